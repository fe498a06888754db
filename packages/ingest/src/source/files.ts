/** From the paths that a user gives to the files of a table. */
import { constants, createReadStream } from 'node:fs';
import { access, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { emptyFolder, fileFault, partsAmong } from '@pfkmeans/shared/objects/part-files';
import { CHUNK_BYTES, type Origin } from './source.js';

/** Fails at once if the file cannot be read, but opens it only when asked. */
export async function findFile(path: string): Promise<Origin> {
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch((error) => Promise.reject(fileFault(path, error)));
  if (stats.isDirectory()) throw fileFault(path, { code: 'EISDIR' });
  async function* open(): AsyncGenerator<Uint8Array> {
    try {
      yield* createReadStream(path, { highWaterMark: CHUNK_BYTES });
    } catch (error) {
      throw fileFault(path, error);
    }
  }
  return { name: path, open, file: stats.isFile() ? { path, size: stats.size } : undefined };
}

const isFolder = async (path: string) => (await stat(path).catch(() => undefined))?.isDirectory();

async function* filesAt(path: string): AsyncGenerator<Origin> {
  if (!(await isFolder(path))) return yield findFile(path);
  const names = await readdir(path).catch((error) => Promise.reject(fileFault(path, error)));
  for (const name of partsAmong(names)) yield* filesAt(join(path, name));
}

/** The files in the order given, with each folder replaced by the part files under it. */
export async function findFiles(paths: string[]): Promise<Origin[]> {
  const origins: Origin[] = [];
  for (const path of paths) {
    const before = origins.length;
    for await (const origin of filesAt(path)) origins.push(origin);
    if (origins.length === before) throw emptyFolder(path);
  }
  return origins;
}
