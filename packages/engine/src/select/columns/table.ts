/** The sample that the search has drawn, or some of its columns, and the way back to all of them. */
import { NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, type Transform } from '@pfkmeans/shared/numeric/transform';
import type { Feature } from '../../encoders/encoders.js';
import type { Laid } from '../../preparation/layout.js';
import type { Sample } from '../geometry/points.js';
import type { Outline } from './summary.js';

/** What the search knows of the columns. */
export interface Columns extends Outline {
  features: Feature[];
  /** What the options spell out. Under `--scale auto`, only its logarithms count. */
  transform: Transform;
}

export interface SampledTable extends Columns {
  /** As read. */
  sample: Sample;
}

const STEPS = ['low', 'high', 'logShift', 'offset', 'factor'] as const;

export const featuresIn = (layout: Laid[]): number[] => layout.flatMap(({ features }) => features);

/** Some columns of a matrix that is `dims` wide. */
export function takeColumns<Cells extends Float64Array | Uint8Array>(
  cells: Cells,
  dims: number,
  columns: number[],
): Cells {
  if (columns.length === dims) return cells;
  const taken = cells.slice(0, (cells.length / dims) * columns.length) as Cells;
  for (let from = 0, to = 0; from < cells.length; from += dims)
    for (const j of columns) taken[to++] = cells[from + j];
  return taken;
}

/** The table with only these of its blocks. */
export function narrowed(table: SampledTable, blocks: Laid[]): SampledTable {
  const { features, extent, sample } = table;
  const columns = featuresIn(blocks);
  const own = (byColumn: Float64Array): Float64Array => takeRows(byColumn, 1, columns);
  const transform = identityTransform(columns.length);
  for (const step of STEPS) transform[step] = own(table.transform[step]);
  let next = 0;
  return {
    features: columns.map((j) => features[j]),
    layout: blocks.map((block) => ({ ...block, features: block.features.map(() => next++) })),
    extent: { min: own(extent.min), max: own(extent.max) },
    transform,
    sample: { ...sample, dims: columns.length, values: takeColumns(sample.values, sample.dims, columns) },
  };
}

/** Points on some `columns`, with 0 in the others. */
export function padded(points: Float64Array, columns: number[], dims: number): Float64Array {
  const wide = new Float64Array((points.length / columns.length) * dims);
  for (let from = 0, to = 0; from < points.length; to += dims)
    for (const j of columns) wide[to + j] = points[from++];
  return wide;
}

/** A transform of some `columns`, with the steps of `rest` for the others, which no metric mixes and no donor moves. */
export function widened(narrow: Transform, columns: number[], rest: Transform): Transform {
  const dims = rest.offset.length;
  if (columns.length === dims) return narrow;
  const over = (others: Float64Array, own: Float64Array): Float64Array => {
    const all = others.slice();
    for (const [i, j] of columns.entries()) all[j] = own[i];
    return all;
  };
  const wide = { ...rest, donors: padded(narrow.donors, columns, dims), donorFactors: NONE, metric: NONE };
  for (const step of STEPS) wide[step] = over(rest[step], narrow[step]);
  if (narrow.donors.length > 0) wide.donorFactors = over(new Float64Array(dims).fill(1), narrow.donorFactors);
  if (narrow.metric.length === 0) return wide;
  wide.metric = new Float64Array(dims * dims).map((_, at) => Number(at % (dims + 1) === 0));
  for (const [a, i] of columns.entries())
    for (const [b, j] of columns.entries()) wide.metric[i * dims + j] = narrow.metric[a * columns.length + b];
  return wide;
}
