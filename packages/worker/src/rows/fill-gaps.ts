import { nearestByValues } from '@pfkmeans/shared/numeric/partial-distance';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { gapOf } from '@pfkmeans/shared/table/partition';
import { type FrameData, type Kernel, withFrame } from '../kernel/kernel.js';

/** Cells that are compared with the donors at a time. */
const CELLS_AT_ONCE = 2 ** 18;

/** Those that may have one: a piece that was cut from a partition keeps its count. */
export const columnsWithGaps = ({ pieces, fill }: FrameData): number[] =>
  [...fill.keys()].filter((j) => pieces.some(({ columns }) => columns[j].gaps > 0));

/** Visits the gaps in the rows from `first` up to `end`. */
export function eachGap(
  { pieces, rows: all }: FrameData,
  visit: (row: number, j: number) => void,
  first = 0,
  end = all,
): void {
  let start = 0;
  for (const { rows, columns } of pieces) {
    const [from, to] = [Math.max(0, first - start), Math.min(rows, end - start)];
    for (let j = 0; from < to && j < columns.length; j++) {
      const { values, gaps } = columns[j];
      const gap = gapOf(values);
      for (let row = from; gaps > 0 && row < to; row++)
        if (values[row] === gap || Number.isNaN(values[row])) visit(start + row, j);
    }
    start += rows;
  }
}

/** Writes the donors' coordinates into `points`, which holds each column that has a gap in `asRead` as a copy. */
export function fillGaps(
  points: FrameData,
  asRead: FrameData,
  { donors, donorFactors }: Transform,
  kernel: Kernel,
): Promise<void> {
  const { dims } = points;
  const size = Math.ceil(CELLS_AT_ONCE / dims);
  return withFrame(kernel, points, async (frame) => {
    let start = 0;
    for (const { rows, columns } of points.pieces) {
      for (let first = start; first < start + rows; first += size) {
        const end = Math.min(first + size, start + rows);
        const places = new Int32Array(end - first);
        const eachOwnGap = (visit: (place: number, j: number, row: number) => void): void =>
          eachGap(asRead, (row, j) => visit(places[row - first], j, row), first, end);
        eachOwnGap((_place, _j, row) => {
          places[row - first] = 1;
        });
        const gappy = places.map((_, i) => first + i).filter((_, i) => places[i] > 0);
        if (gappy.length === 0) continue;
        for (let place = 0; place < gappy.length; place++) places[gappy[place] - first] = place;

        const values = await frame.coordinates(gappy);
        eachOwnGap((place, j) => {
          values[place * dims + j] = Number.NaN;
        });
        const nearest = nearestByValues(kernel.sampleLoops, values, donors, donorFactors);
        eachOwnGap((place, j, row) => {
          columns[j].values[row - start] = donors[nearest[place] * dims + j];
        });
      }
      start += rows;
    }
  });
}
