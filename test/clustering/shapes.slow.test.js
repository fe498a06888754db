import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reduceResults } from '@pfkmeans/shared/tasks/reduce';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { ari, ariWithoutNoise } from '../../bench/ari.js';
import { startCluster } from '../support/cluster.js';
import { answerOf, blobs, fitRows, kernelNames, randomSource } from '../support/fit-rows.js';
import { fitJson, pfk } from '../support/pfk.js';
import { NOT_SHAPES, SHAPES, tableOf } from '../support/shapes.js';

t.setTimeout(300_000);

const FREE = { shape: 'free' };
const moons = tableOf(SHAPES.moons);
const csvOf = (rows) => `x,y\n${rows.join('\n')}\n`;

t.test('shapes are found with no option', async (t) => {
  for (const name of [
    ...[
      'moons in noise',
      'a dense and a sparse moon',
      'moons in two units',
      'rounded moons',
      'moons, one axis rounded',
    ],
    ...[
      'moons with wild values',
      'moons beside a constant and an id',
      'three spirals of few rows',
      'slanted bands',
    ],
    ...['a core in a shell', 'a double helix', 'blobs beside a ring', 'crosses'],
    ...['a saw of few rows between blobs', 'parabolas', 'a dense moon and a wide one of few rows'],
  ]) {
    const { rows, classes } = tableOf(SHAPES[name]);
    const { shape, labels, sizes, kSearch } = await fitRows(rows);
    t.equal(shape.kind, 'free', name);
    t.ok(ariWithoutNoise(classes, labels) > 0.95, `${name}: the classes`);
    t.same(
      sizes,
      sizes.toSorted((a, b) => b - a),
    );
    t.match(kSearch, {
      criterion: 'density',
      structure: 'groups',
      reason: new RegExp(`into ${sizes.length} groups`),
    });
  }
});

t.test('other tables keep their round clusters, bit for bit', async (t) => {
  for (const name of [
    'one Gaussian',
    'a small square',
    'a skewed cloud',
    'ratings',
    'touching Gaussians and a far one',
    'skewed groups',
  ]) {
    const { rows } = tableOf(NOT_SHAPES[name]);
    const [auto, round] = [await fitRows(rows), await fitRows(rows, { shape: 'round' })];
    t.equal(auto.shape.kind, 'round', name);
    t.strictSame([auto.labels, auto.centers, auto.cost], [round.labels, round.centers, round.cost]);
  }
});

t.test('Gaussians side by side stay apart in a small table', async (t) => {
  for (const [name, seed, k] of [
    ['touching Gaussians and a far one', 22, 4],
    ['a row of Gaussians and a far one', 21, 5],
  ])
    t.match(await fitRows(tableOf({ ...NOT_SHAPES[name], size: 400 }, seed).rows), { k }, name);
});

t.test('Gaussians that touch stay apart beside a ring', async (t) => {
  const { rows, classes } = tableOf(SHAPES['closely touching blobs beside a ring']);
  const { k, labels, shape } = await fitRows(rows);
  t.same([k, shape.kind], [3, 'free']);
  t.ok(ari(classes, labels) > 0.85);
});

t.test('a table that cannot have shapes runs no task for them', async (t) => {
  const rows = blobs({ rows: 300, dims: 4, k: 3 });
  async function tasksOf(options) {
    const kinds = [];
    const wrap = (runner) => ({
      run: (request) => kinds.push(request.kind) && runner.run(request),
      release: (id) => runner.release(id),
    });
    await fitRows(rows, options, { wrap });
    return kinds;
  }
  t.same(await tasksOf({}), await tasksOf({ shape: 'round' }));
});

t.test('hot spots are the clusters, and the other places are scattered', async (t) => {
  const { rows, classes } = tableOf(SHAPES['hot spots on the globe']);
  const { k, shape, labels } = await fitRows(rows);
  t.equal(k, 5);
  t.ok(ariWithoutNoise(classes, labels) > 0.98);
  t.ok(Math.abs(shape.scatteredRows / classes.filter((own) => own === 0).length - 1) < 0.1);
  t.match(shape.reason, /scattered around a few dense spots/);
  t.ok(labels.every((label) => label >= 0));
});

