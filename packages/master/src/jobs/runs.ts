// What can be done to a job and to an import alike, short of running it.
import { createHash } from 'node:crypto';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isId } from '@pfkmeans/shared/system/id';
import { isFinished, type Kind, noSuch, type RunCatalog, type RunRecord } from './catalog.js';
import type { Service } from './service.js';

/** Passes the fence whichever attempt owns the record. */
export const ANY_ATTEMPT = Number.MAX_SAFE_INTEGER;

/** For messages. `request` is what an idempotency key stands for. */
export const WORDS = {
  job: { title: 'Job', one: 'a job', request: 'another data set or other options' },
  import: { title: 'Import', one: 'an import', request: 'another body' },
};

export async function findRun<Run extends RunRecord>(
  catalog: Pick<RunCatalog<Run>, 'kind' | 'get'>,
  id: string,
): Promise<Run> {
  return (isId(id) && (await catalog.get(id))) || noSuch(catalog.kind, id);
}

/** Of the code units, so that no two texts share a digest by way of their encoding. */
export function digest(...texts: Iterable<string>[]): string {
  const hash = createHash('sha256');
  for (const chunks of texts) for (const chunk of chunks) hash.update(chunk, 'utf16le');
  return hash.digest('hex');
}

/** The one that was submitted under this key. Rejects if that was by a request for which `isSame` does not hold. */
export async function holderOfKey<Run extends RunRecord>(
  catalog: Pick<RunCatalog<Run>, 'kind' | 'byKey'>,
  key: string,
  isSame: (request?: string) => boolean,
): Promise<Run | undefined> {
  const holder = await catalog.byKey(key);
  if (!holder || isSame(holder.idempotency?.request)) return holder;
  throw new PfkError(
    'idempotency_key_reused',
    `This idempotency key was used for ${catalog.kind} ${holder.id}, with ${WORDS[catalog.kind].request}. Use a new key.`,
  );
}

export const keyBeingFreed = (kind: Kind): PfkError =>
  new PfkError('unavailable', `The ${kind} of this idempotency key is being deleted. Try again.`);

export const queueFull = (kind: Kind, maxQueued: number): PfkError =>
  new PfkError(
    'queue_full',
    `This server's limit of ${maxQueued} unfinished ${kind}s is reached. Try again when some have ended.`,
  );

/** The record is what accepts a job or an import. Should the queue refuse it now, `requeue` adds it later. */
export async function enqueue({ queues, log }: Service, kind: Kind, run: RunRecord): Promise<void> {
  const facts = { [`${kind}Id`]: run.id, datasetId: run.datasetId };
  await queues[kind].add(run).catch((error: Error) => {
    log.warn(facts, `The ${kind} will be queued later: ${error.message}`);
  });
  log.info(facts, `Queued ${WORDS[kind].one}.`);
}

/** Queues those whose master died between storing their records and queueing them. */
export async function requeue({ queues }: Service, catalog: RunCatalog): Promise<void> {
  const queue = queues[catalog.kind];
  const unfinished = await catalog.unfinishedIds();
  const queued = new Set(unfinished.length > 0 ? await queue.ids() : []);
  for (const id of unfinished.filter((id) => !queued.has(id)).sort()) {
    const run = await catalog.get(id);
    if (run && !isFinished(run.state)) await queue.add(run);
  }
}

/** The master that runs it stops when its next report meets the fence. */
export async function cancelRun<Run extends RunRecord>(
  { queues }: Service,
  catalog: RunCatalog<Run>,
  id: string,
): Promise<Run> {
  const changes = { state: 'cancelled', finishedAt: new Date().toISOString() } as const;
  await catalog.update(await findRun(catalog, id), ANY_ATTEMPT, changes);
  const run = await findRun(catalog, id);
  if (run.state !== 'cancelled')
    throw new PfkError('wrong_job_state', `${WORDS[catalog.kind].title} ${id} has already ${run.state}.`);
  await queues[catalog.kind].remove(run);
  return run;
}

/** `beforehand` runs while the record is still there. */
export async function deleteRun<Run extends RunRecord>(
  { queues }: Service,
  catalog: RunCatalog<Run>,
  id: string,
  beforehand?: (run: Run) => Promise<void>,
): Promise<Run> {
  const run = await findRun(catalog, id);
  if (!isFinished(run.state))
    throw new PfkError(
      'wrong_job_state',
      `${WORDS[catalog.kind].title} ${id} is ${run.state}. Cancel it first.`,
    );
  await beforehand?.(run);
  await catalog.remove(run);
  await queues[catalog.kind].remove(run);
  return run;
}
