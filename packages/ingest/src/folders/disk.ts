/** From the paths that a user gives to the files of a table. */
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { type Folder, type Found, fileFault } from '@pfkmeans/shared/objects/part-files';
import { findFile } from '../source/files.js';
import type { Origin } from '../source/source.js';
import { gatherFiles, type Listing } from './gather.js';

const isFolder = async (path: string) => (await stat(path).catch(() => undefined))?.isDirectory() === true;
const failAt = (path: string) => (error: unknown) => Promise.reject(fileFault(path, error));

/** `real` is where `path` leads. */
function folderAt(path: string, real: string): Folder<Origin> {
  return {
    name: path,
    place: real.replaceAll(sep, '/'),
    async entries() {
      const entries = await readdir(path, { withFileTypes: true }).catch(failAt(path));
      return Promise.all(
        entries.map(async (entry) => ({
          name: entry.name,
          isFolder: entry.isSymbolicLink() ? await isFolder(join(path, entry.name)) : entry.isDirectory(),
        })),
      );
    },
    folder: (name) => folderAt(join(path, name), join(real, name)),
    file: (name) => findFile(join(path, name)),
    read: (name) => readFile(join(path, name)).catch(failAt(join(path, name))),
    parent: () => (dirname(real) === real ? undefined : folderAt(dirname(real), dirname(real))),
  };
}

async function find(path: string): Promise<Found<Origin>> {
  if (await isFolder(path)) return { folder: folderAt(path, await realpath(path).catch(failAt(path))) };
  return { file: await findFile(path), folder: folderAt(dirname(path), resolve(dirname(path))) };
}

export const findFiles = (paths: string[]): Promise<Listing<Origin>> =>
  gatherFiles(paths.map((path) => () => find(path)));
