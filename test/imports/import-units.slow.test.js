// A worker's side of an import, with this process in the master's place.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { agreeTable } from '@pfkmeans/ingest/import/agree-table';
import { listSources } from '@pfkmeans/ingest/import/list-sources';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import { MemorySlots } from '@pfkmeans/shared/stores/slots';
import { Stores } from '@pfkmeans/shared/stores/stores';
import { newId } from '@pfkmeans/shared/system/id';
import { UnitRunner } from '@pfkmeans/worker/server/unit-runner';
import { WorkChildren } from '@pfkmeans/worker/server/work-children';
import { pino } from 'pino';
import t from 'tap';
import { WORKER_CHILD } from '../../packages/cli/dist/children/scripts.js';
import { childrenOf } from '../support/children.js';
import { csvText, entriesOf, importFolders, urlOf } from '../support/imports.js';
import { until } from '../support/process.js';

t.setTimeout(600_000);

const { source, store } = importFolders(t);
writeFileSync(join(source, 'a.csv'), csvText(100));
const allowed = [urlOf(source)];
const { files } = await listSources(allowedSources(allowed), allowed);
const children = new WorkChildren(WORKER_CHILD, 2 ** 30);
t.teardown(() => children.close());
let state;
t.beforeEach(() => {
  state = 'claimed';
});
const stores = new Stores(new MemorySlots());
const runner = new UnitRunner({
  children,
  threads: 1,
  allowed,
  stores,
  stateOf: async () => state,
  log: pino({ enabled: false }),
});

function importWith(slot, { importId = newId(), attempt = 1, progress = async () => {} } = {}) {
  const order = {
    importId,
    attempt,
    datasetId: importId,
    store: urlOf(store),
    host: { slots: async () => [await slot()], progress },
  };
  const run = (unit, signal) => runner.unit({ ...order, unit }, signal);
  return agreeTable(files, {}, { run, width: () => 1, journal() {}, onProgress() {} });
}

t.test('a partition that is written after its import was cleared away is removed', async (t) => {
  const lateSlot = async () => {
    state = 'gone';
    return 0;
  };
  await t.rejects(importWith(lateSlot), { code: 'cancelled' });
  await t.resolves(until(() => entriesOf(store).length === 0));
});

t.test('units take turns on a thread, in one process', async (t) => {
  const events = [];
  const processes = new Set();
  const one = (name) =>
    importWith(
      async () => {
        events.push(`${name} writes`);
        for (const pid of childrenOf(process, /worker-child/)) processes.add(pid);
        return 0;
      },
      { progress: async (bytes) => bytes === 0 && events.push(`${name} starts`) },
    );
  await Promise.all([one('a'), one('b')]);
  t.strictSame(events, ['a starts', 'a writes', 'b starts', 'b writes']);
  t.equal(processes.size, 1);
});

t.test('the unit of a silent master ends with a later attempt, or with its import', async (t) => {
  const importId = newId();
  let asked = 0;
  const silent = () => new Promise(() => asked++);
  const first = t.rejects(importWith(silent, { importId }), { code: 'cancelled' });
  await until(() => asked === 1);
  const second = t.rejects(importWith(silent, { importId, attempt: 2 }), { code: 'cancelled' });
  await first;
  await until(() => asked === 2);
  state = 'owned';
  await second;
});
