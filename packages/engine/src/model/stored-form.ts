/** From a fit to its model file, and back. shared/api/model.ts has the format. */

import { type ModelEncoding, needsVersion3 } from '@pfkmeans/shared/api/encoding';
import { missingOf } from '@pfkmeans/shared/api/from-model';
import {
  columnsInUse,
  MODEL_FORMAT,
  type Model,
  type ModelFeature,
  type Seen,
} from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { listRows, NONE } from '@pfkmeans/shared/numeric/rows';
import { isIdentity, onlyScales, type Transform } from '@pfkmeans/shared/numeric/transform';
import { isPlain, NO_TIES } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { NamedColumn } from '../encoders/encoder.js';
import {
  type Block,
  blockOf,
  byFeature,
  type Column,
  columnsOf,
  featuresOf,
  settingsOf,
  toFeatures,
} from '../encoders/encoders.js';
import type { ColumnStatistics } from '../explain/column-totals.js';
import type { Subject } from '../explain/subject.js';
import { clustersBy } from '../grouping/clusters.js';
import { limitsSizes } from '../plan/size-limits.js';
import { withCellsAsDonors, withClustersAsDonors } from '../preparation/donors.js';
import { resolveColumns } from '../schema/column-refs.js';
import { storeReading } from './reading.js';

/** None for a plain number or one-hot column, whose features say it all. */
function storeEncoding(source: Column): ModelEncoding[] {
  const { name, kind, optional } = source;
  const settings = {
    ...settingsOf(source),
    ...(source.kind === 'place' && { longitude: source.longitude.name }),
    categories: undefined,
    optional,
  };
  // A copy, without what is undefined.
  const encoding = JSON.parse(JSON.stringify({ column: name, kind, ...settings }));
  const isBare = Object.keys(encoding).length === 2 && (kind === 'number' || kind === 'category');
  return isBare ? [] : [encoding];
}

/** The columns of the rows that a program passes which knows nothing of what the defaults bring in, in its order. */
function numericColumns({ plan }: Subject, { columns: asked }: FitOptions, names: string[]): string[] {
  const required = plan.used.flatMap((source) => (source.optional ? [] : columnsOf(source)));
  const needed = new Set([...required.map(({ column }) => column), ...plan.newlyLeftOut]);
  const order = asked === undefined ? [...names.keys()] : resolveColumns(names, asked);
  return [...new Set([...order, ...needed])]
    .filter((column) => needed.has(column))
    .map((column) => names[column]);
}

const limitsOf = ({ minSize: min, maxSize: max, equalSizes }: FitOptions): Model['sizeLimits'] => ({
  ...(min && { min }),
  ...(max && { max }),
  ...(equalSizes && { equal: true }),
});

/** In the oldest version that can hold it. `centers` are measures, and `prepared` the columns as they were clustered. */
export function storeModel(
  subject: Subject,
  options: FitOptions,
  centers: number[][],
  prepared: ColumnStatistics,
): Model {
  const {
    table,
    plan,
    view,
    final: { rule, weights },
  } = subject;
  const columns = table.columns.map(({ name }) => name);
  const dims = view.features.length;
  const hadGaps = view.transform.donors.length > 0;
  const lending = (): Transform =>
    rule.clusters.length > 0 && view.transform.metric.length === 0
      ? withCellsAsDonors(view.transform, rule.centers)
      : withClustersAsDonors(view.transform, weights, prepared);
  const { low, high, logShift, offset, factor, donors, donorFactors, metric } =
    options.missing === 'auto' && !hadGaps ? lending() : view.transform;
  const { style = {} } = table;
  const units = new Map(style.units);
  for (const { source } of plan.blocks)
    if (source.kind === 'number' && source.limits?.unit) units.set(source.name, source.limits.unit);
  const encodings = plan.blocks.flatMap(({ source }) => storeEncoding(source));
  const features = plan.features.map(
    ({ column, kind, category }, j): ModelFeature => ({
      column: columns[column],
      ...(kind === 'category' && { category }),
      ...(units.has(columns[column]) && { unit: units.get(columns[column]) }),
      ...(options.missing === 'mean' && { fill: view.fill[j] }),
      ...(Number.isFinite(low[j]) && { low: low[j] }),
      ...(Number.isFinite(high[j]) && { high: high[j] }),
      ...(!Number.isNaN(logShift[j]) && { logShift: logShift[j] }),
      offset: offset[j],
      factor: factor[j],
    }),
  );
  // In version 1 `centers` follow from the scaled ones, which means over the values that are there do not.
  const isFirst =
    onlyScales(view.transform) && !hadGaps && !style.na && features.every(({ unit }) => unit === undefined);
  const version = isPlain(rule) && !encodings.some(needsVersion3) ? (isFirst ? 1 : 2) : 3;
  const numeric = numericColumns(subject, options, columns);
  const differs =
    numeric.length > 0 && JSON.stringify(numeric) !== JSON.stringify(columnsInUse({ features, encodings }));
  // Version 1 has no word for `auto`.
  const scaleOfFirst = isIdentity(view.transform) ? 'none' : 'standard';
  return {
    format: MODEL_FORMAT,
    version,
    table: {
      header: table.header,
      columns: columns.filter((_, column) => plan.reasons[column] !== 'folder'),
      ...(differs && { numeric }),
    },
    missing: options.missing === 'auto' ? 'skip' : options.missing,
    ...(style.na && { na: style.na }),
    scale: version === 1 && options.scale === 'auto' ? scaleOfFirst : options.scale,
    distance: options.distance,
    ...(encodings.length > 0 && { encodings }),
    features,
    ...(donors.length > 0 && { donors: { points: listRows(donors, dims), factors: [...donorFactors] } }),
    ...(version > 1 && { metric: metric.length > 0 ? listRows(metric, dims) : null }),
    centers: centers.map((center) => center.slice()),
    scaledCenters: listRows(rule.centers, dims),
    ...(rule.prices.length > 0 && { prices: [...rule.prices] }),
    ...(rule.clusters.length > 0 && { cellClusters: [...rule.clusters] }),
    reading: storeReading(subject),
    ...(limitsSizes(options) && { sizeLimits: limitsOf(options) }),
    ...(options.scale === 'auto' && {
      autoScale: { logged: plan.logged, weights: plan.used.map(({ weight }) => weight ?? null) },
    }),
  };
}

