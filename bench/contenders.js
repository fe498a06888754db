// Whole fits of a table (see tables.js), ours and scikit-learn's.
import { join } from 'node:path';
import { fit } from 'pfkmeans';
import { pythonPeer } from './python.js';
import { writeMatrix } from './tables.js';

const THREADS = 2;
const SWEEP = { rows: 10_000, silhouetteRows: 3000, starts: 3, oneStartAbove: 32 };

export const SWEEP_NOTE =
  `sweep: scikit-learn's best silhouette (of ${SWEEP.silhouetteRows} rows), coarse to fine from k = 2 to twice the ` +
  `true k plus 10,\n  fitted to at most ${SWEEP.rows} rows with ${SWEEP.starts} starts, or 1 above k = ${SWEEP.oneStartAbove}.`;

/** Our result, with the time from reading the table to having its labels. */
export async function ourFit(table, options) {
  const began = performance.now();
  const result = await fit(table.source, { threads: THREADS, ...table.options, ...options });
  return { ...result, ms: performance.now() - began };
}

/** Gives, for one table at a time, scikit-learn's ways to cluster it. Their times leave out reading. */
export function sklearnPeer(folder) {
  const [kmeans, sweep] = ['sklearn_kmeans', 'sklearn_sweep'].map((script) => pythonPeer(script));
  return (table) => {
    const rows = writeMatrix(join(folder, 'rows.f64'), table);
    const data = { rows, columns: table.columns, threads: THREADS };
    return {
      /** `{ cost, distanceSum, ms }` for each seed, and `labels` on request. */
      kmeans: (request) => kmeans({ ...data, maxIter: 300, labels: false, ...request }),
      /** `{ k, ms }`, and `labels` on request. */
      sweep: ({ trueK, ...request }) =>
        sweep({ ...data, limits: SWEEP, maxK: 2 * trueK + 10, labels: false, ...request }),
    };
  };
}
