/** From a fit to its model file, and back. shared/api/model.ts has the format. */
import { MODEL_FORMAT, type Model, type ModelFeature } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { listRows } from '@pfkmeans/shared/numeric/rows';
import { isIdentity, onlyScales, type Transform } from '@pfkmeans/shared/numeric/transform';
import { isPlain } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { type Block, type ColumnKind, ENCODERS, type Feature, runsOfColumns } from '../encoders/encoders.js';
import type { Subject } from '../explain/subject.js';

/** In the oldest version that can hold it. `centers` are in the data's own units. */
export function storeModel(
  { table, plan, view, final: { rule } }: Subject,
  options: FitOptions,
  centers: number[][],
): Model {
  const columns = table.columns.map(({ name }) => name);
  const dims = view.features.length;
  const { low, high, logShift, offset, factor, donors, donorFactors, metric } = view.transform;
  const { style = {} } = table;
  const features = plan.features.map(
    (feature, j): ModelFeature => ({
      column: columns[feature.column],
      ...ENCODERS[feature.kind].store(feature, columns[feature.column], style),
      ...(options.missing === 'mean' && { fill: view.fill[j] }),
      ...(Number.isFinite(low[j]) && { low: low[j] }),
      ...(Number.isFinite(high[j]) && { high: high[j] }),
      ...(!Number.isNaN(logShift[j]) && { logShift: logShift[j] }),
      offset: offset[j],
      factor: factor[j],
    }),
  );
  const isFirst = onlyScales(view.transform) && !style.na && features.every(({ unit }) => unit === undefined);
  const version = isPlain(rule) ? (isFirst ? 1 : 2) : 3;
  // Version 1 has no word for `auto`.
  const scaleOfFirst = isIdentity(view.transform) ? 'none' : 'standard';
  return {
    format: MODEL_FORMAT,
    version,
    table: { header: table.header, columns },
    missing: options.missing === 'auto' ? 'skip' : options.missing,
    ...(style.na && { na: style.na }),
    scale: version === 1 && options.scale === 'auto' ? scaleOfFirst : options.scale,
    distance: options.distance,
    features,
    ...(donors.length > 0 && { donors: { points: listRows(donors, dims), factors: [...donorFactors] } }),
    ...(version > 1 && { metric: metric.length > 0 ? listRows(metric, dims) : null }),
    centers: centers.map((center) => center.slice()),
    scaledCenters: listRows(rule.centers, dims),
    ...(rule.prices.length > 0 && { prices: [...rule.prices] }),
    ...(rule.clusters.length > 0 && { cellClusters: [...rule.clusters] }),
  };
}

/** A model, lined up with a table. */
export interface Loaded {
  /** Each with the features that the model has stored of it. */
  blocks: (Block & { stored: ModelFeature[] })[];
  transform: Transform;
  rule: Rule;
}

/** The option that a model was fitted with. */
export const missingOf = ({ donors, missing }: Model): FitOptions['missing'] => (donors ? 'auto' : missing);

const KINDS = Object.keys(ENCODERS) as ColumnKind[];

/** `positions` has the place in the table of each column that the model uses. */
export function loadModel(model: Model, positions: ReadonlyMap<string, number>): Loaded {
  const blocks = runsOfColumns(model.features).map((stored) => {
    const name = stored[0].column;
    const column = positions.get(name) ?? -1;
    const [kind] = KINDS.filter((own) => ENCODERS[own].load(stored[0]));
    const features = stored.map(
      (own): Feature => ({
        name,
        ...ENCODERS[kind].load(own),
        column,
        kind,
        fill: model.donors ? 0 : own.fill,
      }),
    );
    // The stored factors hold the weight.
    return { source: { column, name, kind }, features, weight: 1, gaps: missingOf(model), stored };
  });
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
  };
  return { blocks, transform, rule };
}
