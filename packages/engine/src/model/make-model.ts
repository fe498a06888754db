import { MODEL_FORMAT, MODEL_VERSION, type Model, type ModelFeature } from '@pfkmeans/shared/api/model';
import type { FitOptions, Scale } from '@pfkmeans/shared/api/options';
import { listRows } from '@pfkmeans/shared/numeric/rows';
import { isIdentity, onlyScales, type Transform } from '@pfkmeans/shared/numeric/transform';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { makeView } from '../space/view.js';

/** Version 1 has no word for `auto`. */
function scaleInVersion1(scale: Scale, transform: Transform): Scale {
  if (scale !== 'auto') return scale;
  return isIdentity(transform) ? 'none' : 'standard';
}

/** The model of a job that ended on these centres: in the oldest version that can hold it. */
export function makeModel(
  table: TableInfo,
  options: FitOptions,
  view: View,
  { centers, scaledCenters }: { centers: number[][]; scaledCenters: Float64Array },
): Model {
  const columns = table.columns.map(({ name }) => name);
  const dims = view.features.length;
  const { low, high, logShift, offset, factor, metric } = view.transform;
  const { na } = table.style ?? {};
  const units = new Map(table.style?.units);
  const hasUnits = view.features.some(({ column }) => units.has(columns[column]));
  const version = onlyScales(view.transform) && !na && !hasUnits ? 1 : MODEL_VERSION;
  return {
    format: MODEL_FORMAT,
    version,
    table: { header: table.header, columns },
    missing: options.missing,
    ...(na && { na }),
    scale: version === 1 ? scaleInVersion1(options.scale, view.transform) : options.scale,
    distance: options.distance,
    features: view.features.map(({ column, category }, j) => ({
      column: columns[column],
      ...(category && { category }),
      ...(options.missing === 'mean' && { fill: view.fill[j] }),
      ...(units.has(columns[column]) && { unit: units.get(columns[column]) }),
      ...(Number.isFinite(low[j]) && { low: low[j] }),
      ...(Number.isFinite(high[j]) && { high: high[j] }),
      ...(!Number.isNaN(logShift[j]) && { logShift: logShift[j] }),
      offset: offset[j],
      factor: factor[j],
    })),
    ...(version > 1 && { metric: metric.length > 0 ? listRows(metric, dims) : null }),
    centers: centers.map((center) => center.slice()),
    scaledCenters: listRows(scaledCenters, dims),
  };
}

export function transformOfModel({ features, metric }: Model): Transform {
  const each = (read: (feature: ModelFeature) => number): Float64Array => Float64Array.from(features, read);
  return {
    low: each(({ low }) => low ?? Number.NEGATIVE_INFINITY),
    high: each(({ high }) => high ?? Number.POSITIVE_INFINITY),
    logShift: each(({ logShift }) => logShift ?? Number.NaN),
    offset: each(({ offset }) => offset),
    factor: each(({ factor }) => factor),
    metric: Float64Array.from(metric?.flat() ?? []),
  };
}

/** The way back: the job's view, on one partition of new rows. `positions` has one for each feature. */
export function viewOfModel(model: Model, positions: number[], rows: number): View {
  const { features, distance } = model;
  return makeView(
    { id: 'predict', partitionRows: [rows] },
    positions.map((column, j) => ({ column, category: features[j].category })),
    {
      fill: Float64Array.from(features, ({ fill }) => fill ?? Number.NaN),
      transform: transformOfModel(model),
      cosine: distance === 'cosine',
    },
  );
}
