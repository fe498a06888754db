import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { mixedColumns } from '@pfkmeans/shared/numeric/transform';

/** The variances are moved this far toward their mean, so that no column is blown up. */
const SHRINKAGE = 0.1;

/** The transform with these donors. In choosing one, some `columns` are measured against their variance `within` the clusters. */
export function withDonors(
  transform: Transform,
  donors: Float64Array,
  within: Float64Array,
  columns: number[],
): Transform {
  const mean = columns.reduce((sum, j) => sum + within[j] / columns.length, 0);
  const donorFactors = within.map(() => 1);
  for (const j of mean > 0 ? columns : [])
    donorFactors[j] = 1 / Math.sqrt(((1 - SHRINKAGE) * within[j]) / mean + SHRINKAGE);
  return { ...transform, donors, donorFactors };
}

/** For free shapes, whose means may lie where no row does. They have no metric. */
export const withCellsAsDonors = (transform: Transform, centers: Float64Array): Transform => ({
  ...transform,
  donors: centers,
  donorFactors: transform.factor.map(() => 1),
});

/** For new rows, where the fit's own had no gap: the clusters' means are the donors. All are before the metric. */
export function withClustersAsDonors(
  transform: Transform,
  weights: Float64Array,
  columns: Record<'clusterMeans' | 'means' | 'deviations', Float64Array>,
): Transform {
  const { clusterMeans, means, deviations } = columns;
  const total = weights.reduce((sum, weight) => sum + weight);
  const within = deviations.map((deviation, j) => {
    const between = weights.reduce((sum, weight, cluster) => {
      const gap = clusterMeans[cluster * means.length + j] - means[j];
      return sum + (weight / total) * gap * gap;
    }, 0);
    return Math.max(0, deviation * deviation - between);
  });
  return withDonors(transform, clusterMeans, within, mixedColumns(transform));
}
