import { sequence } from '@pfkmeans/shared/numeric/random';
import { concat, NONE } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { withDonors } from '../preparation/donors.js';
import type { Context } from '../space/context.js';
import { kmeans } from './geometry/fits.js';
import { membersOf, nearestCenters, spreadWithin, subset, transformed } from './geometry/points.js';
import type { SearchRows } from './rows.js';
import type { Solution } from './solution.js';
import { DONORS } from './tuning/categories.js';

/** The transform with donors: each cluster's rows are cut into a few pieces, whose means lend their values. */
export async function lending(
  context: Context,
  rows: SearchRows,
  { transform, centers }: Solution,
  k: number,
): Promise<Transform> {
  const points = transformed(rows.large, { ...transform, metric: NONE });
  const labelling = nearestCenters(rows.place(rows.large, transform), centers);
  const all = points.weights.length;
  const wanted = Math.max(DONORS.perCluster * k, Math.min(DONORS.most, Math.sqrt(all)));
  const random = sequence(context.stream('search/donors'));
  const donors: Float64Array[] = [];
  for (const members of membersOf(labelling).filter(({ length }) => length > 0)) {
    const pieces = Math.min(members.length, Math.ceil((wanted * members.length) / all));
    const [[fit]] = await kmeans([subset(points, members)], pieces, 1, random);
    donors.push(fit.centers);
  }
  // The pieces lie mostly along the columns of noise, which must not draw a row to another cluster's.
  return withDonors(transform, concat(donors), spreadWithin(points, labelling), [...transform.offset.keys()]);
}
