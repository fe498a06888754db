/** A file of this machine. */
import { type BigIntStats, constants, createReadStream } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { fileFault, versionOf } from '@pfkmeans/shared/objects/part-files';
import { CHUNK_BYTES, type Origin } from './source.js';

/** Rejects unless `now` gives the file as it was. */
export async function requireSame(name: string, was: BigIntStats, now: Promise<BigIntStats>): Promise<void> {
  if (!was.isFile() || (await now.then(versionOf, () => undefined)) === versionOf(was)) return;
  const message = `${name} was changed or removed while it was read. Run again once nothing writes to it.`;
  throw new PfkError('source_changed', message);
}

/** Fails at once if the file cannot be read, but opens it only when asked. */
export async function findFile(path: string): Promise<Origin> {
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path, { bigint: true }))
    .catch((error) => Promise.reject(fileFault(path, error)));
  if (stats.isDirectory()) throw fileFault(path, { code: 'EISDIR' });
  const check = () => requireSame(path, stats, stat(path, { bigint: true }));
  async function* open(): AsyncGenerator<Uint8Array> {
    try {
      yield* createReadStream(path, { highWaterMark: CHUNK_BYTES });
    } catch (error) {
      await check();
      throw fileFault(path, error);
    }
    await check();
  }
  return { name: path, open, check, file: stats.isFile() ? { path, size: Number(stats.size) } : undefined };
}
