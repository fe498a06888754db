// Published models and named tokens. Each kind is one hash, with a record as JSON under each name.
import { PfkError } from '@pfkmeans/shared/api/errors';
import { keys } from '@pfkmeans/shared/redis/keys';
import { requireReadable } from '@pfkmeans/shared/redis/record';
import { type Catalog, type ModelRecord, type NamedCatalog, noSuch } from '../jobs/catalog.js';
import { asBuffer } from '../jobs/documents.js';
import { type Links, runScript, STAGING_MS, type Variables } from './scripts.js';

const VERSION = 1;
/** Those who have begun to read a model when it is replaced have this long to finish. */
const LINGER_MS = 60_000;

function redisNamed<Named extends { name: string }>(
  links: Links,
  all: string,
  noun: string,
  own: (record?: Named) => Variables = () => ({}),
): NamedCatalog<Named> {
  function parse(json: string): Named {
    const { version, ...record } = JSON.parse(json);
    requireReadable(version, VERSION, `${noun} ${record.name}`);
    return record;
  }
  return {
    async get(name) {
      const json = await links.control.hget(all, name);
      return json ? parse(json) : undefined;
    },
    list: async () =>
      Object.values(await links.bulk.hgetall(all))
        .map(parse)
        .sort((a, b) => (a.name < b.name ? -1 : 1)),
    async put(record, replace = false) {
      const value = JSON.stringify({ version: VERSION, ...record });
      const answer = await runScript(links, 'putNamed', {
        all,
        name: record.name,
        value,
        replace,
        ...own(record),
      });
      if (answer !== 'pieces_gone') return answer === 1;
      throw new PfkError('unavailable', 'The master lost touch with Redis during the upload. Send it again.');
    },
    remove: async (name) => void (await runScript(links, 'removeNamed', { all, name, ...own() })),
  };
}

export function redisNamedCatalogs(links: Links): Pick<Catalog, 'models' | 'tokens'> {
  const models = redisNamed<ModelRecord>(links, keys.models, 'The published model', (record) => ({
    piecesOf: keys.modelPieces(''),
    ...(record && { pieces: keys.modelPieces(record.id), pieceCount: record.pieces, lingerMs: LINGER_MS }),
  }));
  return {
    tokens: redisNamed(links, keys.tokens, 'The token'),
    models: {
      ...models,
      async putPiece(id, field, bytes) {
        const piece = { pieces: keys.modelPieces(id), field, bytes: asBuffer(bytes) };
        await runScript(links, 'stagePiece', { ...piece, stagingMs: STAGING_MS });
      },
      async *text({ id, name, pieces }) {
        for (let index = 0; index < pieces; index++)
          yield (await links.bulk.hgetBuffer(keys.modelPieces(id), String(index))) ??
            noSuch('published model', name);
      },
    },
  };
}
