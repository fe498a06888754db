import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import { MemorySlots, partitionsOf } from '@pfkmeans/shared/stores/slots';
import { newId } from '@pfkmeans/shared/system/id';
import { pino } from 'pino';
import t from 'tap';
import { runImport } from '../../dist/children/run-import.js';
import { memoryCatalog } from '../../dist/memory/memory-catalog.js';

t.test('an import that is taken over while it stores a page stops only once that page is gone', async (t) => {
  const { imports, datasets } = memoryCatalog(() => true);
  const [id, datasetId] = [newId(), newId()];
  await imports.add({ id, datasetId, state: 'queued', attempt: 0, slots: 0, journal: [] }, 1);
  const [stores, pile] = [new MemorySlots(), partitionsOf(datasetId)];
  const store = stores.put.bind(stores);
  const seen = [];

  async function plan(_name, { pages }, fenced) {
    const stopped = once(fenced, 'abort');
    stores.put = async (...what) => {
      const dataset = { id: datasetId, partitionRows: [], slots: [] };
      await imports.succeed({ id }, 2, { state: 'succeeded', attempt: 2 }, dataset);
      await stopped;
      await nextTurn();
      await store(...what);
      seen.push('stored');
    };
    pages.put(0, new Uint8Array(8)).catch(() => {});
    await stopped;
    throw fenced.reason;
  }

  // A timer of the import does not keep the process alive.
  const alive = setInterval(() => {}, 1000);
  t.teardown(() => clearInterval(alive));
  await runImport(
    {
      ...{
        imports,
        datasets,
        stores,
        garbage: { hold: async () => true },
        workers: { list: async () => [] },
      },
      log: pino({}, { write: (line) => seen.push(JSON.parse(line).msg) }),
      children: { jobBudget: new MemoryBudget(2 ** 30), jobs: { use: (_, run) => run({ call: plan }) } },
    },
    { id, attempt: 1, signal: new AbortController().signal, admitted() {} },
  );
  t.strictSame(seen.slice(-2), ['stored', 'Stopped an import that was cancelled or taken over.']);
  t.equal(await stores.get(pile, 0), undefined);
});
