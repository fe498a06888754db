import type { ClusterProfile, Evaluation } from '@pfkmeans/shared/api/evaluation';
import type { Measure } from '@pfkmeans/shared/api/result';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { locate } from '../encoders/encoders.js';
import { meansOf } from '../kmeans/cluster-sums.js';
import type { Context } from '../space/context.js';
import { agreementOf } from './agreement.js';
import { columnPartsOf, variancesOf, variationOf } from './column-parts.js';
import { type ColumnStatistics, inDataUnits, preparedColumns } from './column-totals.js';
import type { Shape } from './distances.js';
import { NO_SEPARATION, nearestOthers, reachOf, separationOf, spreadsOf } from './distances.js';
import { dominanceWarnings } from './dominance.js';
import { explain } from './explain.js';
import { describeMeasures, measuredOf } from './measures.js';
import { canBeScored, silhouetteOf } from './silhouette.js';
import type { Subject } from './subject.js';
import { traitsOf } from './traits.js';
import { type Fenced, fencedColumns, wildWarnings, withoutWild } from './wild-values.js';

/** For the progress bar: columns, names, the silhouette, and the other scores. */
const STEPS = 4;

async function shapeOf({ space, final: { rule, centers, sums, weights } }: Subject): Promise<Shape> {
  const { dims, grid } = space;
  const filled = [...weights.keys()].filter((cluster) => weights[cluster] > 0);
  const means = meansOf(sums, centers, false);
  // Added as differences from one cluster's mean, so that a large offset costs no precision.
  const total = sumOf(weights);
  const origin = rowOf(means, dims, filled[0]);
  const shift = new Float64Array(dims);
  for (const cluster of filled)
    for (let j = 0; j < dims; j++)
      shift[j] += (weights[cluster] / total) * (means[cluster * dims + j] - origin[j]);

  const reach = reachOf(space, centers, weights, space.cosine);
  const spreads = spreadsOf(await space.run('scatter', { rule, grid, reach }), reach, weights);
  return { means, mean: origin.map((value, j) => value + shift[j]), spreads, filled };
}

export interface Evaluated {
  evaluation: Evaluation;
  measures: Measure[];
  /** By cluster, and then by measure. */
  centers: number[][];
  /** The columns as they were clustered, before any metric. */
  prepared: ColumnStatistics;
  fenced: Fenced[];
  warnings: string[];
}

/** Describes and scores the clusters, and compares them with the label column if there is one. */
export async function evaluate(context: Context, subject: Subject): Promise<Evaluated> {
  const { space, plan, final } = subject;
  const reached = (done: number): void => context.progress({ phase: 'evaluate', done, total: STEPS });
  reached(0);
  const shape = await shapeOf(subject);
  const blocks = locate(plan.blocks);
  const measures = describeMeasures(subject);
  const prepared = await preparedColumns(subject, shape);
  const plain = await inDataUnits(subject, prepared);
  const fenced = await fencedColumns(context, subject, blocks, plain);
  const { own, variation, wild } = await withoutWild(subject, fenced, {
    own: plain,
    variation: variationOf(prepared, final.weights),
  });
  const exact = measuredOf(blocks, plain);
  const measured = wild.length > 0 ? measuredOf(blocks, own) : exact;
  reached(1);
  const nearest = await nearestOthers(context, space, final.centers);
  const explanation = await explain(context, subject, {
    blocks,
    prepared: variation,
    centers: own.centers,
    measured,
    fenced,
  });
  const { names, typicalRows, texts, differences, sources } = explanation;
  const clusters = Array.from(
    final.weights,
    (weight, cluster): ClusterProfile => ({
      ...names[cluster],
      size: final.counts[cluster],
      ...(plan.weight !== undefined && { weight }),
      spread: weight > 0 ? shape.spreads[cluster] : null,
      nearest: nearest[cluster],
      traits: weight > 0 ? traitsOf(blocks, cluster, variation, measured) : [],
      typicalRows: typicalRows[cluster],
      ...texts?.[cluster],
      differences: differences[cluster],
    }),
  );

  reached(2);
  const silhouette = await silhouetteOf(context, subject);
  reached(3);
  const columnParts = columnPartsOf(blocks, variation, own.centers);
  const evaluation = {
    ...silhouette,
    ...(canBeScored(subject) ? await separationOf(context, subject, shape) : NO_SEPARATION),
    clusters,
    ...sources,
    columnMeans: exact.means,
    columnDeviations: exact.deviations,
    ...(measured !== exact && { shown: measured }),
    ...(wild.length > 0 && { wildValues: wild }),
    columnParts,
    ...(plan.label !== undefined && (await agreementOf(context, subject, plan.label))),
  };
  const warnings = [
    ...dominanceWarnings(
      subject,
      context.options,
      columnParts,
      variancesOf(blocks, wild.length > 0 ? variation : prepared),
    ),
    ...wildWarnings(wild),
    ...explanation.warnings,
  ];
  return { evaluation, measures, centers: exact.centers, prepared, fenced, warnings };
}
