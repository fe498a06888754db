/** Where a column's wild values begin: the few that lie farther out than even a long tail like its own would reach. */
import { powerOfTwo } from '@pfkmeans/shared/numeric/grid';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { WILD } from './limits.js';

export interface Drawn {
  value: number;
  /** How many rows of the table it stands for, and their weight. */
  rows: number;
  weight: number;
}

export interface Fences {
  /** A value below `low` or above `high` is wild. They are infinite where nothing can be told. */
  low: number;
  high: number;
  /** The ends of the drawn values that lie within them, and the middle. */
  least: number;
  greatest: number;
  median: number;
}

/** The most rows that are still few. */
const fewOf = (rows: number): number =>
  Math.max(WILD.share * rows, Math.min(WILD.rows, Math.max(1, Math.floor(WILD.shareOfSmall * rows))));

/**
 * Whether a column may have wild values, by figures that cost nothing. Values that make up a share p of a column,
 * and most of its variance, lie about 1 / sqrt(p) standard deviations out.
 */
export function mayBeWild(
  rows: number,
  { min, max, mean, deviation }: Record<'min' | 'max' | 'mean' | 'deviation', number>,
): boolean {
  return Math.max(max - mean, mean - min) > WILD.screen * Math.sqrt(rows / fewOf(rows)) * deviation;
}

/** About e^x, with the same bits on every machine. */
function roughExp(x: number): number {
  const whole = Math.floor(x / Math.LN2);
  return powerOfTwo(whole) * (1 + x / Math.LN2 - whole);
}

/**
 * Hill's estimate of how long a tail is, from the logarithms of its distances, descending: the mean of
 * i (log d_i - log d_i+1). The largest term is left out, since it may be the gap between two clusters.
 */
function tailIndex(logs: number[]): number {
  const terms = logs.slice(1).map((log, i) => (i + 1) * (logs[i] - log));
  const sum = terms.reduce((total, term) => total + term, 0);
  return terms.length > WILD.leastTail ? (sum - Math.max(...terms)) / (terms.length - 1) : sum / terms.length;
}

/** The value that has this share of the rows before it. */
function valueAfter(order: Drawn[], share: number, rows: number): number {
  let held = 0;
  for (const own of order) {
    held += own.rows;
    if (held > share * rows) return own.value;
  }
  return order[order.length - 1].value;
}

/** One side's fence, and the last value inside it. `order` begins at that side, and `sign` points to it. */
function fenceOf<Own extends Drawn>(order: Own[], sign: number, areReal: (far: Own[]) => boolean) {
  const rows = order.reduce((sum, own) => sum + own.rows, 0);
  const weight = order.reduce((sum, own) => sum + own.weight, 0);
  // Distances count from the far quartile, so that they have the size of the column's spread.
  const base = valueAfter(order, 3 / 4, rows);
  const distances = order.map(({ value }) => sign * (value - base)).filter((distance) => distance > 0);
  // Among counts of 0 and 1, a 4 is no surprise.
  const step = Number(order.every(({ value }) => Number.isInteger(value)));
  const longest = Math.max(WILD.tail, Math.floor(WILD.tailShare * order.length));
  const logs: number[] = [];
  // A sample has not met the farthest of the table's honest values.
  const logOdds = WILD.logOdds + logarithm(rows / order.length);
  let found = { fence: sign * Number.POSITIVE_INFINITY, end: order[0].value };
  let [farRows, farWeight] = [0, 0];
  for (let far = 0; far <= WILD.mostOfSide * distances.length; far++) {
    const rest = distances.length - far;
    const length = Math.max(2, Math.min(longest, Math.floor(WILD.mostOfSide * rest)));
    if (rest <= length || farRows > fewOf(rows) || farWeight > WILD.mostWeight * weight) break;
    const reach = distances[far] + step;
    if (far === 0 || distances[far - 1] > WILD.leastRatio * reach) {
      while (logs.length <= far + length) logs.push(logarithm(distances[logs.length] + step));
      const ratio = roughExp(logOdds * tailIndex(logs.slice(far, far + length + 1)));
      const limit = reach * Math.min(WILD.mostRatio, Math.max(WILD.leastRatio, ratio));
      if (far === 0 || (distances[far - 1] > limit && !areReal(order.slice(0, far))))
        found = { fence: base + sign * limit, end: order[far].value };
    }
    farRows += order[far].rows;
    farWeight += order[far].weight;
  }
  return { ...found, median: valueAfter(order, 1 / 2, rows) };
}

/** From a column's values, or a sample of them. `areReal` can vouch for some that lie far out. */
export function fencesOf<Own extends Drawn>(
  drawn: Own[],
  areReal: (far: Own[]) => boolean = () => false,
): Fences | undefined {
  if (drawn.length < WILD.leastRows) return undefined;
  const ascending = drawn.toSorted((a, b) => a.value - b.value);
  const [below, above] = [fenceOf(ascending, -1, areReal), fenceOf(ascending.toReversed(), 1, areReal)];
  return { low: below.fence, high: above.fence, least: below.end, greatest: above.end, median: below.median };
}
