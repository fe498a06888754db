import { fitFieldsSchema } from '@pfkmeans/shared/api/options';
import t from 'tap';
import { answerOf, blobs, fitRows } from '../support/fit-rows.js';

t.setTimeout(300_000);

const rows = blobs({ rows: 120, dims: 3, k: 6, apart: 1.5 }).map(([a, b, c], i) => ({
  a: 10 * a,
  b: Math.exp(b),
  c: i % 11 ? c : null,
  kind: 'SML'[i % 3],
}));
const centers = rows
  .slice(1, 5)
  .map((row) => ({ a: row.a, b: row.b, c: row.c, 'kind=S': 0, 'kind=M': 0, 'kind=L': 1 }));

/** Every way to a fit's centres. */
const WAYS = {
  search: {},
  pfk: { k: 'pfk' },
  centers: { centers },
  'centers, scale auto': { centers, scale: 'auto' },
  k: { k: 4 },
  'k, scale auto': { k: 4, scale: 'auto' },
  'k, random': { k: 4, init: 'random', refine: false },
  'no iterations': { k: 4, maxIter: 0 },
};
const SEARCHES = ['search', 'k, scale auto'];
const GIVEN = ['centers', 'centers, scale auto'];
const STARTS = ['k', 'k, random', 'no iterations'];

/**
 * For each option: a value, and the ways in which it must be named in a warning. In any other way it must change the
 * answer, unless `subtle` says why it need not on so small a table.
 */
const OPTIONS = {
  k: { value: 'auto', unused: GIVEN, only: GIVEN },
  minK: { value: 9, unused: ['pfk', ...GIVEN, 'k, scale auto', ...STARTS] },
  maxK: { value: 1, unused: [...GIVEN, 'k, scale auto', ...STARTS] },
  shape: { value: 'auto', unused: ['pfk', ...GIVEN], subtle: true, why: 'these clusters are round' },
  minSize: { value: 20 },
  maxSize: { value: 40 },
  equalSizes: { value: true },
  columns: { value: 'a,b' },
  exclude: { value: 'a' },
  label: { value: 'kind' },
  weight: { value: 'b' },
  distance: { value: 'cosine' },
  scale: { value: 'minmax' },
  log: {
    value: 'b',
    subtle: ['search', 'k, scale auto', 'centers, scale auto'],
    why: 'auto may take it unasked',
  },
  missing: { value: 'mean' },
  categorical: { value: 'onehot' },
  kinds: { value: { a: 'cycle:24' } },
  columnWeights: { value: { a: 3 } },
  // A table with no text is refused.
  embed: { only: [] },
  meanDistance: { value: 'blocks', unused: [...GIVEN, ...STARTS], subtle: true, why: 'one block is exact' },
  pfkPosition: {
    value: 1,
    unused: [...GIVEN, ...STARTS],
    subtle: ['k, scale auto'],
    why: 'other seeds may lead to the same clusters',
  },
  effort: {
    value: 'fast',
    unused: ['pfk', ...GIVEN, 'k, random'],
    subtle: SEARCHES,
    why: 'Lloyd ends at once',
  },
  init: {
    value: 'kmeans-parallel',
    unused: ['search', 'pfk', ...GIVEN],
    subtle: STARTS,
    why: 'auto picks it',
  },
  initRounds: { value: 1, unused: ['search', 'pfk', ...GIVEN, 'k, random'] },
  oversampling: { value: 1, unused: ['search', 'pfk', ...GIVEN, 'k, random'] },
  centers: { value: centers.toReversed(), only: ['search', ...GIVEN, 'k, scale auto', ...STARTS] },
  // These need a model: see test/models/refit.slow.test.js.
  from: { only: [] },
  update: { only: [] },
  decay: { only: [] },
  refine: { value: false, unused: [...SEARCHES, 'pfk', ...GIVEN] },
  runs: { value: 9, unused: ['pfk', ...GIVEN], subtle: true, why: 'the first run may be the best' },
  maxIter: { value: 0 },
  stop: { value: 'cost', unused: ['no iterations'], subtle: true, why: 'every rule ends when no row moves' },
  tol: { value: 1e9, unused: ['no iterations'], subtle: [...SEARCHES, 'k'], why: 'Lloyd ends at once' },
  seed: { value: 7, subtle: ['pfk', ...GIVEN, ...SEARCHES], why: 'nothing is sampled' },
  details: { value: true, subtle: true, why: 'it only adds to the labels' },
  threads: { value: 2, subtle: true, why: 'it never changes the answer' },
  partitions: { value: 3, subtle: true, why: 'it never changes the answer' },
};

const namedIn = ({ warnings }) =>
  warnings.flatMap((warning) => /has no effect\. Leave (\w+) out/.exec(warning)?.[1] ?? []);

t.test('the table has every option', async (t) => {
  t.strictSame(Object.keys(OPTIONS), Object.keys(fitFieldsSchema.shape));
});

for (const [way, base] of Object.entries(WAYS)) {
  t.test(`${way}: each option is heeded or named`, async (t) => {
    const plain = await fitRows(rows, base);
    t.strictSame(namedIn(plain), [], 'no default is named');
    for (const [name, { value, unused = [], subtle = [], only }] of Object.entries(OPTIONS)) {
      if (base[name] === value || only?.includes(way) === false) continue;
      const fit = await fitRows(rows, { ...base, [name]: value });
      const changed = answerOf({ ...fit, warnings: [] }) !== answerOf({ ...plain, warnings: [] });
      t.equal(namedIn(fit).includes(name), unused.includes(way), `whether ${name} is named`);
      if (unused.includes(way)) t.notOk(changed, `${name} indeed has no effect`);
      else if (subtle !== true && !subtle.includes(way)) t.ok(changed, `${name} has an effect`);
    }
  });
}

t.test('a start that is named beside k and scale auto is made as asked', async (t) => {
  const fit = await fitRows(rows, { k: 4, scale: 'auto', init: 'kmeans-parallel', initRounds: 9 });
  t.strictSame([fit.history.filter(({ phase }) => phase === 'init').length, namedIn(fit)], [9, []]);
});

t.test('the options of a start count where the search has no clusters for k', async (t) => {
  const [refined, rough] = [
    await fitRows(rows, { k: 25, scale: 'auto' }),
    await fitRows(rows, { k: 25, scale: 'auto', refine: false }),
  ];
  t.strictSame([rough.cost > refined.cost, namedIn(rough)], [true, []]);
});

t.test('the defaults that programs of release 0.1 send are not named', async (t) => {
  const sent = {
    scale: 'none',
    init: 'kmeans-parallel',
    initRounds: 5,
    refine: true,
    runs: 1,
    stop: 'shift',
  };
  for (const options of [{}, { k: 'pfk' }, { centers }, { k: 4, maxIter: 0 }])
    t.strictSame(namedIn(await fitRows(rows, { ...sent, ...options })), [], Object.keys(options).join());
  t.strictSame(namedIn(await fitRows(rows, { ...sent, k: 'pfk', init: 'random' })), ['init']);
  t.strictSame(
    namedIn(await fitRows(rows, { ...sent, k: 'pfk', effort: 'normal' })),
    ['init'],
    'nor of this release',
  );
});
