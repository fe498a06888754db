/**
 * The files of the disk cache: `pfk-cache-1/DATASET/INDEX.pfk` under the folder that was given. No other name is
 * listed or removed. Workers that share the folder learn of each other's use from the times of modification.
 */
import { randomBytes } from 'node:crypto';
import {
  mkdir,
  readdir,
  readFile,
  rename,
  rm,
  rmdir,
  stat,
  statfs,
  utimes,
  writeFile,
} from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { decodeSlotFile, encodeSlotFile } from '@pfkmeans/shared/stores/slot-file';
import { isId } from '@pfkmeans/shared/system/id';

/** Has the version of the layout. */
const OWN_FOLDER = 'pfk-cache-1';
const OWN_FILE = /^\d+\.pfk(\.[0-9a-f]{16}\.part)?$/;

export interface CachedFile {
  bytes: number;
  usedAt: number;
}

export const cachedName = (datasetId: string, index: number): string => `${datasetId}/${index}.pfk`;
export const datasetOf = (name: string): string => name.slice(0, name.indexOf('/'));
export const isUnfinished = (name: string): boolean => name.endsWith('.part');

/** Another worker may remove anything at any time. */
function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

export class CacheFolder {
  readonly path: string;

  constructor(given: string) {
    this.path = join(given, OWN_FOLDER);
  }

  /** Makes the folder, and gives the free bytes of its disk. */
  async open(): Promise<number> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
    const { bavail, bsize } = await statfs(this.path);
    return bavail * bsize;
  }

  async datasets(): Promise<string[]> {
    const entries = (await readdir(this.path, { withFileTypes: true }).catch(unlessGone)) ?? [];
    return entries.filter((entry) => entry.isDirectory() && isId(entry.name)).map(({ name }) => name);
  }

  async names(datasetId: string): Promise<string[]> {
    const entries = await readdir(join(this.path, datasetId), { withFileTypes: true }).catch(unlessGone);
    const own = (entries ?? []).filter((entry) => entry.isFile() && OWN_FILE.test(entry.name));
    return own.map(({ name }) => `${datasetId}/${name}`);
  }

  /** Of a file, or of a data set's folder. */
  async look(name: string): Promise<CachedFile | undefined> {
    const stats = await stat(join(this.path, name)).catch(unlessGone);
    return stats && { bytes: stats.size, usedAt: stats.mtimeMs };
  }

  /** Rejects with a PfkError if the file is damaged. */
  async read(name: string): Promise<Uint8Array | undefined> {
    const path = join(this.path, name);
    const bytes = await readFile(path).catch(unlessGone);
    if (!bytes) return undefined;
    const now = new Date();
    // A disk that has turned read-only still serves what it has.
    await Promise.allSettled([utimes(path, now, now), utimes(dirname(path), now, now)]);
    return decodeSlotFile(`${this.path}/`, name, bytes);
  }

  /** Atomic, but not synced: what a power cut tears fails its checksum. */
  async write(name: string, content: Uint8Array): Promise<void> {
    const path = join(this.path, name);
    const part = `${path}.${randomBytes(8).toString('hex')}.part`;
    try {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await writeFile(part, encodeSlotFile(name, content), { flag: 'wx', mode: 0o600 });
      await rename(part, path);
    } catch (error) {
      await rm(part, { force: true }).catch(() => {});
      unlessGone(error as NodeJS.ErrnoException);
    }
  }

  async remove(name: string): Promise<void> {
    const path = join(this.path, name);
    const folder = await stat(dirname(path)).catch(unlessGone);
    await rm(path, { force: true });
    // Or its data set would seem to be in use.
    if (folder) await utimes(dirname(path), folder.atime, folder.mtime).catch(() => {});
  }

  /** Leaves a folder in which someone has put something else. */
  async removeIfEmpty(datasetId: string): Promise<void> {
    await rmdir(join(this.path, datasetId)).catch(() => {});
  }
}
