import type { Preparations } from './columns/preparations.js';
import { VERDICT } from './parameters/parameters.js';
import type { SearchRows } from './rows.js';
import { restate, type Solution } from './solution.js';

/** The clusters under the plainest preparation that keeps them. `distinct` says whether valleys divide them. */
export function plainest(
  rows: SearchRows,
  preparations: Preparations,
  solution: Solution,
  distinct: boolean,
): Solution {
  const { tried, unscaled, metric } = preparations;
  // In one unit the distances mean something as they are, so a metric must have shown real groups.
  const needless = metric === 'no' || (metric === 'if distinct' && !distinct);
  const last = tried[tried.length - 1];
  const plainer =
    solution.transform === tried[0] || solution.transform === last
      ? solution
      : (restate(rows, solution, last, needless ? Number.NEGATIVE_INFINITY : VERDICT.aboutAsWell) ??
        solution);
  if (!unscaled || plainer.transform === unscaled.transform) return plainer;
  return restate(rows, plainer, unscaled.transform, unscaled.exactly ? 1 : VERDICT.aboutAsWell) ?? plainer;
}
