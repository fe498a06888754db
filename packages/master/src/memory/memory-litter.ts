import { litterEntry } from '@pfkmeans/shared/redis/places';
import type { Catalog } from '../jobs/catalog.js';
import type { Entry, LitterList } from '../jobs/litter.js';

/** No record outlasts the process, so a pile stays on this list even while one owns it. */
export class MemoryLitter implements LitterList {
  readonly #catalog: Pick<Catalog, 'dataset'>;
  readonly #entries = new Map<string, Entry & { due: boolean }>();

  constructor(catalog: Pick<Catalog, 'dataset'>) {
    this.#catalog = catalog;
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
    this.#entries.delete(litterEntry(entry));
  }

  async #isOwned({ kind, id }: Entry): Promise<boolean> {
    return kind === 'partitions' && (await this.#catalog.dataset(id)) !== undefined;
  }

  #list(entry: Entry, due: boolean): number {
    const count = Math.max(entry.count, this.#entries.get(litterEntry(entry))?.count ?? 0);
    this.#entries.set(litterEntry(entry), { ...entry, count, due });
    return count;
  }
}
