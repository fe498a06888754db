import { compareFindK } from '../find-k.js';
import { mixtures } from '../search-tables.js';
import { tableOfRows } from '../tables.js';

export const title = 'Finding k on Gaussian mixtures';

export function run(context) {
  const sets = mixtures(context.seed).map(({ name, k, make }) => ({
    k,
    load() {
      const { rows, labels } = make();
      return tableOfRows(name, rows, labels);
    },
  }));
  return compareFindK(sets, { exact: 32, ari: 0.87 }, context);
}
