import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { isIdentity, MOST_METRIC_DIMS } from '@pfkmeans/shared/numeric/transform';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import type { Feature } from '../encoders/encoders.js';
import { byFeature, ENCODERS, fillOf } from '../encoders/encoders.js';
import { columnMeans, weightedMeans } from '../kmeans/moments.js';
import { LARGEST_VALUE } from '../plan/check-cells.js';
import type { Plan } from '../plan/plan.js';
import { requireRows } from '../plan/plan.js';
import type { Context } from '../space/context.js';
import { gapsOf } from '../space/gaps.js';
import type { Placement, Space } from '../space/space.js';
import { openSpace } from '../space/space.js';
import { makeView, viewThrough } from '../space/view.js';

/** The weighted mean of each feature over the rows that have it, among those that no other gap costs. */
async function meansOfPresent(
  dataset: Dataset,
  { blocks, features, weight, columns }: Plan,
  placement: Placement,
): Promise<Float64Array> {
  const zeros = Float64Array.from(byFeature(blocks), ({ gaps }) => (gaps === 'mean' ? 0 : Number.NaN));
  const meansWith = async (fill: Float64Array): Promise<Float64Array> =>
    columnMeans(await openSpace(makeView(dataset, features, { fill, weightColumn: weight }), placement));
  // A text with no known word is a gap too.
  const gappy = features.map(({ column, kind }) =>
    columns[column].missing > 0 || kind === 'text' ? columns[column] : undefined,
  );
  const withZeros = await meansWith(zeros);
  if (!gappy.some(Boolean)) return withZeros;
  // Filling the gaps with x raises a mean by x times their share of the weight.
  const probes = zeros.map((zero, j) => zero + (Math.max(gappy[j]?.max ?? 0, -(gappy[j]?.min ?? 0)) || 1));
  const withProbes = await meansWith(probes);
  return withZeros.map((mean, j) => mean / (1 - (withProbes[j] - mean) / probes[j]) || 0);
}

/**
 * Under the rule `auto`, donors fill the gaps. Until the transform has them, each feature's mean keeps the rows within
 * their range.
 */
async function openWithGaps(dataset: Dataset, plan: Plan, placement: Placement): Promise<Opened> {
  const open = async (fill: Float64Array) => {
    const view = makeView(dataset, plan.features, { fill, needsValue: true, weightColumn: plan.weight });
    const features = plan.features.map((feature, j) => ({ ...feature, fill: fill[j] }));
    return { features, view, space: await openSpace(view, placement) };
  };
  const zeroed = await open(new Float64Array(plan.features.length));
  const { space } = zeroed;
  if (!(space.extent.max[space.dims] > 0)) return { ...zeroed, hasGaps: false };
  const { weights, rows } = await gapsOf(space);
  if (!rows.some(Boolean)) return { ...zeroed, hasGaps: false };
  const { means, weight } = await weightedMeans(space);
  const fill = means.map((mean, j) =>
    rows[j] > 0 && weights[j] < weight ? mean / (1 - weights[j] / weight) : 0,
  );
  return { ...(await open(fill)), hasGaps: true };
}

/** The features, with a fill wherever the rule for gaps asks for one and no model has given it. */
async function withFills(dataset: Dataset, plan: Plan, placement: Placement): Promise<Feature[]> {
  const lacking = byFeature(plan.blocks).map(
    ({ gaps }, j) => gaps === 'mean' && plan.features[j].fill === undefined,
  );
  if (!lacking.includes(true)) return plan.features;
  const means = await meansOfPresent(dataset, plan, placement);
  return plan.features.map((feature, j) => {
    // Rounding could make the mean leave the column's range.
    const { min = means[j], max = means[j] } = ENCODERS[feature.kind].rangeOf(plan.columns[feature.column]);
    return lacking[j] ? { ...feature, fill: Math.min(Math.max(means[j], min), max) } : feature;
  });
}

async function openFilled(dataset: Dataset, plan: Plan, placement: Placement): Promise<Opened> {
  const features = await withFills(dataset, plan, placement);
  const view = makeView(dataset, features, { fill: fillOf(features), weightColumn: plan.weight });
  return { features, view, space: await openSpace(view, placement), hasGaps: false };
}

