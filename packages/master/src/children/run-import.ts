// The master's side of an import. plan-import.ts is that of its process.
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Peer } from '@pfkmeans/shared/calls/peer';
import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { cleanUpImport } from '../imports/imports.js';
import { type ImportChanges, type ImportRecord, isFinished, type Lease } from '../jobs/catalog.js';
import { LIGHT_BYTES } from '../jobs/job-size.js';
import { Attempt } from './attempt.js';
import type { Master } from './children.js';
import type { JobOperations } from './operations.js';
import type { ImportOrder, ImportOutcome } from './plan-import.js';
import { remote, remoteLog } from './remote.js';

/** A worker gets many at once, since each request crosses three processes. */
const SLOTS_FOR_A_WORKER = 16;
const SLOTS_AT_A_TIME = 64;

class ImportAttempt extends Attempt<ImportRecord, ImportChanges> {
  readonly #pile = partitionsOf(this.record.datasetId, this.record.store);
  #nextSlot = this.record.slots;
  #claiming: Promise<void> | undefined;
  /** The journal's latest page, until it is stored or has been removed again. */
  #putting: Promise<void> = Promise.resolve();

  /** Gives its memory up to a job that lacks it. When it settles, this attempt writes nothing more to the store. */
  plan(): Promise<ImportOutcome> {
    return this.run({
      bytes: LIGHT_BYTES,
      remedy: 'Raise',
      claim: (_bytes, giveWay) => ({ light: true, giveWay }),
      onWait: () => {
        this.unreported = { waitingFor: 'memory' };
      },
      starting: () => {
        this.unreported = undefined;
        return { waitingFor: null };
      },
      run: (peer, handBack) => this.#planIn(peer, handBack),
      headway: () => this.record.journal.length,
    }).finally(() => this.#putting.catch(() => {}));
  }

  succeed({ table, progress }: ImportOutcome): Promise<boolean> {
    const { datasetId: id, name, sources, options: readOptions, store, slots: slotCount } = this.record;
    const createdAt = new Date().toISOString();
    const dataset = { id, name, sources, readOptions, createdAt, store, slotCount, ...table };
    return this.end({ state: 'succeeded', progress }, (changes) =>
      this.service.imports.succeed(this.record, this.lease.attempt, changes, dataset),
    );
  }

  /** Removes what is of no use, if the import has finished or is gone. */
  async cleanUp(): Promise<void> {
    const now = await this.service.imports.get(this.record.id);
    if (!now || isFinished(now.state)) await cleanUpImport(this.service, now ?? this.record);
  }

  #planIn(peer: Peer<JobOperations>, handBack: AbortSignal): Promise<ImportOutcome> {
    const { service, record, log } = this;
    const pages = record.journal.length;
    if (pages > 0) log.info({ pages }, 'Resuming an import from its journal.');
    else log.info('Started an import.');
    const order: ImportOrder = {
      record,
      allowed: service.allowSource,
      reach: service.workers.reach,
      pages: {
        count: pages,
        get: remote((index) => this.#getPage(index)),
        put: remote((index, page) => {
          this.#putting = this.#putPage(index, page);
          return this.#putting;
        }),
      },
      slots: remote(() => Promise.all(Array.from({ length: SLOTS_FOR_A_WORKER }, () => this.#slot()))),
      handBack,
      report: async (changes) => {
        this.unreported = changes;
      },
      log: remoteLog(log),
    };
    return peer.call('plan', order, this.fenced);
  }

  /** A page that fails its check counts as missing. */
  #getPage(index: number): Promise<Uint8Array | undefined> {
    return this.service.stores.get(this.#pile, this.record.journal[index]).catch((error) => {
      if (error instanceof PfkError && error.code === 'damaged_partition') return undefined;
      throw error;
    });
  }

  async #putPage(index: number, page: Uint8Array): Promise<void> {
    const slot = await this.#slot();
    this.fenced.throwIfAborted();
    await this.service.stores.put(this.#pile, slot, page);
    if (await this.write({ journal: [...this.record.journal.slice(0, index), slot] })) return;
    await this.cleanUp();
    throw this.fenced.reason;
  }

  /** A slot that nobody else has had, and that is claimed, so that it is removed whatever happens next. */
  async #slot(): Promise<number> {
    while (this.#nextSlot === this.record.slots) {
      this.#claiming ??= this.#claimSlots().finally(() => {
        this.#claiming = undefined;
      });
      await this.#claiming;
    }
    return this.#nextSlot++;
  }

  async #claimSlots(): Promise<void> {
    const { imports, garbage } = this.service;
    const first = await imports.claimSlots(this.lease.id, this.lease.attempt, SLOTS_AT_A_TIME);
    if (first === undefined) throw this.refused();
    if (!(await garbage.hold(this.#pile, first + SLOTS_AT_A_TIME)))
      throw new PfkError('cancelled', 'The partitions of the import are being removed.');
    [this.#nextSlot, this.record.slots] = [first, first + SLOTS_AT_A_TIME];
  }
}

/** Resolves when nothing is left for this attempt to do, and rejects when the import needs another. */
export async function runImport(service: Master, lease: Lease): Promise<void> {
  const { imports } = service;
  const before = await imports.get(lease.id);
  // It is read again behind the fence, so that no earlier attempt adds to what is read.
  if (!before || !(await imports.update(before, lease.attempt, { attempt: lease.attempt }))) return;
  const record = await imports.get(lease.id);
  if (record?.attempt !== lease.attempt) return;
  const attempt = new ImportAttempt(service, imports, { ...record }, lease);
  await attempt
    .plan()
    .then((outcome) => attempt.succeed(outcome))
    .catch((error) => attempt.fail(error));
  await attempt.cleanUp().catch(({ message }: Error) => {
    attempt.log.warn(`Will remove the unused slots of an import later: ${message}`);
  });
}
