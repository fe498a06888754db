import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Plan } from '../columns/plan.js';
import { columnMeans } from '../kmeans/moments.js';
import { openSpace, type Placement } from '../space/space.js';
import { makeView } from '../space/view.js';

/** The weighted mean of each feature over the rows that have it. */
async function meansOfPresent(
  dataset: Dataset,
  { features, weight }: Plan,
  placement: Placement,
): Promise<Float64Array> {
  const zeros = new Float64Array(features.length);
  const meansWith = async (fill: Float64Array): Promise<Float64Array> =>
    columnMeans(await openSpace(makeView(dataset, features, { fill, weightColumn: weight }), placement));
  const gappy = features
    .map(({ column }) => dataset.columns[column])
    .map((column) => (column.missing > 0 ? column : undefined));
  const withZeros = await meansWith(zeros);
  if (!gappy.some(Boolean)) return withZeros;
  // Filling the gaps with x raises a mean by x times their share of the weight.
  const probes = zeros.map((_, j) => Math.max(gappy[j]?.max ?? 0, -(gappy[j]?.min ?? 0)) || 1);
  const withProbes = await meansWith(probes);
  return withZeros.map((mean, j) => mean / (1 - (withProbes[j] - mean) / probes[j]) || 0);
}

/** What stands in for a gap: the mean, kept within the column's range, which rounding could make it leave. */
export async function fillValues(dataset: Dataset, plan: Plan, placement: Placement): Promise<Float64Array> {
  return (await meansOfPresent(dataset, plan, placement)).map((mean, j) => {
    const { column, category } = plan.features[j];
    const { min = mean, max = mean } = category ? { min: 0, max: 1 } : dataset.columns[column];
    return Math.min(Math.max(mean, min), max);
  });
}
