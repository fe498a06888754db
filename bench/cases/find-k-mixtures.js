import { mixture } from '../../test/support/mixtures.js';
import { compareFindK } from '../find-k.js';
import { tableOfRows } from '../tables.js';

export const title = 'Finding k on Gaussian mixtures';

const DIMS = [2, 3, 8, 32, 128];
const KS = [1, 2, 5, 12, 30, 100, 200];
/** They take turns, so that each meets every k and every width. */
const KINDS = Object.entries({
  'equal, close': { gap: 2.5 },
  'sizes 1:10, spreads 1:4': { sizes: 10, spreads: 4 },
  'sizes 1:4, stretched 1:3': { sizes: 4, spreads: 2, stretch: 3, gap: 2.2 },
});

export function run(context) {
  const sets = DIMS.flatMap((dims, i) =>
    KS.map((k, j) => {
      const [name, kind] = KINDS[(i + j) % KINDS.length];
      const load = () => {
        const seed = (context.seed * DIMS.length + i) * KS.length + j;
        const { rows, labels } = mixture({ k, dims, seed, ...kind });
        return tableOfRows(name, rows, labels);
      };
      return { k, load };
    }),
  );
  return compareFindK(sets, { exact: 32, ari: 0.87 }, context);
}
