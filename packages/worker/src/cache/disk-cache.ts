import { PfkError } from '@pfkmeans/shared/api/errors';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { SLOT_HEADER_BYTES } from '@pfkmeans/shared/stores/slot-file';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import { isId } from '@pfkmeans/shared/system/id';
import type { Logger } from 'pino';
import { type CachedFile, CacheFolder, cachedName, datasetOf, isUnfinished } from './cache-folder.js';

/** A file that was used within this time never gives way. */
const IDLE_MS = 30_000;
/** Without a limit, the cache takes this share of what its disk has free. */
const DISK_SHARE = 0.5;
/** The folder is counted again after this share of the limit was written, to see what other workers have added. */
const RECOUNT_SHARE = 1 / 16;
/** How long nothing is written after a write has failed. */
const REST_MS = 10_000;

export interface DiskCacheSettings {
  folder: string;
  /** For the whole folder, whichever workers fill it. */
  limitBytes?: number;
  idleMs?: number;
  log: Logger;
}

/**
 * Partitions on a local disk. Jobs scan them in a cycle, so dropping the least recently used would drop each just
 * before its turn. A full cache therefore keeps what is in use, and takes a new file only in place of one whose data
 * set is idle, or which was not read while the new one was missed twice.
 */
export class DiskCache {
  readonly #folder: CacheFolder;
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
    this.#folder = new CacheFolder(folder);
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

  /** The store, read through this cache. No fault of the disk reaches the caller. */
  over(store: PartitionStore): PartitionStore {
    const get = async (datasetId: string, index: number) => {
      // Anything else would not be a safe name for a folder.
      if (!isId(datasetId)) return store.get(datasetId, index);
      const name = cachedName(datasetId, index);
      const cached = await this.#read(name);
      if (cached) return cached;
      const bytes = await store.get(datasetId, index);
      // A damaged partition must not outlast the mending of its store.
      decodePartition(bytes, `${index} of data set ${datasetId}`);
      if (Date.now() >= this.#restUntil) await this.#inTurn(() => this.#keep(name, bytes));
      return bytes;
    };
    return { ...store, get };
  }

  /** Removes the files of deleted data sets, those that a dead writer left, and those beyond the limit. */
  async sweep(exists: (datasetId: string) => Promise<boolean>): Promise<void> {
    const listed = await this.#folder.datasets().catch(() => []);
    const deleted = new Set<string>();
    for (const id of new Set([...listed, ...[...this.#missed.keys()].map(datasetOf)])) {
      if (!(await exists(id))) deleted.add(id);
    }
    for (const name of this.#missed.keys()) if (deleted.has(datasetOf(name))) this.#missed.delete(name);
    await this.#inTurn(async () => {
      const limit = await this.#count();
      for (const [name, { usedAt }] of this.#files) {
        const abandoned = isUnfinished(name) && usedAt < Date.now() - IDLE_MS;
        if (abandoned || deleted.has(datasetOf(name))) await this.#remove(name);
      }
      let excess = this.bytes - limit;
      for (const [name, { bytes }] of excess > 0 ? this.#oldestFirst() : []) {
        if (excess > 0) await this.#remove(name);
        excess -= bytes;
      }
      for (const id of deleted) await this.#folder.removeIfEmpty(id);
    });
  }

  async #read(name: string): Promise<Uint8Array | undefined> {
    try {
      return await this.#folder.read(name);
    } catch (error) {
      if (error instanceof PfkError) this.#log.warn(`${error.message} Fetching it again.`);
      else this.#warn(error as Error);
      await this.#remove(name).catch(() => {});
      return undefined;
    }
  }

  async #keep(name: string, content: Uint8Array): Promise<void> {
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
    await this.#folder.write(name, content);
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
      if (!idleDatasets.has(id))
        idleDatasets.set(id, ((await this.#folder.look(id))?.usedAt ?? 0) <= idleFrom);
      const before = idleDatasets.get(id) ? idleFrom : Math.min(idleFrom, cutoff);
      if (file.usedAt > before) continue;
      // It may have been read since it was counted.
      file.usedAt = (await this.#folder.look(name))?.usedAt ?? 0;
      if (file.usedAt > before) continue;
      await this.#remove(name);
      left -= file.bytes;
    }
    return left <= 0;
  }

  /** Brings the list of files up to date, and gives the limit. */
  async #count(): Promise<number> {
    const freeBytes = await this.#folder.open();
    const files = new Map<string, CachedFile>();
    for (const id of await this.#folder.datasets()) {
      for (const name of await this.#folder.names(id)) {
        const file = this.#files.get(name) ?? (await this.#folder.look(name));
        if (file) files.set(name, file);
      }
    }
    this.#files = files;
    this.#uncounted = 0;
    this.#limit ??= DISK_SHARE * (freeBytes + this.bytes);
    return this.#limit;
  }

  #oldestFirst(): [string, CachedFile][] {
    return [...this.#files].sort(([, a], [, b]) => a.usedAt - b.usedAt);
  }

  async #remove(name: string): Promise<void> {
    await this.#folder.remove(name);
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
      `Cannot use the cache in ${this.#folder.path} (${error.code ?? error.message}). What it lacks is read from the store.`,
    );
  }
}
