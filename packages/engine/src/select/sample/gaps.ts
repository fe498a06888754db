import { partialSquares } from '@pfkmeans/shared/numeric/partial-distance';
import { type Laid, unitOfBlock } from '../../preparation/layout.js';
import { evenlySpaced, type Sample, spreadWithin, subset } from '../geometry/points.js';
import { SAMPLE } from '../tuning/parameters.js';

/** Rows that are compared with the lenders at a time. */
const ROWS_AT_ONCE = 512;

/**
 * Gaps that were filled with a column's mean lie on a line of their own, which looks like a cluster. For the
 * search, each takes the value of the most similar row that has one (hot-deck imputation). `gaps` marks them.
 */
export function borrowForGaps(sample: Sample, gaps: Uint8Array, layout: Laid[]): Sample {
  if (!gaps.includes(1)) return sample;
  const { values, weights, dims, loops } = sample;
  const factors = spreadWithin(sample).map((variance) => (variance > 0 ? 1 / Math.sqrt(variance) : 0));
  const units = factors.map((factor) => factor && 1 / factor);
  for (const block of layout.filter(({ scaling }) => scaling !== 'amount'))
    for (const j of block.features) factors[j] = 1 / unitOfBlock(block, units);
  const lenders = evenlySpaced(weights.length, SAMPLE.donors);
  const points = subset(sample, lenders).values;
  const needy = [...weights.keys()].filter((row) => gaps.subarray(row * dims, (row + 1) * dims).includes(1));

  const mended = values.slice();
  for (let first = 0; first < needy.length; first += ROWS_AT_ONCE) {
    const rows = needy.slice(first, first + ROWS_AT_ONCE);
    const own = subset(sample, rows).values.map((value, at) =>
      gaps[rows[Math.floor(at / dims)] * dims + (at % dims)] ? Number.NaN : value,
    );
    const squares = partialSquares(loops, own, points, factors);
    for (const [place, row] of rows.entries()) {
      for (const { features } of layout.filter((block) => gaps[row * dims + block.features[0]])) {
        let [least, lender] = [Number.POSITIVE_INFINITY, row];
        for (let turn = 0; turn < lenders.length; turn++) {
          // Rows begin at different lenders, so that ties do not all go to one.
          const i = (row + turn) % lenders.length;
          const square = squares[place * lenders.length + i];
          if (square < least && !gaps[lenders[i] * dims + features[0]])
            [least, lender] = [square, lenders[i]];
        }
        for (const j of features) mended[row * dims + j] = values[lender * dims + j];
      }
    }
  }
  return { ...sample, values: mended };
}
