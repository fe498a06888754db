import { earlierForms, fitOptionsSchema } from '@pfkmeans/shared/api/options';
import t from 'tap';

t.test('scale is auto by default only where k is searched for with Euclidean distance', async (t) => {
  const scaleOf = (options) => fitOptionsSchema.parse(options).scale;
  for (const options of [{}, { k: 'auto' }, { scale: undefined }, { log: 'a' }, { k: 3, scale: 'auto' }])
    t.equal(scaleOf(options), 'auto', JSON.stringify(options));
  for (const options of [
    { k: 3 },
    { k: 'pfk' },
    { centers: [[1]] },
    { distance: 'cosine' },
    { scale: 'none' },
  ])
    t.equal(scaleOf(options), 'none', JSON.stringify(options));
});

t.test('the JSON that release 0.1 hashed for an idempotency key can be made again', async (t) => {
  t.equal(
    JSON.stringify(earlierForms(fitOptionsSchema.parse({ seed: 4, label: 'y', k: 3 }))[0]),
    '{"k":3,"label":"y","distance":"euclidean","scale":"none","missing":"skip","categorical":"drop","init":"kmeans-parallel","initRounds":5,"refine":true,"runs":1,"maxIter":300,"stop":"shift","seed":4}',
  );
});

t.test(
  'the start and the stop follow from the other options, and parsing again changes neither',
  async (t) => {
    for (const [options, init, stop] of [
      [{ k: 3 }, 'auto', 'auto'],
      [{ k: 3, refine: false }, 'auto', 'auto'],
      [{ k: 3, init: 'random' }, 'random', 'auto'],
      [{ k: 3, initRounds: 5 }, 'kmeans-parallel', 'auto'],
      [{ k: 3, init: 'auto', initRounds: 2 }, 'kmeans-parallel', 'auto'],
      [{ k: 3, oversampling: 9, refine: false }, 'kmeans-parallel', 'shift'],
      [{ k: 3, init: 'two-level', refine: false }, 'two-level', 'shift'],
      [{ k: 3, tol: 0.1 }, 'auto', 'shift'],
      [{ k: 3, stop: 'cost' }, 'auto', 'cost'],
      [{ k: 'pfk' }, 'auto', 'shift'],
      [{ centers: [[1]] }, 'auto', 'shift'],
    ]) {
      const parsed = fitOptionsSchema.parse(options);
      t.match(parsed, { init, stop }, JSON.stringify(options));
      t.strictSame(fitOptionsSchema.parse(parsed), parsed);
    }
  },
);

t.test(
  'a request from a client of release 0.1 is known by the hash that either release gave it',
  async (t) => {
    const sent = earlierForms(fitOptionsSchema.parse({ k: 3 }))[0];
    const options = fitOptionsSchema.parse(sent);
    t.equal(JSON.stringify(options), JSON.stringify(sent));
    t.equal(
      JSON.stringify(earlierForms(options)[0]),
      JSON.stringify(sent).replace('"init":', '"effort":"normal","init":'),
    );
  },
);

t.test('the whole table is used by default only where the scale is auto', async (t) => {
  const rulesOf = (options) => {
    const { missing, categorical } = fitOptionsSchema.parse(options);
    return `${missing} ${categorical}`;
  };
  t.same([{}, { k: 3, scale: 'auto' }].map(rulesOf), ['auto auto', 'auto auto']);
  t.same([{ k: 3 }, { k: 'pfk' }, { scale: 'standard' }].map(rulesOf), new Array(3).fill('skip drop'));
  t.same([{ missing: 'skip' }, { k: 3, categorical: 'auto' }].map(rulesOf), ['skip auto', 'skip auto']);
});

t.test('a request that left the columns to the defaults of release 0.2 is known by its hash', async (t) => {
  const forms = earlierForms(fitOptionsSchema.parse({ missing: 'mean' })).map((form) => JSON.stringify(form));
  t.same(forms, [
    '{"distance":"euclidean","scale":"none","missing":"mean","categorical":"drop","init":"kmeans-parallel","initRounds":5,"refine":true,"runs":1,"maxIter":300,"stop":"shift","seed":0}',
    '{"distance":"euclidean","scale":"auto","missing":"mean","categorical":"drop","effort":"normal","init":"auto","initRounds":5,"refine":true,"runs":1,"maxIter":300,"stop":"auto","seed":0}',
  ]);
});
