import { profileDataset } from '@pfkmeans/engine/profile/profile';
import { ingest } from '@pfkmeans/ingest/ingest';
import { reduceResults } from '@pfkmeans/shared/tasks/reduce';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import fc from 'fast-check';
import { profile } from 'pfkmeans';
import t from 'tap';
import { randomSource } from '../support/fit-rows.js';
import { memoryStore } from '../support/memory-store.js';

const near = (a, b, size = Math.abs(b)) => Math.abs(a - b) <= 1e-12 * size;
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** As if each of `count` spans had a worker, and the last answered first. */
async function profileInSpans(rows, count, options = {}) {
  const store = memoryStore();
  const table = await ingest({ kind: 'rows', rows }, {}, (index, bytes) => store.put('rows', index, bytes));
  const runner = new TaskRunner({ store, threads: 1 });
  async function run(request) {
    const results = [];
    for (const span of request.spans) results.unshift(await runner.run({ ...request, spans: [span] }));
    return reduceResults(request.kind, request.args, results);
  }
  const edge = (i) => Math.floor((i * table.rows) / count);
  const spans = Array.from({ length: count }, (_, i) => ({ start: edge(i), end: edge(i + 1) })).filter(
    ({ start, end }) => start < end,
  );
  return profileDataset({ ...table, id: 'rows' }, options, { executor: { run }, jobId: 'job', spans });
}

t.test('the figures of a number column are those of their definitions, however it is cut', async (t) => {
  const cell = fc.oneof(
    fc.constant(fc.integer({ min: -5, max: 40 })),
    fc.constant(fc.integer({ min: -900, max: 900 }).map((n) => n / 100)),
    fc.constant(fc.double({ min: -1e9, max: 1e9, noNaN: true }).map((x) => (Math.abs(x) < 1e-9 ? 0 : x))),
  );
  const column = cell.chain((one) => fc.array(fc.option(one), { maxLength: 600, size: 'max' }));
  await fc.assert(
    fc.asyncProperty(column, fc.integer({ min: 2, max: 9 }), async (cells, spans) => {
      const rows = [1, ...cells].map((x) => ({ x }));
      const values = [1, ...cells].filter((x) => x !== null);
      const whole = await profileInSpans(rows, 1);
      const [x] = whole.columns;
      const mean = sum(values) / values.length;
      const size = Math.max(...values.map(Math.abs));
      const countOf = (value) => values.filter((other) => other === value).length;
      const { start, width, counts } = x.histogram;
      return (
        JSON.stringify(await profileInSpans(rows, spans)) === JSON.stringify(whole) &&
        x.missing === rows.length - values.length &&
        x.distinct === new Set(values).size &&
        near(x.mean, mean, size) &&
        near(x.deviation, Math.sqrt(sum(values.map((v) => (v - mean) ** 2)) / values.length), size) &&
        x.frequent.every(({ value, count }) => count === countOf(value)) &&
        (x.frequent[0]?.count ?? 1) === Math.max(...values.map(countOf)) &&
        sum(counts) === values.length &&
        start + width * counts.length >= x.max - 1e-12 * size
      );
    }),
    { seed: 4, numRuns: 60 },
  );
  t.pass('in every case');
});

t.test('distinct values are exact up to 10,000 and estimated above', async (t) => {
  const { uniform } = randomSource(1);
  const rows = Array.from({ length: 60_000 }, (_, i) => ({
    at: i % 10_000,
    above: i % 10_001,
    amount: i % 50 === 0 ? 9.99 : uniform(),
    name: i % 100 === 0 ? 'guest' : `user ${i % 30_000}`,
  }));
  const whole = await profileInSpans(rows, 1, { label: 'name' });
  const [at, above, amount, name] = whole.columns;
  t.match(at, { distinct: 10_000, distinctExact: true });
  t.same(at.histogram, { start: 0, width: 500, counts: new Array(20).fill(3000) });
  for (const [column, truth] of [
    [above, 10_001],
    [amount, 58_801],
    [name, 29_701],
  ])
    t.ok(
      !column.distinctExact && Math.abs(column.distinct / truth - 1) < 0.04,
      `${column.distinct} for ${truth}`,
    );
  t.same(
    [amount.frequent[0], name.frequent[0]],
    [
      { value: 9.99, count: 1200 },
      { value: 'guest', count: 600 },
    ],
  );
  t.match(whole, { label: undefined, warnings: [/more than 1000 classes/] });
  t.strictSame(await profileInSpans(rows, 7, { label: 'name' }), whole);
});

t.test('extreme values, words, gaps and classes', async (t) => {
  const rows = [
    { huge: 1.7e308, far: 1e15 + 1, x: 1, none: null, kind: 'b', long: 'y'.repeat(5000) },
    { huge: -1.7e308, far: 1e15 - 1, x: 'oops', none: null, kind: 'a', long: 'z' },
    { huge: 1.7e308, far: 1e15 + 1, x: 3, none: null, kind: 'b', long: 'z' },
    { huge: -1.7e308, far: 1e15 - 1, x: 2, none: null, kind: null, long: 'z' },
  ];
  const result = await profile(rows, { label: 'KIND' });
  const [huge, far, x, none, kind, long] = result.columns;
  t.ok(huge.mean === 0 && near(huge.deviation, 1.7e308));
  t.same([huge.histogram.counts[0], huge.histogram.counts[19]], [2, 2]);
  t.match(far, { mean: 1e15, deviation: 1, used: true });
  t.match(x, { missing: 1, mean: 2, distinct: 3 });
  t.match(none, { type: 'empty', missing: 4, distinct: 0, used: false, reason: 'empty' });
  t.match(kind, { type: 'text', reason: 'label' });
  t.equal(long.frequent[1].value, `${'y'.repeat(99)}…`);
  t.same(result.label, {
    column: 'kind',
    classes: [
      { value: 'b', count: 2 },
      { value: 'a', count: 1 },
    ],
    unlabelledRows: 1,
  });
  t.match(result, { skippedRows: 0, warnings: [/"oops" on row 2/] });
  t.match(await profile([{ a: 'text alone' }]), { columns: [{ used: false }] });
  await t.rejects(profile(rows, { label: 'class' }), { code: 'unknown_column' });
});

t.test('a wide table takes several tasks', async (t) => {
  const values = Float64Array.from({ length: 2 * 2500 }, (_, i) => i);
  const { columns } = await profile(values, { width: 2500 });
  t.ok(columns.length === 2500 && columns.every(({ mean }, j) => mean === j + 1250));
});
