import { readdirSync, readFileSync } from 'node:fs';
import { parseModel } from '@pfkmeans/shared/api/model';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { fit } from 'pfkmeans';
import t from 'tap';
import { modelText } from '../../packages/cli/dist/output/model-text.js';
import { summary } from '../../packages/cli/dist/output/summary.js';
import { riders } from '../support/riders.js';

const list = (length, item) => Array.from({ length }, (_, i) => item(i));

function summaryOf(k, columns) {
  const result = {
    k,
    rows: 1000 * k,
    skippedRows: 0,
    columns,
    ignoredColumns: [],
    centers: list(k, (cluster) => columns.map((_, column) => cluster + column / 7)),
    sizes: list(k, () => 1000),
    cost: 1,
    iterations: 1,
    converged: true,
    evaluation: {
      silhouette: 0.5,
      calinskiHarabasz: 100,
      daviesBouldin: 1,
      clusters: list(k, () => ({
        spread: 1,
        nearest: { index: 0, distance: 2 },
        traits: list(3, (i) => ({ column: `a rather long name ${i}`, direction: 'low', deviations: 1 })),
      })),
    },
    timings: { totalMs: 1 },
    kernel: 'avx2',
  };
  return summary(result, { scale: 'none' }, 80);
}

for (const k of [1, 3, 23, 1000]) {
  for (const width of [1, 3, 13, 768]) {
    t.test(`k = ${k} on ${width} columns`, async (t) => {
      const text = summaryOf(
        k,
        list(width, (i) => `feature_${i}`),
      );
      const lines = text.split('\n');
      t.ok(lines.length < 250 && lines.every((line) => line.length <= 80), 'is short and fits the width');
      const hidden = Number(text.match(/(\d+) more columns?/)?.[1] ?? 0);
      t.equal(text.match(/feature_\d+/g).length + hidden, width, 'each column is shown or counted');
      t.equal(text.includes('976 more clusters'), k === 1000);
    });
  }
}

t.test('wide letters keep the table straight', async (t) => {
  t.match(
    summaryOf(1, ['年齢年齢', 'y']),
    'share  年齢年齢       y\n0        1,000  100.0%         0  0.1429\n',
  );
});

