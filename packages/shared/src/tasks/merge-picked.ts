import { concat, takeRows } from '../numeric/rows.js';
import type { TaskResult } from './tasks.js';

type Picked = TaskResult<'pickByCluster'>;

/** Of several results of the task PickByCluster, the first `counts[c]` rows of each cluster c to arrive. */
export function mergePicked(lists: Picked[], counts: Float64Array): Picked {
  const [ids, clusters, arrivals] = (['ids', 'clusters', 'arrivals'] as const).map((field) =>
    concat(lists.map((list) => list[field])),
  );
  const room = counts.slice();
  const kept = [...ids.keys()]
    .sort((a, b) => clusters[a] - clusters[b] || arrivals[a] - arrivals[b] || ids[a] - ids[b])
    .filter((i) => room[clusters[i]]-- > 0);
  return {
    ids: takeRows(ids, 1, kept),
    clusters: takeRows(clusters, 1, kept),
    arrivals: takeRows(arrivals, 1, kept),
  };
}