export async function seenBy({ table, plan, space, final }: Subject): Promise<Seen> {
  // A model has no ties, and so may share out copies otherwise than the fit did.
  const rule = { ...final.rule, ties: NO_TIES };
  const clusters = rule.prices.length > 0 ? await clustersBy(space, rule) : final;
  const cells = rule.clusters.length > 0 ? await clustersBy(space, { ...rule, clusters: NONE }) : clusters;
  return {
    rows: [...clusters.counts],
    weights: [...cells.weights],
    cost: clusters.cost,
    ...(plan.weight !== undefined && { weightColumn: table.columns[plan.weight].name }),
  };
}

/** A model, lined up with a table. */
export interface Loaded {
  /** Each with the features that the model has stored of it. */
  blocks: (Block & { stored: ModelFeature[] })[];
  transform: Transform;
  rule: Rule;
}

export const isLacking = (source: Column): boolean => columnsOf(source).some(({ column }) => column < 0);

/** Cuts a model's features into those of each block. A plain number is a block even beside another of its column. */
function runsOf({ features }: Model, encoded: ReadonlyMap<string, unknown>): ModelFeature[][] {
  const runs: ModelFeature[][] = [];
  for (const feature of features) {
    const run = runs.at(-1);
    if (run?.[0].column === feature.column && (feature.category || encoded.has(feature.column)))
      run.push(feature);
    else runs.push([feature]);
  }
  return runs;
}

function loadColumn(
  stored: ModelFeature[],
  encoding: ModelEncoding | undefined,
  find: (name: string) => NamedColumn,
  flags: ReadonlySet<string>,
): Column {
  const named = find(stored[0].column);
  const categories = stored.flatMap(({ category }) => category ?? []);
  // A flag reads 0 and 1 as a number does, and TRUE and FALSE as well.
  if ((encoding?.kind ?? 'number') === 'number' && categories.length === 0 && flags.has(named.name))
    return { ...encoding, ...named, kind: 'flag', values: undefined };
  if (!encoding)
    return categories.length > 0 ? { ...named, kind: 'category', categories } : { ...named, kind: 'number' };
  if (encoding.kind === 'place') return { ...encoding, ...named, longitude: find(encoding.longitude) };
  if (encoding.kind !== 'category') return { ...encoding, ...named };
  return {
    ...encoding,
    ...named,
    categories: encoding.others === 'pool' ? categories.slice(0, -1) : categories,
  };
}

/** The mean of the clusters' centres, by feature, which favours none of them. */
function middleOf({ centers }: Model, blocks: Block[]): (j: number) => number {
  const points = toFeatures(blocks, Float64Array.from(centers.flat()));
  const dims = points.length / centers.length;
  return (j) => centers.reduce((sum, _, cluster) => sum + points[cluster * dims + j], 0) / centers.length;
}

/** `positions` has the place in the table of each column that the model uses, but for those that the table lacks. */
export function loadModel(model: Model, positions: ReadonlyMap<string, number>): Loaded {
  const encodings = new Map(model.encodings?.map((encoding) => [encoding.column, encoding]));
  const find = (name: string): NamedColumn => ({ name, column: positions.get(name) ?? -1 });
  const flags = new Set(model.reading?.flags);
  // The stored factors hold the weights.
  const blocks = runsOf(model, encodings).map((stored) => ({
    ...blockOf(loadColumn(stored, encodings.get(stored[0].column), find, flags), missingOf(model)),
    stored,
  }));
  let middle: ((j: number) => number) | undefined;
  const sources = byFeature(blocks).map(({ source }) => source);
  for (const [j, feature] of featuresOf(blocks).entries()) {
    feature.fill = model.donors ? 0 : model.features[j].fill;
    // To skip or refuse the rows with gaps would leave none.
    if (feature.fill === undefined && isLacking(sources[j])) {
      middle ??= middleOf(model, blocks);
      feature.fill = middle(j);
    }
  }
  const each = (read: (feature: ModelFeature) => number): Float64Array =>
    Float64Array.from(model.features, read);
  const transform = {
    low: each(({ low }) => low ?? Number.NEGATIVE_INFINITY),
    high: each(({ high }) => high ?? Number.POSITIVE_INFINITY),
    logShift: each(({ logShift }) => logShift ?? Number.NaN),
    offset: each(({ offset }) => offset),
    factor: each(({ factor }) => factor),
    donors: Float64Array.from(model.donors?.points.flat() ?? []),
    donorFactors: Float64Array.from(model.donors?.factors ?? []),
    metric: Float64Array.from(model.metric?.flat() ?? []),
  };
  const rule = {
    centers: Float64Array.from(model.scaledCenters.flat()),
    prices: Float64Array.from(model.prices ?? []),
    clusters: Float64Array.from(model.cellClusters ?? []),
    ties: NO_TIES,
  };
  return { blocks, transform, rule };
}
