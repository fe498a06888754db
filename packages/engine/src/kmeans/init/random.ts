import { concat, NONE, rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Init } from './init.js';

/** k rows with distinct values, drawn by weight. */
export const randomRows: Init = async (context, space, { k, purpose }) => {
  const distinct = new Map<string, Float64Array>();
  for (let round = 0; distinct.size < k; round++) {
    // Rows that repeat a chosen one are at distance 0, so later rounds, which draw by distance, avoid them.
    const points = round === 0 ? NONE : concat([...distinct.values()]);
    const stream = context.stream(`${purpose}/${round}`);
    const { ids, values } = await space.run('pick', { points, count: round === 0 ? 4 * k : k, stream });
    if (ids.length === 0) break;
    for (let i = 0; i < ids.length && distinct.size < k; i++) {
      const row = rowOf(values, space.dims, i);
      distinct.set(row.join(), row);
    }
  }
  return concat([...distinct.values()]);
};