t.test('k and its limits hold', async (t) => {
  const { rows, classes } = tableOf(SHAPES['nested rings']);
  for (const k of [1, 2, 3, 4, 9, 150]) {
    const { sizes, labels } = await fitRows(rows, { ...FREE, k });
    t.equal(sizes.filter(Boolean).length, k);
    if (k === 2)
      t.equal(new Set(classes.map((own, row) => `${own} ${labels[row]}`)).size, 3, 'no ring is cut');
    if (k === 3) t.equal(ari(classes, labels), 1);
  }
  t.match(await fitRows(rows, { ...FREE, maxK: 2 }), {
    k: 2,
    kSearch: { confidence: 'low', reason: /chosen 3/ },
  });
  t.match(await fitRows(rows, { ...FREE, minK: 5 }), { k: 5, kSearch: { confidence: 'low' } });
  t.match(await fitRows(rows, { maxK: 2 }), { shape: { kind: 'round', reason: /allowed/ } });
  const cloud = tableOf(NOT_SHAPES['a small square']).rows;
  t.match(await fitRows(cloud, { minK: 3 }), { shape: { kind: 'round' } });
  t.match(await fitRows(rows, { k: 3 }), { shape: { kind: 'round' } });
  t.match(await fitRows(rows, { k: 3, shape: 'auto' }), { k: 3, shape: { kind: 'free' } });
});

t.test('tables with next to nothing in them', async (t) => {
  const same = Array.from({ length: 50 }, () => [1.5, 2.5]);
  for (const [rows, k, expected] of [
    [[[1.5, 2.5]], undefined, 1],
    [same, undefined, 1],
    [[...same, [4.5, 1.5]], 2, 2],
    [[...same, [4.5, 1.5]], 3, 2],
    [moons.rows.slice(0, 7), 7, 7],
    [moons.rows.map(([x], row) => [x + 9 * moons.classes[row]]), undefined, 2],
  ])
    t.equal((await fitRows(rows, { ...FREE, k, scale: 'standard' })).k, expected);
});

t.test('what cannot steer free shapes is refused or named', async (t) => {
  await t.rejects(fitRows(moons.rows, { ...FREE, k: 'pfk' }), /cannot come from Pfk-means/);
  await t.rejects(fitRows(moons.rows, { ...FREE, centers: moons.rows.slice(0, 2) }), /given centres/);
  await t.rejects(fitRows(moons.rows, { ...FREE, k: 2, init: 'random' }), /the start random/);
  const { warnings } = await fitRows(moons.rows, { ...FREE, runs: 3, maxIter: 5, effort: 'best' });
  t.same(
    warnings.map((warning) => /Leave (\w+) out/.exec(warning)[1]),
    ['effort', 'runs', 'maxIter'],
  );
});

t.test('many columns, categories, gaps, cosine and weights', async (t) => {
  const { normal } = randomSource(1);
  const axes = Array.from({ length: 12 }, () => [normal(), normal()]);
  for (const [name, change, options] of [
    ['12 columns', ([x, y]) => axes.map(([a, b]) => a * x + b * y + 0.01 * normal()), FREE],
    ['a category', ([x, y], row) => ({ x, y, kind: ['', 'up', 'down'][moons.classes[row]] }), FREE],
    ['gaps', ([x, y], row) => [x, row % 40 ? y : null], {}],
    [
      'cosine',
      ([x, y], row) => [x, y, 4].map((value) => value * (1 + (row % 5))),
      { ...FREE, distance: 'cosine' },
    ],
  ]) {
    const rows = moons.rows.map(change);
    const { k, labels, model } = await fit(rows, options);
    t.ok(k === 2 && ari(moons.classes, labels) > 0.95, name);
    t.same((await predict(model, rows)).labels, labels, `${name}: predict`);
  }
  // The rows of a filled box would join the moons, if they counted as much.
  const filler = tableOf(NOT_SHAPES['one square']).rows.map(([x, y]) => ({
    x: 3 * x - 1,
    y: 1.5 * y - 0.5,
    w: 0.001,
  }));
  const weighted = [...moons.rows.map(([x, y]) => ({ x, y, w: 1 })), ...filler.slice(0, 3000)];
  const { labels } = await fitRows(weighted, { weight: 'w' });
  t.ok(ari(moons.classes, labels.slice(0, moons.rows.length)) > 0.95, 'weights');
});

