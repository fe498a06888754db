// Imports into a folder and a bucket, each struck in the middle. Every one must give the rows of an embedded run.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { verdict } from '../../bench/measure.js';
import { withServers } from '../../bench/processes.js';
import { fitJson } from '../support/pfk.js';
import { until } from '../support/process.js';
import { client, digest } from './client.js';
import { cutOff, freeze, kill } from './faults.js';
import { STORES } from './stores.js';
import { csvOf } from './storm.js';

const OPTIONS = { k: 6 };
/** Longer than a lease, so that the work is taken over and the one that was struck comes back to find it gone. */
const AWAY_MS = 5000;
/** On a fast machine an import can end between two reports of its progress, before it can be struck. */
const MOST_STARTS = 5;

/** A large file with quoted line breaks, between a compressed and a small one. */
function writeTable(folder) {
  mkdirSync(folder);
  const text = (rows, seed) => {
    const lines = csvOf({ rows, dims: 8, k: 6, seed }).trimEnd().split('\n');
    return `a,b,c,d,e,f,g,h,note\n${lines.map((line, i) => `${line},${i % 50 ? 'plain' : '"two\nlines"'}\n`).join('')}`;
  };
  writeFileSync(join(folder, 'part-1.csv.gz'), gzipSync(text(100_000, 1)));
  writeFileSync(join(folder, 'part-2.csv'), text(1_500_000, 2));
  writeFileSync(join(folder, 'part-3.csv'), text(1000, 3));
}

function importsOn(api, source) {
  const when = (id, test) =>
    until(async () => {
      const record = await api.json('GET', `/v1/imports/${id}`);
      return (record.finishedAt || test(record)) && record;
    }, `import ${id}`);
  const start = () => api.create('/v1/imports', { sources: [source] });
  async function underWay() {
    for (let starts = 1; ; starts++) {
      const record = await when(await start(), ({ progress }) => progress?.rows > 0);
      if (!record.datasetId || starts === MOST_STARTS) return record;
      await api.remove(`/v1/datasets/${record.datasetId}`);
    }
  }
  return { start, underWay, ended: (id) => when(id, () => false) };
}

async function underFaults(cluster, place, expected) {
  const api = client(cluster, 10_000);
  const imports = importsOn(api, place.source);
  const met = [];
  /** Whether the data set gives the embedded answer. The job's labels are deleted again. */
  async function answers(datasetId, meanwhile = async () => {}) {
    const id = await api.submit(datasetId, OPTIONS);
    const [answer] = await Promise.all([api.answer(id), meanwhile()]);
    await api.remove(`/v1/jobs/${id}`);
    return answer === expected;
  }
  async function forAWhile(strike) {
    const mend = await strike();
    await sleep(AWAY_MS);
    await mend();
  }

  const masterOf = (id) =>
    cluster.masters.find(({ process }) =>
      process.lines.some((line) => line.includes(id) && line.includes('Started')),
    );
  const strikes = { killed: kill, frozen: freeze, ...(cluster.redis.host.cut && { 'cut off': cutOff }) };
  const faults = [
    ...Object.entries(strikes).flatMap(([how, strike]) => [
      [`a worker is ${how}`, () => strike(cluster.workers[0])],
      [`its master is ${how}`, (id) => strike(masterOf(id))],
    ]),
    ['Redis is killed', () => kill(cluster.redis)],
    ['the store is away', place.away],
  ];
  for (const [fault, strike] of faults) {
    const { id, finishedAt } = await imports.underWay();
    const inTime = !finishedAt;
    await forAWhile(() => strike(id));
    const { datasetId, error } = await imports.ended(id);
    const same = !error && (await answers(datasetId));
    const outcome = error?.detail ?? (same ? 'the embedded answer' : 'ANOTHER answer');
    met.push(
      verdict(`${fault} ${inTime ? 'during' : 'AFTER'} an import: ${outcome}`, 'the same', inTime && same),
    );
    if (datasetId) await api.remove(`/v1/datasets/${datasetId}`);
  }

  const { datasetId: kept } = await imports.ended(await imports.start());
  const same = await answers(kept, () => forAWhile(place.away));
  met.push(
    verdict(`the store is away during a job: ${same ? 'the embedded' : 'ANOTHER'} answer`, 'the same', same),
  );

  if (place.fill) {
    const makeRoom = place.fill();
    const { error } = await imports.ended(await imports.start());
    makeRoom();
    const whole = await answers(kept);
    met.push(
      verdict(
        `on a full disk an import ends with ${error?.code}, and an earlier data set is ${whole ? 'whole' : 'CHANGED'}`,
        'storage_full, whole',
        error?.code === 'storage_full' && whole,
      ),
    );
  } else console.log('  No disk can be mounted here, so none is filled.');

  // The worker wakes with partitions in hand for an import that is no more.
  const { id: cancelled } = await imports.underWay();
  await forAWhile(async () => {
    const wake = await freeze(cluster.workers[0]);
    await api.send('POST', `/v1/imports/${cancelled}/cancel`);
    return wake;
  });
  await api.remove(`/v1/datasets/${kept}`);
  await sleep(AWAY_MS);
  await until(async () => (await place.left()).length === 0).catch(() => {});
  const [files, { items }] = [await place.left(), await api.json('GET', '/v1/datasets')];
  const clean = files.length + items.length === 0;
  met.push(
    verdict(`${files.length} files and ${items.length} data sets are left after deleting`, 'none', clean),
  );
  return met.every(Boolean);
}

/** `withNodes` runs work on a cluster of its own, with these arguments and variables. */
export async function imports(withNodes, setting) {
  const scratch = mkdtempSync(join(tmpdir(), 'pfk-chaos-table-'));
  try {
    const [files, labels] = [join(scratch, 'table'), join(scratch, 'labels.csv')];
    writeTable(files);
    const embedded = await fitJson([files, '--k', OPTIONS.k, '--labels', labels]);
    const expected = digest(embedded, readFileSync(labels, 'utf8'));
    const met = [];
    for (const [name, open] of Object.entries(STORES)) {
      console.log(`  with a ${name} as source and store`);
      await withServers(async (scope) => {
        const place = await open(scope, files, setting);
        const args = ['--store', place.store, '--allow-source', place.source];
        met.push(
          await withNodes({ name, args, env: place.env }, (cluster) => underFaults(cluster, place, expected)),
        );
      });
    }
    return met.every(Boolean);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
