import { Readable } from 'node:stream';
import { type Catalog, type ModelRecord, type NamedCatalog, noSuch } from '../jobs/catalog.js';

function memoryNamed<Named extends { name: string }>(onGone?: (record: Named) => void): NamedCatalog<Named> {
  const records = new Map<string, Named>();
  function drop(name: string): void {
    const was = records.get(name);
    if (was) onGone?.(was);
    records.delete(name);
  }
  return {
    get: async (name) => records.get(name),
    list: async () => [...records.values()].sort((a, b) => (a.name < b.name ? -1 : 1)),
    async put(record, replace) {
      if (records.has(record.name) && !replace) return false;
      drop(record.name);
      records.set(record.name, record);
      return true;
    },
    remove: async (name) => drop(name),
  };
}

export function memoryNamedCatalogs(): Pick<Catalog, 'models' | 'tokens'> {
  const texts = new Map<string, Uint8Array[]>();
  return {
    tokens: memoryNamed(),
    models: {
      ...memoryNamed<ModelRecord>(({ id }) => texts.delete(id)),
      putPiece: async (id, _index, bytes) => void texts.set(id, [...(texts.get(id) ?? []), bytes]),
      text: ({ id, name }) => Readable.from(texts.get(id) ?? noSuch('published model', name)),
    },
  };
}
