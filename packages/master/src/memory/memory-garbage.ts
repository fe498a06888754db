import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { garbageEntry } from '@pfkmeans/shared/redis/places';
import type { Pile } from '@pfkmeans/shared/stores/slots';
import { isId } from '@pfkmeans/shared/system/id';
import * as z from 'zod';
import type { DatasetCatalog } from '../jobs/catalog.js';
import type { Garbage, GarbageList } from '../jobs/garbage.js';

/** No record outlasts the process, so a pile stays on this list even while one owns it. */
export class MemoryGarbage implements GarbageList {
  readonly #datasets: Pick<DatasetCatalog, 'get'>;
  readonly #file: string | undefined;
  readonly #entries = new Map<string, Garbage & { due: boolean }>();

  /** `file` has the part of the list that is not in memory. What an earlier process left there is due. */
  constructor(datasets: Pick<DatasetCatalog, 'get'>, file?: string) {
    this.#datasets = datasets;
    this.#file = file;
    for (const pile of file ? readGarbageFile(file) : [])
      this.#entries.set(garbageEntry(pile), { ...pile, count: 0, due: true });
  }

  isClaimed(pile: Pile): boolean {
    return this.#entries.get(garbageEntry(pile))?.due === false;
  }

  /** For the end of the process. */
  condemnAll(): void {
    for (const entry of this.#entries.values()) entry.due = true;
  }

  async claim(entry: Garbage, first: boolean): Promise<boolean> {
    if (await this.#isOwned(entry)) return false;
    const listed = this.#entries.get(garbageEntry(entry));
    if (listed ? listed.due : !first) return false;
    this.#list(entry, false);
    return true;
  }

  async condemn(entry: Garbage): Promise<number | undefined> {
    if (await this.#isOwned(entry)) return undefined;
    return entry.count > 0 || this.#entries.has(garbageEntry(entry)) ? this.#list(entry, true) : undefined;
  }

  async due(): Promise<Garbage[]> {
    return [...this.#entries.values()].filter(({ due }) => due);
  }

  async forget(entry: Garbage): Promise<void> {
    if (this.#entries.delete(garbageEntry(entry)) && entry.store) this.#save();
  }

  async #isOwned({ kind, id }: Garbage): Promise<boolean> {
    return kind === 'partitions' && (await this.#datasets.get(id)) !== undefined;
  }

  #list(entry: Garbage, due: boolean): number {
    const listed = this.#entries.get(garbageEntry(entry));
    const count = Math.max(entry.count, listed?.count ?? 0);
    if (!listed && entry.store) this.#save(entry);
    this.#entries.set(garbageEntry(entry), { ...entry, count, due });
    return count;
  }

  #save(...added: Garbage[]): void {
    const stored = [...this.#entries.values()].filter(({ store }) => store);
    if (this.#file) writeGarbageFile(this.#file, [...stored, ...added]);
  }
}

/** The piles that a master without Redis has in folders and buckets, for the next one to remove should it be killed. */
const VERSION = 1;
const schema = z.object({
  version: z.literal(VERSION),
  piles: z.array(
    z.object({ kind: z.enum(['partitions', 'labels']), id: z.string().refine(isId), store: z.string() }),
  ),
});

function readGarbageFile(path: string): Pile[] {
  try {
    return schema.parse(JSON.parse(readFileSync(path, 'utf8'))).piles;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw new PfkError(
      'invalid_option',
      `Cannot read ${path}, which lists what an earlier run left in its store. Remove it, or pass another --data-dir.`,
    );
  }
}

export function writeGarbageFile(path: string, piles: Pile[]): void {
  try {
    if (piles.length === 0) return void rmSync(path, { force: true });
    const text = JSON.stringify({ version: VERSION, piles }, ['version', 'piles', 'kind', 'id', 'store']);
    writeFileSync(`${path}.part`, text, { flush: true });
    renameSync(`${path}.part`, path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new PfkError(code === 'ENOSPC' ? 'storage_full' : 'unavailable', `Cannot write ${path} (${code}).`);
  }
}
