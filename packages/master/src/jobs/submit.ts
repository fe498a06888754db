import { DEFAULT_MAX_K } from '@pfkmeans/engine/kmeans/pfk';
import { planFrom } from '@pfkmeans/engine/model/plan-from';
import { checkFit } from '@pfkmeans/engine/plan/plan';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { modelIn, parseFromModel } from '@pfkmeans/shared/api/from-model';
import type { Model } from '@pfkmeans/shared/api/model';
import { earlierForms, type FitOptions, fitOptionsSchema, parseOptions } from '@pfkmeans/shared/api/options';
import { newId } from '@pfkmeans/shared/system/id';
import { type JobRecord, noSuch, type StorageSpace } from './catalog.js';
import { openDataset } from './datasets.js';
import { jsonChunks, storeDocument } from './documents.js';
import { checkSize, sizeOfJob } from './job-size.js';
import { digest, holderOfKey, keyBeingFreed, queueFull } from './runs.js';
import type { Storage } from './service.js';

export type OptionLimits = Record<'maxK' | 'maxIter' | 'maxRuns', number>;

/** k-means|| gathers this many rows on the master in each round, so they are bounded with k. */
const OVERSAMPLING_PER_CLUSTER = 16;

/** A job's options. What was asked for above a limit is refused; a default above it is lowered. */
export function optionsWithin(limits: OptionLimits, given: unknown, model?: Model): FitOptions {
  const options = model ? parseFromModel(given as object, model) : parseOptions(fitOptionsSchema, given);
  const { k, minK, maxK, centers, oversampling, runs } = options;
  const { maxIter } = (given ?? {}) as Partial<FitOptions>;
  const checks = [
    ['k', k, limits.maxK, '--max-k'],
    ['minK', minK, limits.maxK, '--max-k'],
    ['maxK', maxK, limits.maxK, '--max-k'],
    ['The number of centres', centers?.length, limits.maxK, '--max-k'],
    ["The number of the model's clusters", model?.centers.length, limits.maxK, '--max-k'],
    ['oversampling', oversampling, OVERSAMPLING_PER_CLUSTER * limits.maxK, '--max-k'],
    ['maxIter', maxIter, limits.maxIter, '--max-iter'],
    ['runs', runs, limits.maxRuns, '--max-runs'],
  ] as const;
  for (const [name, value, limit, flag] of checks) {
    if (typeof value !== 'number' || value <= limit) continue;
    throw new PfkError(
      'over_limit',
      `${name} is ${value}, above this server's limit of ${limit}. Lower it, or raise the master's ${flag}.`,
    );
  }
  options.maxIter = Math.min(options.maxIter, limits.maxIter);
  if (typeof k !== 'number' && !centers && limits.maxK < DEFAULT_MAX_K) options.maxK ??= limits.maxK;
  return options;
}

/** The master's limits. */
export interface Room {
  maxQueued: number;
  memoryBytes: number;
  space(): Promise<StorageSpace>;
}

/** An option that takes more JSON is left out of lists. */
const BRIEF_CHARS = 4096;

/** The digest of the JSON of `[datasetId, options]`. */
const requestOf = (datasetId: string, options?: object) =>
  digest([`[${JSON.stringify(datasetId)},`], jsonChunks(options ?? null), [']']);

function briefly({ centers: _centers, from: _from, ...options }: FitOptions): JobRecord['briefOptions'] {
  const brief = Object.entries(options).filter(
    ([, value]) => (JSON.stringify(value)?.length ?? 0) <= BRIEF_CHARS,
  );
  return Object.fromEntries(brief) as JobRecord['briefOptions'];
}

/** Stores a job's record. With the `idempotencyKey` (any text) of an earlier submission, gives that job as it stands. */
export async function addJob(
  storage: Storage,
  room: Room,
  {
    datasetId,
    options,
    fromJob,
    idempotencyKey,
  }: { datasetId: string; options: FitOptions; fromJob?: string; idempotencyKey?: string },
): Promise<{ job: JobRecord; added: boolean }> {
  const { jobs } = storage;
  const idempotency =
    idempotencyKey === undefined
      ? undefined
      : { key: digest([idempotencyKey]), request: requestOf(datasetId, options) };
  const isSame = (request?: string) =>
    request === idempotency?.request ||
    earlierForms(options).some((form) => request === requestOf(datasetId, form));
  const holder = () => idempotency && holderOfKey(jobs, idempotency.key, isSame);
  const earlier = await holder();
  if (earlier) return { job: earlier, added: false };
  const [dataset, { usedBytes = 0, maxBytes = 0, store }] = await Promise.all([
    openDataset(storage, datasetId),
    room.space(),
  ]);
  // What can be known to fail is refused now, and leaves no job.
  const model = modelIn(options);
  const columns = model ? planFrom(dataset, options, model).plan.features.length : checkFit(dataset, options);
  const size = sizeOfJob(
    { rows: dataset.rows, columns },
    { ...options, k: options.k ?? model?.scaledCenters.length },
  );
  // A Redis that is full refuses the job itself, and says what to do.
  checkSize(size, {
    memoryBytes: room.memoryBytes,
    storageBytes: maxBytes > usedBytes ? maxBytes : undefined,
    store,
  });
  const job: JobRecord = {
    id: newId(),
    datasetId,
    datasetName: dataset.name,
    from: model && { job: fromJob, update: options.update, decay: options.decay },
    briefOptions: briefly(options),
    state: 'queued',
    attempt: 0,
    createdAt: new Date().toISOString(),
    labelBatches: 0,
    store,
    lane: size.lane,
    needBytes: size.memoryBytes,
    idempotency,
  };
  const { stored } = await storeDocument('options', jsonChunks(options), (piece) =>
    jobs.putPiece(job.id, 0, piece),
  );
  const admission = await jobs.add(job, room.maxQueued, { options: stored });
  if (admission === 'added') return { job, added: true };
  if (admission === 'no_dataset') noSuch('data set', datasetId);
  if (admission === 'queue_full') throw queueFull('job', room.maxQueued);
  const winner = await holder();
  if (!winner) throw keyBeingFreed('job');
  return { job: winner, added: false };
}
