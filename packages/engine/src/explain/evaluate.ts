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
import { outlinesOf, shapeProfiles, withScatteredApart } from './outlines.js';
import { canBeScored, NO_SILHOUETTE, silhouetteOf } from './silhouette.js';
import { hasShapes, type Subject } from './subject.js';
import { traitsOf } from './traits.js';
import { type Fenced, fencedColumns, withoutWild } from './wild-values.js';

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

/** The plain means and deviations of the columns. */
async function plainFiguresOf(subject: Subject) {
  const shape = await shapeOf(subject);
  const prepared = await preparedColumns(subject, shape);
  return { shape, prepared, own: await inDataUnits(subject, prepared) };
}

/** Describes and scores the clusters, and compares them with the label column if there is one. */
export async function evaluate(context: Context, subject: Subject): Promise<Evaluated> {
  const { space, plan, final } = subject;
  const k = final.counts.length;
  const reached = (done: number): void => context.progress({ phase: 'evaluate', done, total: STEPS });
  reached(0);
  const blocks = locate(plan.blocks);
  const plain = await plainFiguresOf(subject);
  const { shape, prepared } = plain;
  const exact = measuredOf(blocks, plain.own);

  // A description leaves out scattered rows and wild values. The former are described as one more cluster, and dropped.
  const dense = await withScatteredApart(subject);
  const ofDense = dense === subject ? plain : await plainFiguresOf(dense);
  const fenced = await fencedColumns(context, dense, blocks, ofDense.own);
  const robust = await withoutWild(dense, fenced, k, {
    own: ofDense.own,
    variation: variationOf(ofDense.prepared, dense.final.weights),
  });
  const { own, variation, wild } = robust;
  const measured = own === plain.own ? exact : measuredOf(blocks, own);
  reached(1);
  const nearest = await nearestOthers(context, space, final.centers);
  const described = { blocks, prepared: variation, centers: own.centers, measured, fenced };
  const outlines = hasShapes(subject) ? await outlinesOf(context, dense, k, described) : undefined;
  const shapes = outlines && shapeProfiles(outlines, dense);
  const explanation = await explain(context, dense, described, outlines);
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
      ...(shapes && { shape: shapes.each[cluster] }),
    }),
  );

  reached(2);
  // These scores take clusters to be round.
  const silhouette = shapes ? NO_SILHOUETTE : await silhouetteOf(context, subject);
  reached(3);
  const columnParts = columnPartsOf(blocks, variation, own.centers, k);
  const evaluation = {
    ...silhouette,
    ...(!shapes && canBeScored(subject) ? await separationOf(context, subject, shape) : NO_SEPARATION),
    ...(shapes && { shapes: shapes.all }),
    clusters,
    ...sources,
    columnMeans: exact.means,
    columnDeviations: exact.deviations,
    ...(measured !== exact && { shown: { ...measured, centers: measured.centers.slice(0, k) } }),
    ...(wild.length > 0 && { wildValues: wild }),
    columnParts,
    ...(plan.label !== undefined && (await agreementOf(context, subject, plan.label))),
  };
  const variances = variancesOf(blocks, wild.length > 0 ? variation : prepared);
  const warnings = [
    ...(robust.decideAll ? [] : dominanceWarnings(subject, context.options, columnParts, variances)),
    ...robust.warnings,
    ...explanation.warnings,
  ];
  const measures = describeMeasures(subject);
  return { evaluation, measures, centers: exact.centers, prepared, fenced, warnings };
}
