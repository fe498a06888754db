import { partialSquares } from '@pfkmeans/shared/numeric/partial-distance';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { type Laid, unitOfBlock } from '../../preparation/layout.js';
import { evenlySpaced, type Sample, spreadWithin, subset } from '../geometry/points.js';
import { DONORS } from '../tuning/categories.js';
import { SAMPLE } from '../tuning/parameters.js';

/** Rows that are compared with the lenders at a time. */
const ROWS_AT_ONCE = 512;

/**
 * The nearest lender of those `having` a value, by `squares`. There is none where the rows around all lack it too, as
 * a whole group may: what far rows lend would divide that group.
 */
function lenderAmong(squares: Float64Array, having: number[], row: number): number | undefined {
  // Rows begin at different lenders, so that ties do not all go to one.
  let best = having[row % having.length];
  for (let turn = 1; turn < having.length; turn++) {
    const lender = having[(row + turn) % having.length];
    if (squares[lender] < squares[best]) best = lender;
  }
  let nearer = 0;
  for (let i = 0; i < squares.length; i++) if (squares[i] < squares[best]) nearer++;
  return nearer * having.length <= DONORS.mostLacking * squares.length ? best : undefined;
}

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

  const blocks = layout.map(({ features }) => ({
    features,
    having: [...lenders.keys()].filter((i) => !gaps[lenders[i] * dims + features[0]]),
  }));

  const mended = values.slice();
  for (let first = 0; first < needy.length; first += ROWS_AT_ONCE) {
    const rows = needy.slice(first, first + ROWS_AT_ONCE);
    const own = subset(sample, rows).values.map((value, at) =>
      gaps[rows[Math.floor(at / dims)] * dims + (at % dims)] ? Number.NaN : value,
    );
    const squares = partialSquares(loops, own, points, factors);
    for (const [place, row] of rows.entries()) {
      const near = rowOf(squares, lenders.length, place);
      for (const { features, having } of blocks) {
        const lender = gaps[row * dims + features[0]] ? lenderAmong(near, having, row) : undefined;
        if (lender === undefined) continue;
        for (const j of features) mended[row * dims + j] = points[lender * dims + j];
      }
    }
  }
  // With a share g of the values borrowed, a mean varies 1 / (1 - g) + g times as much.
  const shares = blocks.map(({ having }) => having.length / lenders.length).filter(Boolean);
  const inflation = sumOf(Float64Array.from(shares, (share) => 1 / share + 1 - share)) / shares.length;
  return { ...sample, values: mended, worth: 1 / inflation || 1 };
}
