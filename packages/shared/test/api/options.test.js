import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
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

t.test('the JSON that idempotency keys hash is that of release 0.1', async (t) => {
  t.equal(
    JSON.stringify(fitOptionsSchema.parse({ seed: 4, label: 'y', k: 3 })),
    '{"k":3,"label":"y","distance":"euclidean","scale":"none","missing":"skip","categorical":"drop","init":"kmeans-parallel","initRounds":5,"refine":true,"runs":1,"maxIter":300,"stop":"shift","seed":4}',
  );
});
