import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Pile, partitionsOf } from '@pfkmeans/shared/stores/slots';
import { isFinished } from '../jobs/catalog.js';
import { repeat } from '../jobs/repeat.js';
import type { ImportChanges, ImportRecord, ImportService } from './import-catalog.js';
import { tidyImport } from './tidy.js';

/** How often a run stores its progress, and so how soon it learns that it has been cancelled. */
const REPORT_MS = 400;
const SLOTS_AT_A_TIME = 64;

/** The writes of one attempt at an import. Each goes through the fence, and a refusal ends the run. */
export class ImportRun {
  /** The latest, until it has been stored. */
  unreported: ImportChanges = {};
  /** With the slots, the journal and the progress as this run has left them. */
  readonly record: ImportRecord;
  readonly stopReporting: () => void;
  readonly #service: ImportService;
  readonly #pile: Pile;
  readonly #stop = new AbortController();
  #nextSlot: number;
  #claiming: Promise<void> | undefined;

  /** `record` was read after this attempt had become its owner. */
  constructor(service: ImportService, record: ImportRecord) {
    this.#service = service;
    this.record = { ...record };
    this.#pile = partitionsOf(record.datasetId, record.store);
    this.#nextSlot = record.slots;
    this.stopReporting = repeat(
      REPORT_MS,
      () => this.#report(),
      () => {},
    );
  }

  /** Aborts when the import has been cancelled, or taken over by a later attempt. */
  get fenced(): AbortSignal {
    return this.#stop.signal;
  }

  async write(changes: ImportChanges): Promise<boolean> {
    const { id, attempt } = this.record;
    if (!(await this.#service.imports.catalog.update(id, attempt, changes))) {
      this.#refused();
      return false;
    }
    Object.assign(this.record, changes);
    return true;
  }

  /** A slot that nobody else has had, and that is claimed, so that it is removed whatever happens next. */
  async slot(): Promise<number> {
    while (this.#nextSlot === this.record.slots) {
      this.#claiming ??= this.#claim().finally(() => {
        this.#claiming = undefined;
      });
      await this.#claiming;
    }
    return this.#nextSlot++;
  }

  /** A page that fails its check counts as missing. */
  getPage(index: number): Promise<Uint8Array | undefined> {
    return this.#service.stores.get(this.#pile, this.record.journal[index]).catch((error) => {
      if (error instanceof PfkError && error.code === 'damaged_partition') return undefined;
      throw error;
    });
  }

  async putPage(index: number, page: Uint8Array): Promise<void> {
    const slot = await this.slot();
    await this.#service.stores.put(this.#pile, slot, page);
    if (await this.write({ journal: [...this.record.journal.slice(0, index), slot] })) return;
    await this.tidy();
    throw this.fenced.reason;
  }

  /** Removes what is of no use, if the import has finished or is gone. */
  async tidy(): Promise<void> {
    const now = await this.#service.imports.catalog.get(this.record.id);
    if (!now || isFinished(now.state)) await tidyImport(this.#service, now ?? this.record);
  }

  async #claim(): Promise<void> {
    const { imports, litter } = this.#service;
    const first = await imports.catalog.claimSlots(this.record.id, this.record.attempt, SLOTS_AT_A_TIME);
    if (first === undefined) throw this.#refused();
    if (!(await litter.hold(this.#pile, first + SLOTS_AT_A_TIME)))
      throw new PfkError('cancelled', 'The partitions of the import are being removed.');
    [this.#nextSlot, this.record.slots] = [first, first + SLOTS_AT_A_TIME];
  }

  #refused(): unknown {
    this.#stop.abort(new PfkError('cancelled', 'The import was cancelled or taken over.'));
    return this.fenced.reason;
  }

  /** Progress is not worth an import. Storage that stays broken shows when the outcome is written. */
  #report(): Promise<boolean> {
    const changes = this.unreported;
    this.unreported = {};
    return this.write(changes);
  }
}