/** Above this share of the rows, skipping may change what the clusters are. */
const LARGE_SKIPPED_SHARE = 0.1;

/** A view with its space. Workers keep one view of a job, so a task on an earlier one costs them their caches. */
export interface Opened {
  features: Feature[];
  view: View;
  space: Space;
  /** Whether some row has a gap for a donor to fill. */
  hasGaps: boolean;
}

/** Refuses, or warns of, a table that loses all or much to missing values. */
function checkSkipped(context: Context, dataset: Dataset, plan: Plan, kept: number): void {
  const skipped = dataset.rows - kept;
  if (skipped > 0 && context.options.missing === 'auto') {
    const lack = `no value in any column in use${plan.weight === undefined ? '' : ', or no weight'}`;
    if (kept === 0) throw new PfkError('too_few_rows', `Every row has ${lack}.`);
    context.warn(`Skipped ${skipped === 1 ? '1 row that has' : `${skipped} rows that have`} ${lack}.`);
    return;
  }
  if (skipped <= LARGE_SKIPPED_SHARE * dataset.rows) return;
  const required = plan.blocks.flatMap(({ source, gaps }) => (gaps === 'mean' ? [] : source.column));
  const worst = [...required, ...(plan.weight === undefined ? [] : [plan.weight])].reduce((most, column) =>
    plan.columns[column].missing > plan.columns[most].missing ? column : most,
  );
  const { name, missing } = plan.columns[worst];
  const remedy =
    worst === plan.weight
      ? 'A row needs a weight'
      : context.options.from
        ? 'The model skips such rows, but a new fit need not'
        : 'Exclude it, or set missing to auto or mean';
  const cause = `Column ${JSON.stringify(name)} lacks the most, ${missing}. ${remedy}.`;
  if (kept === 0)
    throw new PfkError('too_few_rows', `Every row lacks a value in some column in use. ${cause}`);
  const share = Math.floor((100 * skipped) / dataset.rows);
  context.warn(`Skipped ${skipped} of ${dataset.rows} rows (${share}%) for lacking a value. ${cause}`);
}

function requireUsable(space: Space, plan: Plan): void {
  requireRows(plan.k, space.rows, 'usable ');
  const { min, max } = space.extent;
  if (max[space.dims] === 0) throw new PfkError('invalid_value', 'Every usable row has a weight of 0.');
  const spread = min.slice(0, space.dims).reduce((widest, low, j) => Math.max(widest, max[j] - low), 0);
  if (spread > 0 && spread < 1 / LARGEST_VALUE) {
    throw new PfkError(
      'invalid_value',
      `The rows differ by only ${spread}, which is too little to square. Multiply the values up.`,
    );
  }
}

/** The rows as read, with their gaps filled or skipped. */
export async function openRaw(
  context: Context,
  dataset: Dataset,
  plan: Plan,
  placement: Placement,
): Promise<Opened> {
  const opened = await (context.options.missing === 'auto' ? openWithGaps : openFilled)(
    dataset,
    plan,
    placement,
  );
  checkSkipped(context, dataset, plan, opened.space.rows);
  requireUsable(opened.space, plan);
  return opened;
}

/** The job's space: the raw rows through a transform, and at unit length under cosine. */
export async function openPrepared(
  context: Context,
  plan: Plan,
  placement: Placement,
  raw: Opened,
  transform: Transform,
): Promise<Opened> {
  const cosine = context.options.distance === 'cosine';
  const unchanged = isIdentity(transform);
  if (unchanged && !cosine && transform.donors.length === 0) return raw;
  if (transform.metric.length > MOST_METRIC_DIMS ** 2)
    throw new PfkError('internal', `A metric can have at most ${MOST_METRIC_DIMS} columns.`);

  const view = viewThrough(raw.view, { transform, cosine });
  const space = await openSpace(view, placement);
  const zeros = raw.space.rows - space.rows;
  const zero = `0 in every column${unchanged ? '' : ' after scaling'}, which gives no direction for cosine distance`;
  if (space.rows === 0) throw new PfkError('too_few_rows', `Every row is ${zero}.`);
  if (zeros > 0) context.warn(`Skipped ${zeros === 1 ? '1 row that is' : `${zeros} rows that are`} ${zero}.`);
  requireUsable(space, plan);
  return { ...raw, view, space };
}
