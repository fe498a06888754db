import { readFileSync } from 'node:fs';
import t from 'tap';
import { fitJson } from '../support/pfk.js';
import { needsData, referenceData } from '../support/reference-data.js';

function near(t, found, wanted, fraction, name) {
  t.ok(Math.abs(found / wanted - 1) <= fraction, `${name} is ${wanted}`, { found });
}

for (const name of ['iris', 'wine', 'pima', 'letter']) {
  t.test(
    `Pfk-means on ${name} agrees with a float64 reference`,
    needsData(`paper/${name}.csv`),
    async (t) => {
      const expected = JSON.parse(readFileSync(referenceData('paper/expected.json'), 'utf8'))[name];
      const result = await fitJson([referenceData(`paper/${name}.csv`), '--k', 'pfk', '--tol', 0]);
      near(t, result.pfk.meanDistance, expected.meanDistance, 1e-6, 'the mean distance');
      t.strictSame(result.pfk.seedRows, expected.seedRows, 'the seed rows');
      t.equal(result.k, expected.k, 'k');
      near(t, result.distanceSum, expected.distanceSum, 1e-4, 'the distance sum');
      near(t, result.cost, expected.cost, 1e-4, 'the cost');
      t.equal(result.converged, true);
    },
  );
}
