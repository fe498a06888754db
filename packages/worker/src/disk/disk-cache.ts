/**
 * A worker's partitions as `pfk-cache-1/DATASET/INDEX.pfk` under the folder that was given. No other name is listed or
 * removed. Workers that share the folder learn of each other's use from the times of modification, and any of them
 * may remove anything at any time.
 */
import { randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { decodeSlotFile, encodeSlotFile, SLOT_HEADER_BYTES } from '@pfkmeans/shared/stores/slot-file';
import { isId } from '@pfkmeans/shared/system/id';
import { ignoring } from '@pfkmeans/shared/system/system-error';
import type { Logger } from 'pino';
import type { DiskTier } from './disk-tier.js';

/** Has the version of the layout. */
const OWN_FOLDER = 'pfk-cache-1';
const OWN_FILE = /^\d+\.pfk(\.[0-9a-f]{16}\.part)?$/;
/** A file that was used within this time never gives way. */
const IDLE_MS = 30_000;
/** Without a limit, the cache takes this share of what its disk has free. */
const DISK_SHARE = 0.5;
/** The folder is counted again after this share of the limit was written, to see what other workers have added. */
const RECOUNT_SHARE = 1 / 16;
/** How long nothing is written after a write has failed. */
const REST_MS = 10_000;

const nameOf = (datasetId: string, index: number): string => `${datasetId}/${index}.pfk`;
const datasetOf = (name: string): string => name.slice(0, name.indexOf('/'));
const unlessGone = ignoring('ENOENT');

interface CachedFile {
  bytes: number;
  usedAt: number;
}

interface DiskCacheSettings {
  folder: string;
  /** For the whole folder, whichever workers fill it. */
  limitBytes?: number;
  idleMs?: number;
  log: Logger;
}

/**
 * Jobs scan partitions in a cycle, so dropping the least recently used would drop each just
 * before its turn. A full cache therefore keeps what is in use, and takes a new file only in place of one whose data
 * set is idle, or which was not read while the new one was missed twice.
 */
export class DiskCache implements DiskTier {
  readonly #path: string;
  readonly #idleMs: number;
  readonly #log: Logger;
  #limit: number | undefined;
  #files = new Map<string, CachedFile>();
  /** Of the partitions that found no room: the last two times, earlier first. */
  readonly #missed = new Map<string, number[]>();
  #uncounted = Number.POSITIVE_INFINITY;
  #restUntil = 0;
  #warned = false;
  /** Changes to the folder take turns, so that two never claim the same room. */
  #turn: Promise<void> = Promise.resolve();

  constructor({ folder, limitBytes, idleMs = IDLE_MS, log }: DiskCacheSettings) {
    this.#path = join(folder, OWN_FOLDER);
    this.#limit = limitBytes;
    this.#idleMs = idleMs;
    this.#log = log;
  }

  /** As last counted. */
  get bytes(): number {
    let sum = 0;
    for (const { bytes } of this.#files.values()) sum += bytes;
    return sum;
  }

  /** No fault of the disk reaches the caller. */
  async read(datasetId: string, index: number): Promise<Uint8Array | undefined> {
    // Anything else would not be a safe name for a folder.
    if (!isId(datasetId)) return undefined;
    const name = nameOf(datasetId, index);
    const path = join(this.#path, name);
    try {
      const bytes = await fs.readFile(path).catch(unlessGone);
      if (!bytes) return undefined;
      const now = new Date();
      // A disk that has turned read-only still serves what it has.
      await Promise.allSettled([fs.utimes(path, now, now), fs.utimes(dirname(path), now, now)]);
      return decodeSlotFile(`${this.#path}/`, name, bytes);
    } catch (error) {
      if (error instanceof PfkError) this.#log.warn(`${error.message} Fetching it again.`);
      else this.#warn(error as Error);
      await this.#remove(name).catch(() => {});
      return undefined;
    }
  }

  async keep(datasetId: string, index: number, bytes: Uint8Array): Promise<void> {
    if (isId(datasetId) && Date.now() >= this.#restUntil)
      await this.#inTurn(() => this.#admit(nameOf(datasetId, index), bytes));
  }

  /** Removes the files of deleted data sets, those that a dead writer left, and those beyond the limit. */
  async sweep(exists: (datasetId: string) => Promise<boolean>): Promise<void> {
    const listed = await this.#datasets().catch(() => []);
    const deleted = new Set<string>();
    for (const id of new Set([...listed, ...[...this.#missed.keys()].map(datasetOf)])) {
      if (!(await exists(id))) deleted.add(id);
    }
    for (const name of this.#missed.keys()) if (deleted.has(datasetOf(name))) this.#missed.delete(name);
    await this.#inTurn(async () => {
      const limit = await this.#count();
      for (const [name, { usedAt }] of this.#files) {
        const abandoned = name.endsWith('.part') && usedAt < Date.now() - IDLE_MS;
        if (abandoned || deleted.has(datasetOf(name))) await this.#remove(name);
      }
      let excess = this.bytes - limit;
      for (const [name, { bytes }] of excess > 0 ? this.#oldestFirst() : []) {
        if (excess > 0) await this.#remove(name);
        excess -= bytes;
      }
      // This leaves a folder in which someone has put something else.
      for (const id of deleted) await fs.rmdir(join(this.#path, id)).catch(() => {});
    });
  }

  async #admit(name: string, content: Uint8Array): Promise<void> {
    const known = this.#limit;
    const limit = known && this.#uncounted < RECOUNT_SHARE * known ? known : await this.#count();
    const bytes = SLOT_HEADER_BYTES + content.length;
    if (bytes > limit) return;
    this.#files.delete(name);
    const missed = this.#missed.get(name) ?? [0, 0];
    if (!(await this.#free(this.bytes + bytes - limit, datasetOf(name), missed[0]))) {
      this.#missed.set(name, [missed[1], Date.now()]);
      return;
    }
    await this.#write(name, content);
    this.#files.set(name, { bytes, usedAt: Date.now() });
    this.#missed.delete(name);
    this.#uncounted += bytes;
    this.#warned = false;
  }

  /** Removes files that are not in use until `wanted` bytes are gone. A file last read before `cutoff` is not. */
  async #free(wanted: number, forDataset: string, cutoff: number): Promise<boolean> {
    let left = wanted;
    const idleFrom = Date.now() - this.#idleMs;
    // A long pass can miss for a long time before it comes to its data set's files.
    const idleDatasets = new Map([[forDataset, false]]);
    for (const [name, file] of left > 0 ? this.#oldestFirst() : []) {
      if (left <= 0 || file.usedAt > idleFrom) break;
      const id = datasetOf(name);
      if (!idleDatasets.has(id)) idleDatasets.set(id, ((await this.#stat(id))?.usedAt ?? 0) <= idleFrom);
      const before = idleDatasets.get(id) ? idleFrom : Math.min(idleFrom, cutoff);
      if (file.usedAt > before) continue;
      // It may have been read since it was counted.
      file.usedAt = (await this.#stat(name))?.usedAt ?? 0;
      if (file.usedAt > before) continue;
      await this.#remove(name);
      left -= file.bytes;
    }
    return left <= 0;
  }

  /** Brings the list of files up to date, and gives the limit. */
  async #count(): Promise<number> {
    await fs.mkdir(this.#path, { recursive: true, mode: 0o700 });
    const { bavail, bsize } = await fs.statfs(this.#path);
    const files = new Map<string, CachedFile>();
    for (const id of await this.#datasets()) {
      for (const entry of await this.#list(id)) {
        if (!entry.isFile() || !OWN_FILE.test(entry.name)) continue;
        const name = `${id}/${entry.name}`;
        const file = this.#files.get(name) ?? (await this.#stat(name));
        if (file) files.set(name, file);
      }
    }
    this.#files = files;
    this.#uncounted = 0;
    this.#limit ??= DISK_SHARE * (bavail * bsize + this.bytes);
    return this.#limit;
  }

  #oldestFirst(): [string, CachedFile][] {
    return [...this.#files].sort(([, a], [, b]) => a.usedAt - b.usedAt);
  }

  async #datasets(): Promise<string[]> {
    return (await this.#list(''))
      .filter((entry) => entry.isDirectory() && isId(entry.name))
      .map(({ name }) => name);
  }

  async #list(folder: string) {
    return (await fs.readdir(join(this.#path, folder), { withFileTypes: true }).catch(unlessGone)) ?? [];
  }

  /** Of a file, or of a data set's folder. */
  async #stat(name: string): Promise<CachedFile | undefined> {
    const stats = await fs.stat(join(this.#path, name)).catch(unlessGone);
    return stats && { bytes: stats.size, usedAt: stats.mtimeMs };
  }

  /** Atomic, but not synced: what a power cut tears fails its checksum. */
  async #write(name: string, content: Uint8Array): Promise<void> {
    const path = join(this.#path, name);
    const part = `${path}.${randomBytes(8).toString('hex')}.part`;
    try {
      await fs.mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await fs.writeFile(part, encodeSlotFile(name, content), { flag: 'wx', mode: 0o600 });
      await fs.rename(part, path);
    } catch (error) {
      await fs.rm(part, { force: true }).catch(() => {});
      unlessGone(error);
    }
  }

  async #remove(name: string): Promise<void> {
    const path = join(this.#path, name);
    const folder = await fs.stat(dirname(path)).catch(unlessGone);
    await fs.rm(path, { force: true });
    // Or its data set would seem to be in use.
    if (folder) await fs.utimes(dirname(path), folder.atime, folder.mtime).catch(() => {});
    this.#files.delete(name);
  }

  #inTurn(change: () => Promise<void>): Promise<void> {
    this.#turn = this.#turn.then(change).catch((error: Error) => {
      this.#restUntil = Date.now() + REST_MS;
      this.#warn(error);
    });
    return this.#turn;
  }

  #warn(error: NodeJS.ErrnoException): void {
    if (this.#warned) return;
    this.#warned = true;
    this.#log.warn(
      `Cannot use the cache in ${this.#path} (${error.code ?? error.message}). What it lacks is read from the store.`,
    );
  }
}
