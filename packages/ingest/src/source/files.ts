/** From the paths that a user gives to the files of a table. */
import { constants, createReadStream } from 'node:fs';
import { access, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { CHUNK_BYTES, type Origin } from './source.js';

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission to read it is denied',
  EPERM: 'permission to read it is denied',
  ELOOP: 'its links go round in a circle',
};

/** Hidden files, the markers and checksums of Spark and Hadoop, and what Office and Windows leave. */
export const NOT_A_PART = /^[._]|^~\$|\.crc$|^thumbs\.db$|^desktop\.ini$/i;

function fileFault(path: string, cause: unknown): PfkError {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new PfkError('file_not_found', `Cannot read ${path}: ${FILE_FAULTS[code] ?? message}.`, { cause });
}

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

/** `part-2` before `part-10`, and the same in every locale. */
export function naturalOrder(names: string[]): string[] {
  const keyed = names.map((name) => ({ name, key: name.replace(/\d+/g, (run) => run.padStart(255, '0')) }));
  keyed.sort((a, b) => ((a.key === b.key ? a.name < b.name : a.key < b.key) ? -1 : 1));
  return keyed.map(({ name }) => name);
}

const isFolder = async (path: string) => (await stat(path).catch(() => undefined))?.isDirectory();

async function* filesAt(path: string): AsyncGenerator<Origin> {
  if (!(await isFolder(path))) return yield findFile(path);
  const names = await readdir(path).catch((error) => Promise.reject(fileFault(path, error)));
  for (const name of naturalOrder(names)) if (!NOT_A_PART.test(name)) yield* filesAt(join(path, name));
}

/** The files in the order given, with each folder replaced by the part files under it. */
export async function findFiles(paths: string[]): Promise<Origin[]> {
  const origins: Origin[] = [];
  for (const path of paths) {
    const before = origins.length;
    for await (const origin of filesAt(path)) origins.push(origin);
    if (origins.length === before) throw new PfkError('empty_input', `The folder ${path} has no data files.`);
  }
  return origins;
}
