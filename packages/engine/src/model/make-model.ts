import { MODEL_FORMAT, MODEL_VERSION, type Model } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { toDataUnits } from '../preparation/units.js';
import { makeView } from '../space/view.js';

/** The model of a job that ended on these centres, in the space of its view. */
export function makeModel(table: TableInfo, options: FitOptions, view: View, centers: Float64Array): Model {
  const columns = table.columns.map(({ name }) => name);
  const dims = view.features.length;
  return {
    format: MODEL_FORMAT,
    version: MODEL_VERSION,
    table: { header: table.header, columns },
    missing: options.missing,
    scale: options.scale,
    distance: options.distance,
    features: view.features.map(({ column, category }, j) => ({
      column: columns[column],
      ...(category && { category }),
      ...(options.missing === 'mean' && { fill: view.fill[j] }),
      offset: view.offset[j],
      factor: view.factor[j],
    })),
    centers: toDataUnits(centers, view),
    scaledCenters: Array.from({ length: centers.length / dims }, (_, i) => [...rowOf(centers, dims, i)]),
  };
}

/** The way back: the job's view, on one partition of new rows. `positions` has one for each feature. */
export function viewOfModel({ features, distance }: Model, positions: number[], rows: number): View {
  return makeView(
    { id: 'predict', partitionRows: [rows] },
    positions.map((column, j) => ({ column, category: features[j].category })),
    {
      fill: Float64Array.from(features, ({ fill }) => fill ?? Number.NaN),
      offset: Float64Array.from(features, ({ offset }) => offset),
      factor: Float64Array.from(features, ({ factor }) => factor),
      cosine: distance === 'cosine',
    },
  );
}