t.test('the evaluation in words', async (t) => {
  const rows = [
    { x: 1, y: 9, kind: 'up\x1b[2J' },
    { x: 1, y: 11, kind: 'up\x1b[2J' },
    { x: 1, y: 10, kind: null },
    { x: 9, y: 1, kind: 'right' },
    { x: 11, y: 1, kind: 'right' },
    { x: 0, y: 0, kind: 'right' },
  ];
  const options = { k: 2, label: 'kind', scale: 'none', distance: 'cosine' };
  const result = await fit(rows, options);
  const text = summary(result, options, 80);
  t.match(text, /^0 .* x -0\.8, y \+0\.8$|^0 .* y \+0\.8, x -0\.8$/m);
  t.match(text, /^up\\u001b\[2J +2 +0 +100\.0%$/m);
  t.match(text, 'silhouette 1.000 (1 is best)');
  t.match(text, /ARI 1\.000, NMI 1\.000, purity 1\.000.*\n +not counting 1 row with no label/);
  t.match(text, '1 row (a value is missing, or the row has no direction)');
  t.notMatch(text, /^k /m, 'a given k needs no account');

  const kSearch = { confidence: 'low', reason: 'A long reason. '.repeat(8).trim() };
  const searched = summary({ ...result, kSearch, pfk: { k: 200, capped: true } }, options, 80);
  t.match(
    searched,
    /^k +2, by search, with low confidence\n( +.{1,68}\n){2} +Pfk-means alone gives 200 or more/m,
  );
  t.match(summary({ ...result, pfk: { k: 2 } }, options, 80), /^k +2, by Pfk-means$/m);
});

t.test('the preparation and the alternatives in words', async (t) => {
  const result = await fit([[1], [2], [9]], { k: 2 });
  const columns = [
    { name: 'age\x1b[2J', steps: ['clip', 'scale'], high: 91.5 },
    { name: 'spend', steps: ['log', 'scale'], logShift: 0 },
    { name: 'flag', steps: [] },
  ];
  const alternatives = [{ k: 3, reason: 'Finer.', sizes: [1200, 80, 5] }];
  const prepared = {
    ...result,
    measures: undefined,
    preparation: { scale: 'auto', columns, learntMetric: true },
    kSearch: { confidence: 'high', reason: 'Clear.', alternatives },
  };
  const text = summary(prepared, fitOptionsSchema.parse({ maxK: 5, seed: 7 }), 200);
  t.match(text, /^Other k +3 \(1,200, 80 and 5 rows\): Finer\.\n.* --k 3 --scale auto --seed 7$/m);
  t.match(text, /^Prepared +wild values clipped.*: age\\u001b\[2J \(above 91\.5\)$/m);
  t.match(text, /logarithm taken.*: spend\n.*scaled.*, spend\n +left as they are: flag\n/);
  t.match(text, /spread within the clusters\.\n.*--scale none/);
  t.notMatch(summary(result, { scale: 'none' }, 200), 'Prepared', 'plain k-means needs no account');
});

const CLEAR = '\x1b[2J';
const number = { kind: 'number', median: 0, overallMedian: 0, mean: 0.4, overallMean: 0.125 };
const clusters = [
  {
    name: `high ${CLEAR}`,
    size: 30,
    typicalRows: [{ row: 4, name: 'Korea, South' }, { row: 5, name: CLEAR }, { row: 6 }],
    differences: [
      { kind: 'category', column: 'plan', category: CLEAR, share: 0.999, overallShare: 0.3 },
      { ...number, column: 'left', direction: 'high' },
      { ...number, column: 'age', direction: 'low', median: 20, overallMedian: 41.5 },
    ],
  },
  { name: 'near the average', size: 70, typicalRows: [{ row: 0, name: '007' }], differences: [] },
];
const otherColumns = {
  columns: ['plan', 'left', 'age', CLEAR],
  alike: [CLEAR],
  omittedColumns: 0,
  rows: 90,
  sampled: true,
};

t.test('each cluster in words, with nothing that a terminal would obey', async (t) => {
  const result = await fit([[1], [2], [9]], { k: 2 });
  const described = result.evaluation.clusters.map((cluster, i) => ({ ...cluster, ...clusters[i] }));
  const evaluation = { ...result.evaluation, clusters: described, otherColumns, nameColumn: 'id' };
  const lines = summary({ ...result, rows: 100, sizes: [30, 70], evaluation }, {}, 80).split('\n');
  t.strictSame(lines.slice(1, lines.indexOf('', 2)), [
    '',
    'Cluster 0: high \\u001b[2J (30 rows, 30.0%)',
    '    typical: Korea, South; \\u001b[2J; row 6',
    '    plan: \\u001b[2J >99% (all rows 30%)',
    '    left: higher, mean 0.4 (all rows 0.125)',
    '    age: lower, median 20 (all rows 41.5)',
    'Cluster 1: near the average (70 rows, 70.0%)',
    '    typical: id 007',
    'No cluster stands out in \\u001b[2J (not clustered).',
    'Figures for columns that were not clustered are from a sample of 90 rows.',
  ]);
});

t.test("a column is shown once, in the column's terms", async (t) => {
  const options = fitOptionsSchema.parse({ k: 3, scale: 'auto' });
  const text = summary(await fit(riders(300), options), options, 80);
  t.match(text, /^3 clusters in 300 rows and 9 columns/);
  t.match(text, /^contract( +(monthly|yearly|prepaid) \d\d%){3}$/m);
  t.match(text, /^smoker = yes( +\d+%){3}$/m);
  t.match(text, /^service .*Strongly agree \(4\.\d\)/m);
  t.match(text, /^hour .*23:\d\d/m);
  t.match(text, /^born( +20\d\d-\d\d-\d\d){3}$/m);
  t.match(text, /^income .*no value/m);
  t.match(text, /^lat\/lon +place +\d+% +9\d%$/m);

  const anyHour = list(96, (i) => ({ x: 9 * (i % 2), hour: (i >> 1) / 2 }));
  const plain = fitOptionsSchema.parse({ k: 2, kinds: { hour: 'cycle:24' } });
  t.match(
    summary(await fit(anyHour, plain), plain, 80),
    /^0 .* spread out\n1 .* spread out$/m,
    'no time is typical',
  );

  const wide = list(120, (i) =>
    Object.fromEntries(list(60, (j) => [`c${j}`, 'abcdef'[(i % 3) + 3 * (((i * (j + 1)) >> 3) % 2)]])),
  );
  const lines = summary(await fit(wide, options), options, 80).split('\n');
  t.ok(lines.length < 100 && lines.every((line) => line.length <= 80), '60 columns of categories stay short');
  t.match(lines.join('\n'), /and 20 more columns.*and 52 more, with \d+% together/s);
});

const NAMES = [`Loyal${CLEAR}\u202e\n`, null, '7'];

t.test("a user's name stands in every table, with the description beside it", async (t) => {
  const rows = list(90, (i) => ({ x: 10 * (i % 3) + (i % 4), y: 5 * (i % 3) + (i % 5), kind: 'abc'[i % 3] }));
  const result = { ...(await fit(rows, { k: 3, label: 'kind' })), names: NAMES };
  const text = summary(result, {}, 100);
  const [first, second] = result.evaluation.clusters;
  t.match(text, `Cluster 0: Loyal\\u001b[2J (30 rows, 33.3%)\n    ${first.name}\n`);
  t.match(text, `Cluster 1: ${second.name} (30 rows`);
  t.equal(text.match(/^2: 7 /gm).length, 2, 'in the centres and the spreads');
  t.match(text, /^[abc] +30 +2: 7 +100\.0%$/m);
  t.notMatch(text.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);

  const flows = [
    { from: 0, to: 0, rows: 81, stays: true },
    { from: 1, to: 2, rows: 9, stays: false },
  ];
  const moves = { rows: 90, movedRows: 9, flows };
  const refit = {
    earlierK: 3,
    earlierNames: [null, 'Lapsed', null],
    moves,
    kReason: 'Four would be better.',
  };
  const again = summary({ ...result, refit }, {}, 100);
  t.match(
    again,
    /^Changes +9 of the 90 rows \(10%\) changed cluster\.\n +9 from cluster 1: Lapsed to cluster 2: 7\nk /m,
  );
  t.match(again, /^k +3, as in the model\n +Four would be better\.$/m);
});

t.test('close figures are told apart, and years have no separator', async (t) => {
  const rows = list(200, (i) => ({
    pressure: 5011.8 + 0.4 * (i % 2) + (i % 5) / 100,
    built: 2001 + 18 * (i % 2),
    sold: 1995 + 20 * (i % 2) + (i % 7),
  }));
  const text = summary(await fit(rows, { k: 2, columns: ['pressure', 'built'] }), {}, 100);
  t.match(text, /5,011\.820 +2001\.0$/m);
  t.match(text, /5,012\.220 +2019\.0$/m);
  t.match(text, /sold: higher, median 2018 \(all rows 200\d/);
});

t.test("a model's summary has the fit's own table of centres", async (t) => {
  const options = fitOptionsSchema.parse({ k: 3, scale: 'auto' });
  const result = await fit(
    riders(300).map(({ income, ...row }) => row),
    options,
  );
  const text = modelText({ ...result.model, names: NAMES }, 80);
  const centers = (whole) => whole.split('\n\n').find((part) => part.startsWith('cluster '));
  t.equal(centers(text), centers(summary({ ...result, names: NAMES }, options, 80)));
  t.match(text, `Cluster 2: 7 (100 rows, 33.3%)\n    ${result.evaluation.clusters[2].name.slice(0, 20)}`);
  t.match(text, /^contract +category \(3\) .*\n.*^hour +cycle +scaled/ms);
  t.match(text, /^Format +version 3$/m);
  t.match(modelText((await fit(riders(90), { k: 3, minSize: 15 })).model, 80), 'held to at least 15');
});

t.test('models of every release are shown', async (t) => {
  const folder = new URL('../fixtures/', import.meta.url);
  const texts = {};
  for (const name of readdirSync(folder).filter((file) => /^model-v.*\.json$/.test(file))) {
    const model = parseModel(JSON.parse(readFileSync(new URL(name, folder))), name);
    texts[name] = modelText(model, 80);
    t.match(
      texts[name],
      new RegExp(`^A model of ${model.centers.length} clusters.*version ${model.version}\\n$`, 's'),
    );
    t.notMatch(texts[name], /undefined|NaN|^.{81}/m);
  }
  t.match(texts['model-v2.json'], /^age +number +wild values clipped below 18 and above 90, then scaled$/m);
  t.match(texts['model-v3.json'], /^weekday +Tuesday +Friday +Sunday$/m);
  t.match(texts['model-v3-shapes.json'], /^Shape +free, made of 14 cells/m);
});
