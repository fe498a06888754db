// The master's side of an import: it finds room, starts a process, and records how that ends.
import { PfkError } from '@pfkmeans/shared/api/errors';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { Logger } from 'pino';
import { ImportRun } from '../imports/import-run.js';
import type { Lease } from '../jobs/catalog.js';
import type { Master } from './children.js';
import { lendLog, lent } from './lend.js';
import type { ImportOrder, ImportOutcome } from './plan-import.js';
import { LIGHT_BYTES, MOST_CRASHES } from './run-job.js';

/** A worker gets many at once, since each request crosses three processes. */
const SLOTS_FOR_A_WORKER = 16;

interface Attempt {
  service: Master;
  lease: Lease;
  run: ImportRun;
  log: Logger;
}

async function planInChild({ service, run, log }: Attempt, bytes: number, handBack: AbortSignal) {
  // Listing the workers brings in those that were started just before the import.
  await service.workers.list();
  const order: ImportOrder = {
    record: run.record,
    allowed: service.imports.allowed,
    reach: service.workers.reach,
    pages: {
      count: run.record.journal.length,
      get: lent((index) => run.getPage(index)),
      put: lent((index, page) => run.putPage(index, page)),
    },
    slots: lent(() => Promise.all(Array.from({ length: SLOTS_FOR_A_WORKER }, () => run.slot()))),
    handBack,
    async report(changes) {
      run.unreported = changes;
    },
    log: lendLog(log),
  };
  return service.children.jobs.use(bytes, (peer) => peer.call('plan', order, run.fenced));
}

/** Waits for room, and gives it up again to a job that lacks it. Each process goes on from the journal. */
async function plan(attempt: Attempt): Promise<ImportOutcome> {
  const { service, lease, run, log } = attempt;
  const { budget } = service;
  const unwanted = AbortSignal.any([run.fenced, lease.signal]);
  const onWait = () => {
    run.unreported = { waitingFor: 'memory' };
  };
  for (let crashes = 0, bytes = LIGHT_BYTES; ; ) {
    const inTheWay = new AbortController();
    const giveWay = () => inTheWay.abort(new Error('A job needs the memory.'));
    const grant = await budget.claim({ bytes, light: true, giveWay }, unwanted, onWait);
    lease.admitted();
    const pages = run.record.journal.length;
    try {
      const { startedAt = new Date().toISOString() } = run.record;
      run.unreported = {};
      await run.write({ state: 'running', startedAt, waitingFor: null });
      run.fenced.throwIfAborted();
      log.info(
        pages > 0 ? { pages } : {},
        pages > 0 ? 'Resuming an import from its journal.' : 'Started an import.',
      );
      return await planInChild(attempt, bytes, AbortSignal.any([lease.signal, inTheWay.signal]));
    } catch (error) {
      if (unwanted.aborted) throw error;
      if (inTheWay.signal.aborted) {
        log.info('The import pauses, since a job needs its memory.');
        continue;
      }
      if (!(error instanceof ChildDied)) throw error;
      if (error.bytes !== undefined && (error.bytes >= budget.bytes || bytes >= budget.bytes)) {
        throw new PfkError(
          'out_of_memory',
          `The import needs more than the ${inMb(budget.bytes)} of memory that a master has for it. Raise the master's --memory-mb.`,
        );
      }
      // A process that got further was not lost to the same cause as those before it.
      crashes = run.record.journal.length > pages ? 1 : crashes + 1;
      if (error.bytes !== undefined) bytes = budget.bytes;
      else if (crashes >= MOST_CRASHES)
        throw new PfkError(
          'task_failed',
          `The import's process was lost ${crashes} times. The last one ${error.message}.`,
        );
      log.warn(`The import's process ${error.message}. Starting another.`);
    } finally {
      grant.release();
    }
  }
}

async function succeed({ service, run, log }: Attempt, { table, progress }: ImportOutcome): Promise<boolean> {
  const { id, attempt, datasetId, name, sources, options, store, slots } = run.record;
  const now = new Date().toISOString();
  const dataset = {
    id: datasetId,
    name,
    sources,
    readOptions: options,
    createdAt: now,
    store,
    slotCount: slots,
  };
  const changes = { state: 'succeeded', finishedAt: now, progress } as const;
  const recorded = await service.imports.catalog.succeed(id, attempt, changes, { ...dataset, ...table });
  if (recorded) log.info({ datasetId, rows: table.rows }, 'The import succeeded.');
  return recorded;
}

/** Rejects if the import should have another attempt. */
async function fail({ lease, run, log }: Attempt, thrown: unknown): Promise<boolean> {
  lease.signal.throwIfAborted();
  if (run.fenced.aborted) return false;
  const cause = refusalOf(thrown);
  // Redis is away. The run itself waits for sources and stores.
  if (cause instanceof PfkError && cause.code === 'unavailable') throw cause;
  if (!(cause instanceof PfkError)) log.error({ err: cause }, 'An import met an unforeseen error.');
  const { code, message, warnings } =
    cause instanceof PfkError
      ? cause
      : new PfkError('internal', cause instanceof Error ? cause.message : String(cause));
  const error = { code, message, warnings };
  const { progress = run.record.progress } = run.unreported;
  const recorded = await run.write({
    state: 'failed',
    finishedAt: new Date().toISOString(),
    error,
    progress,
  });
  if (recorded) log.info({ error: { code, message } }, 'The import failed.');
  return recorded;
}

/** Resolves when nothing is left for this attempt to do, and rejects when the import needs another. */
export async function runImport(service: Master, lease: Lease): Promise<void> {
  const { catalog } = service.imports;
  const log = service.log.child({ importId: lease.jobId, attempt: lease.attempt });
  // First the fence, so that no earlier attempt adds to what is read.
  if (!(await catalog.update(lease.jobId, lease.attempt, { attempt: lease.attempt }))) return;
  const record = await catalog.get(lease.jobId);
  if (record?.attempt !== lease.attempt) return;
  const run = new ImportRun(service, record);
  const attempt = { service, lease, run, log };
  const recorded = await plan(attempt)
    .finally(run.stopReporting)
    .then((outcome) => succeed(attempt, outcome))
    .catch((error) => fail(attempt, error));
  if (!recorded) log.info('Stopped an import that was cancelled or taken over.');
  await run
    .tidy()
    .catch(({ message }: Error) => log.warn(`Will remove the unused slots of an import later: ${message}`));
}
