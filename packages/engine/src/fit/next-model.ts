/** The model after a refit or an update: the earlier one's columns and preparation, with new clusters. */
import type { Model, Seen } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { listRows, sameNumbers, sumOf } from '@pfkmeans/shared/numeric/rows';
import { toFeatures, toMeasures } from '../encoders/encoders.js';
import { isScaledBack } from '../explain/column-totals.js';
import type { Subject } from '../explain/subject.js';
import { unscale } from '../preparation/units.js';
import { blend } from './follow-rows.js';
import type { Updated } from './update.js';

/** With so many rows in each cluster, a batch can say by itself what is usual there. */
const ROWS_TO_DESCRIBE = 30;

/** After an update, in the data's own units. `ofBatch` are those that a fit of the batch shows. */
export function updatedCenters(
  earlier: Model,
  { held, carried }: Updated,
  { plan, view, final }: Subject,
  ofBatch: number[][],
): number[][] {
  if (isScaledBack(view.transform)) return ofBatch;
  const before = earlier.centers.map(() => 0);
  for (const [cell, weight] of held.entries())
    before[earlier.cellClusters?.[cell] ?? cell] += carried?.[cell] === false ? 0 : weight;
  const [old, now] = [earlier.centers, ofBatch].map((own) =>
    toFeatures(plan.blocks, Float64Array.from(own.flat())),
  );
  return listRows(toMeasures(plan.blocks, blend(old, before, now, final.weights)), ofBatch[0].length);
}

/** Whole numbers in proportion to the weights, which add up to `total`. */
function sharedOut(total: number, weights: Float64Array): number[] {
  let [passed, given] = [0, 0];
  const all = sumOf(weights);
  return Array.from(weights, (weight) => {
    passed += weight;
    const own = Math.round((total * passed) / all) - given;
    given += own;
    return own;
  });
}

/** What an update adds to, rather than replaces. */
async function added(
  earlier: Model,
  batch: Model,
  { held, carried, parts }: Updated,
  decay = 1,
): Promise<Partial<Model>> {
  const [seen, own] = [earlier.seen, batch.seen] as Seen[];
  const rowsBefore = carried ? sharedOut(sumOf(Float64Array.from(seen.rows)), held) : seen.rows;
  const { mergeBaselines } = await import('../drift/baseline.js');
  const areOthers = carried?.includes(false) === true;
  const describes = own.rows.every(
    (rows, cluster) => rows > 0 && rows >= Math.min(ROWS_TO_DESCRIBE, decay * rowsBefore[cluster]),
  );
  // A model does not say which cells hold the scattered rows, which a description of shapes leaves out.
  const { descriptions, norms } = areOthers || (describes && !earlier.cellClusters) ? batch : earlier;
  return {
    descriptions,
    seen: {
      rows: own.rows.map((rows, cluster) => rows + rowsBefore[cluster]),
      weights: own.weights.map((weight, cell) => weight + held[cell]),
      ...(parts && { parts }),
      ...((own.weightColumn ?? seen.weightColumn) !== undefined && {
        weightColumn: own.weightColumn ?? seen.weightColumn,
      }),
    },
    sizeLimits: earlier.sizeLimits,
    norms,
    baseline:
      earlier.baseline &&
      batch.baseline &&
      mergeBaselines(earlier.baseline, batch.baseline, decay, areOthers ? held : undefined),
  };
}

/** `fitted` is the model that a fit of these rows alone would store, with the clusters' names and centres put right. */
export async function nextModel(
  earlier: Model,
  options: FitOptions,
  { view, final }: Subject,
  fitted: Model,
  updated?: Updated,
): Promise<Model> {
  const { scaledCenters, prices, cellClusters, names, descriptions, seen, sizeLimits, norms, baseline } =
    fitted;
  const version = prices || cellClusters ? 3 : earlier.version;
  // Version 1 must have the very centres that rows are measured against.
  const unscaled = () =>
    sameNumbers(final.rule.centers, Float64Array.from(earlier.scaledCenters.flat()))
      ? earlier.centers
      : listRows(unscale(final.rule.centers, view.transform), view.features.length);
  const centers = version === 1 ? unscaled() : fitted.centers;
  const model = {
    ...earlier,
    ...(version > 1 && { version, metric: earlier.metric ?? null }),
    ...{
      centers,
      scaledCenters,
      prices,
      cellClusters,
      names,
      descriptions,
      seen,
      sizeLimits,
      norms,
      baseline,
    },
    ...(updated && (await added(earlier, fitted, updated, options.decay))),
  };
  return Object.fromEntries(
    Object.entries(model).filter(([, value]) => value !== undefined),
  ) as object as Model;
}
