// Many jobs under random faults: none may be lost, and none may change.

import { setTimeout as sleep } from 'node:timers/promises';
import { printTable, verdict } from '../../bench/measure.js';
import { blobs, randomSource } from '../support/fit-rows.js';
import { jobKinds } from '../support/job-kinds.js';
import { client } from './client.js';
import { faultsOf } from './faults.js';

const AT_ONCE = 8;
const OPTIONS = [
  {},
  { k: 'pfk', scale: 'standard' },
  { k: 12, runs: 2 },
  { k: 30, refine: false, tol: 0, partitions: 16 },
];

/** A search on a wide table, which runs as steps, and a job whose result and model are stored in pieces. */
const HEAVY = { shape: { rows: 1500, dims: 512, k: 6 }, options: [{}, { k: 200, maxIter: 10 }] };
/** One job in so many is heavy. */
const HEAVY_EVERY = 8;

export const csvOf = (shape) =>
  blobs(shape)
    .map((row) => `${row.map((x) => x.toFixed(3)).join()}\n`)
    .join('');

/** Strikes with each fault in turn, in random order and now and then with two at once, until told to stop. */
async function strikeUntil(over, cluster, { uniform, below }) {
  const faults = faultsOf(cluster);
  const struck = new Map(faults.map(({ name }) => [name, 0]));
  const busy = new Set();
  let deck = [];
  async function striker(pause) {
    while (!over()) {
      await sleep(pause * uniform());
      if (deck.length === 0) deck = [...faults];
      const [{ name, nodes, strike, seconds }] = deck.splice(below(deck.length), 1);
      const node = nodes[below(nodes.length)];
      const lasting = 1000 * seconds * uniform();
      // A server that starts while Redis is away gives up, and leaves the next try to its supervisor.
      if (busy.has(node) || busy.has(cluster.redis) || (node === cluster.redis && busy.size > 0)) {
        deck.push(faults.find((fault) => fault.name === name));
        continue;
      }
      busy.add(node);
      struck.set(name, struck.get(name) + 1);
      const mend = await strike(node);
      await sleep(lasting);
      await mend();
      busy.delete(node);
    }
  }
  await Promise.all([striker(1500), striker(6000)]);
  return struck;
}

export async function storm(cluster, { jobs, seed }) {
  const api = client(cluster);
  const random = randomSource(seed);
  async function kindsOn(shape, optionSets) {
    const datasetId = await api.upload(csvOf({ ...shape, seed }));
    const found = [];
    for (const options of optionSets)
      found.push({
        name: 'numbers',
        datasetId,
        options,
        expected: await api.answer(await api.submit(datasetId, options)),
      });
    return found;
  }
  const light = [
    ...(await kindsOn({ rows: 12_000, dims: 4, k: 8 }, OPTIONS)),
    ...(await kindsOn({ rows: 4000, dims: 20, k: 5, apart: 1 }, OPTIONS)),
  ];
  for (const { name, csv, options, shows } of jobKinds(seed + 1)) {
    const datasetId = await api.upload(csv);
    const id = await api.submit(datasetId, options);
    light.push({ name, datasetId, options, expected: await api.answer(id) });
    if (!shows((await api.json('GET', `/v1/jobs/${id}`)).result))
      throw new Error(`The job on ${name} is of another kind.`);
  }
  const heavy = await kindsOn(HEAVY.shape, HEAVY.options);
  const kinds = [...light, ...heavy];

  const waiting = Array.from({ length: jobs }, (_, i) =>
    i % HEAVY_EVERY === 0 ? heavy[(i / HEAVY_EVERY) % heavy.length] : light[random.below(light.length)],
  );
  const names = [...new Set(kinds.map(({ name }) => name))];
  printTable([
    ['kind', 'jobs'],
    ...names.map((own) => [own, waiting.filter(({ name }) => name === own).length]),
  ]);
  const tally = { same: 0, changed: 0, lost: 0 };
  let over = false;
  const striking = strikeUntil(() => over, cluster, random);
  async function submitter() {
    for (let kind = waiting.pop(); kind; kind = waiting.pop()) {
      try {
        tally[
          (await api.answer(await api.submit(kind.datasetId, kind.options))) === kind.expected
            ? 'same'
            : 'changed'
        ]++;
      } catch (error) {
        console.log(`  ${error.message}`);
        tally.lost++;
      }
      const ended = tally.same + tally.changed + tally.lost;
      if (ended % 25 === 0) console.log(`  ${ended} of ${jobs} jobs have ended`);
    }
  }
  await Promise.race([Promise.all(Array.from({ length: AT_ONCE }, submitter)), striking]);
  over = true;
  printTable([['fault', 'times'], ...(await striking)]);

  let stored = 0;
  for (let cursor = ''; cursor !== undefined; ) {
    const { items, nextCursor } = await api.json('GET', `/v1/jobs${cursor}`);
    stored += items.length;
    cursor = nextCursor ? `?cursor=${nextCursor}` : undefined;
  }
  return [
    verdict(
      `${tally.same} jobs gave the undisturbed result, ${tally.changed} another, ${tally.lost} none`,
      `all ${jobs}`,
      tally.same === jobs,
    ),
    verdict(
      `${stored - kinds.length} jobs are stored, though submissions were repeated`,
      jobs,
      stored - kinds.length === jobs,
    ),
  ].every(Boolean);
}
