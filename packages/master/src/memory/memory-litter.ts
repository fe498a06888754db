import { litterEntry } from '@pfkmeans/shared/redis/places';
import type { Pile } from '@pfkmeans/shared/stores/slots';
import type { Catalog } from '../jobs/catalog.js';
import type { Entry, LitterList } from '../jobs/litter.js';
import { readLitterFile, writeLitterFile } from './litter-file.js';

/** No record outlasts the process, so a pile stays on this list even while one owns it. */
export class MemoryLitter implements LitterList {
  readonly #catalog: Pick<Catalog, 'dataset'>;
  readonly #file: string | undefined;
  readonly #entries = new Map<string, Entry & { due: boolean }>();

  /** `file` has the part of the list that is not in memory. What an earlier process left there is due. */
  constructor(catalog: Pick<Catalog, 'dataset'>, file?: string) {
    this.#catalog = catalog;
    this.#file = file;
    for (const pile of file ? readLitterFile(file) : [])
      this.#entries.set(litterEntry(pile), { ...pile, count: 0, due: true });
  }

  isClaimed(pile: Pile): boolean {
    return this.#entries.get(litterEntry(pile))?.due === false;
  }

  /** For the end of the process. */
  condemnAll(): void {
    for (const entry of this.#entries.values()) entry.due = true;
  }

  async claim(entry: Entry, first: boolean): Promise<boolean> {
    if (await this.#isOwned(entry)) return false;
    const listed = this.#entries.get(litterEntry(entry));
    if (listed ? listed.due : !first) return false;
    this.#list(entry, false);
    return true;
  }

  async condemn(entry: Entry): Promise<number | undefined> {
    if (await this.#isOwned(entry)) return undefined;
    return entry.count > 0 || this.#entries.has(litterEntry(entry)) ? this.#list(entry, true) : undefined;
  }

  async due(): Promise<Entry[]> {
    return [...this.#entries.values()].filter(({ due }) => due);
  }

  async forget(entry: Entry): Promise<void> {
    if (this.#entries.delete(litterEntry(entry)) && entry.store) this.#save();
  }

  async #isOwned({ kind, id }: Entry): Promise<boolean> {
    return kind === 'partitions' && (await this.#catalog.dataset(id)) !== undefined;
  }

  #list(entry: Entry, due: boolean): number {
    const listed = this.#entries.get(litterEntry(entry));
    const count = Math.max(entry.count, listed?.count ?? 0);
    if (!listed && entry.store) this.#save(entry);
    this.#entries.set(litterEntry(entry), { ...entry, count, due });
    return count;
  }

  #save(...added: Entry[]): void {
    const stored = [...this.#entries.values()].filter(({ store }) => store);
    if (this.#file) writeLitterFile(this.#file, [...stored, ...added]);
  }
}
