// A job's names can change after it has ended, so they are stored beside its result and its model, and put in on the way out.
import { buffer } from 'node:stream/consumers';
import { type ClusterNames, renamed } from '@pfkmeans/shared/api/names';
import { type JobCatalog, noSuch } from './catalog.js';
import type { Storage } from './service.js';

type Documents = Pick<JobCatalog, 'document'>;

/** Undefined for a job that has never had any. */
async function storedNames(jobs: Documents, id: string): Promise<Buffer | undefined> {
  const pieces = await jobs.document(id, 'names');
  return pieces && buffer(pieces);
}

export const namesDocument = (names?: ClusterNames): Buffer => Buffer.from(JSON.stringify(names ?? null));

const parsed = (stored?: Buffer): ClusterNames | undefined =>
  JSON.parse(stored?.toString() ?? 'null') ?? undefined;

export const namesOfJob = async (jobs: Documents, id: string): Promise<ClusterNames | undefined> =>
  parsed(await storedNames(jobs, id));

/** The JSON of a job's result or model, with its names. Undefined if it has no such document. */
export async function namedDocument(
  jobs: Documents,
  id: string,
  name: 'result' | 'model',
): Promise<AsyncIterable<Uint8Array> | undefined> {
  const [pieces, names] = await Promise.all([jobs.document(id, name), namesOfJob(jobs, id)]);
  if (!pieces || !names) return pieces;
  return (async function* () {
    // It takes the place of the document's own opening brace.
    let start: Buffer | undefined = Buffer.from(`{"names":${JSON.stringify(names)},`);
    for await (const piece of pieces) {
      yield start ? Buffer.concat([start, piece.subarray(1)]) : piece;
      start = undefined;
    }
  })();
}

/** Changes some of the names of a job's `k` clusters. A change that another makes meanwhile is kept too. */
export async function nameClusters(
  { jobs }: Storage,
  id: string,
  k: number,
  changes: unknown,
): Promise<ClusterNames | undefined> {
  for (;;) {
    const before = await storedNames(jobs, id);
    const names = renamed(parsed(before), k, changes);
    if (await jobs.swapNames(id, before, namesDocument(names))) return names;
    if (!(await jobs.get(id))) noSuch('job', id);
  }
}