t.test('the offered command gives the offered sizes', async (t) => {
  const path = join(t.testdir(), 'table.csv');
  for (const [recipe, shape] of [
    [SHAPES.moons, 'round'],
    [{ ...NOT_SHAPES['a row of Gaussians and a far one'], size: 400 }, 'free'],
  ]) {
    writeFileSync(path, csvOf(tableOf(recipe).rows));
    const offer = (await fitJson([path])).kSearch.alternatives.at(-1);
    t.equal(offer.shape, shape);
    const [, flags] = /clusters, run again with: (.*)/.exec((await pfk(['fit', path])).stdout);
    t.match(await fitJson([path, ...flags.split(' ')]), {
      k: offer.k,
      sizes: offer.sizes,
      shape: { kind: shape },
    });
  }
});

t.test('one answer, on more rows than there are cells', async (t) => {
  const { rows, classes } = tableOf({ ...SHAPES['moons in noise'], size: 50_000 });
  const states = new Map();
  const checkpoints = {
    saved: (name) => states.get(name),
    save: (name, state) => states.set(name, structuredClone(state)),
  };
  const first = await fitRows(rows, {}, { threads: 1, checkpoints });
  t.ok(ariWithoutNoise(classes, first.labels) > 0.99);
  t.equal(first.kSearch.sampleRows, rows.length);

  t.ok(answerOf(await fitRows(rows, {}, { checkpoints })) === answerOf(first), 'resumed at the end');
  t.ok(states.delete([...states.keys()].find((name) => name.endsWith('shapes/all'))));
  const wrap = (runner) => ({
    async run(request) {
      const parts = request.spans.toReversed().map((span) => runner.run({ ...request, spans: [span] }));
      return reduceResults(request.kind, request.args, await Promise.all(parts));
    },
    release: (id) => runner.release(id),
  });
  const apart = await fitRows(rows, { partitions: 7 }, { threads: 2, checkpoints, wrap });
  t.ok(answerOf(apart) === answerOf(first), 'resumed from the sample, in other partitions');

  const { api } = await startCluster(t);
  const job = await api.submit((await api.upload(csvOf(rows))).id, {});
  const { sizes, cost, shape } = (await api.finished(job.id)).result;
  t.strictSame([sizes, cost, shape], [first.sizes, first.cost, first.shape], 'on a cluster');
});

t.test('one answer in every kernel', async (t) => {
  const { rows } = tableOf({ ...SHAPES['rounded moons'], noise: 0.1 });
  const answers = new Set();
  for (const kernel of kernelNames()) answers.add(answerOf(await fitRows(rows, FREE, { kernel })));
  t.equal(answers.size, 1);
});

t.test('a column of subnormal numbers neither hides the shapes nor damages the model', async (t) => {
  const { rows } = tableOf(SHAPES.moons);
  const tiny = rows.map((row, i) => [...row, (i % 7) * Number.MIN_VALUE]);
  const [plain, { labels, model }] = [await fit(rows, FREE), await fit(tiny, FREE)];
  t.equal(ari([...labels], [...plain.labels]), 1);
  t.strictSame((await predict(JSON.parse(JSON.stringify(model)), tiny)).labels, labels);
});
