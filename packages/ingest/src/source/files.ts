/** A file of this machine. Short calls wait for the system, since a turn of the event loop would take ten times as long. */
import { accessSync, type BigIntStats, constants, createReadStream, readFileSync, statSync } from 'node:fs';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { fileFault, versionOf } from '@pfkmeans/shared/objects/part-files';
import { CHUNK_BYTES, type Origin } from './source.js';

/** On one machine, the inode tells of a file that was replaced by one of the same size and time. */
const localVersionOf = (stats: BigIntStats) => `${versionOf(stats)}-${stats.ino}`;

/** Takes note of a file as `stats` has it. The function rejects unless `stat` then gives it so too. */
export function watchFile(name: string, stats: BigIntStats, stat: () => BigIntStats): () => Promise<void> {
  // A folder may have thousands of files, so their other facts are not kept.
  const was = stats.isFile() ? localVersionOf(stats) : undefined;
  return async () => {
    try {
      if (was === undefined || localVersionOf(stat()) === was) return;
    } catch {
      // It has been removed.
    }
    const message = `${name} was changed or removed while it was read. Run again once nothing writes to it.`;
    throw new PfkError('source_changed', message);
  };
}

/** Fails at once if the file cannot be read, but opens it only when asked. */
export async function findFile(path: string): Promise<Origin> {
  function orFault<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw fileFault(path, error);
    }
  }
  const stat = () => statSync(path, { bigint: true });
  orFault(() => accessSync(path, constants.R_OK));
  const stats = orFault(stat);
  if (stats.isDirectory()) throw fileFault(path, { code: 'EISDIR' });
  const file = stats.isFile() ? { path, size: Number(stats.size) } : undefined;
  const check = watchFile(path, stats, stat);
  async function* open(): AsyncGenerator<Uint8Array> {
    try {
      if (file && file.size <= CHUNK_BYTES) yield readFileSync(path);
      else yield* createReadStream(path, { highWaterMark: CHUNK_BYTES });
    } catch (error) {
      await check();
      throw fileFault(path, error);
    }
    await check();
  }
  return { name: path, open, readWhole: () => orFault(() => readFileSync(path)), check, file };
}
