import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { evenlyByWeight } from '../../kmeans/draw-sample.js';
import { evenlySpaced, type Sample, subset } from '../geometry/points.js';

/** A cut need only be near the median, which this many rows show. */
const ROWS_FOR_MEDIAN = 15;

/** Moves the rows below the median of column j, or else those at it, to the front. Gives their number. */
function cut({ values, dims }: Sample, rows: Uint32Array, j: number): number {
  const some = Float64Array.from(
    evenlySpaced(rows.length, ROWS_FOR_MEDIAN),
    (i) => values[rows[i] * dims + j],
  ).sort();
  const median = some[some.length >> 1];
  const inclusive = median === some[0];
  let front = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const value = values[row * dims + j];
    if (inclusive ? value > median : value >= median) continue;
    rows[i] = rows[front];
    rows[front++] = row;
  }
  return front;
}

/**
 * The rows in the order of a k-d tree: cut in two by one column after another, down to `leaf` rows. Only ranks count, so
 * the units do not.
 */
function treeOrder(sample: Sample, leaf: number): Uint32Array {
  const { weights, dims } = sample;
  const order = new Uint32Array(weights.keys());
  const nodes = [{ rows: order, first: 0 }];
  for (const { rows, first } of nodes) {
    for (let j = first; j < first + dims && rows.length > leaf; j++) {
      const front = cut(sample, rows, j % dims);
      if (front === rows.length) continue;
      nodes.push(
        { rows: rows.subarray(0, front), first: j + 1 },
        { rows: rows.subarray(front), first: j + 1 },
      );
      break;
    }
  }
  return order;
}

/**
 * The rows met by `size` even steps along the weights, from `phase` of a step (systematic sampling), which weigh
 * nearly the same. Like rows stand together on the way, so each region gets its share, and luck has little say.
 */
export function thin(sample: Sample, size: number, phase: number): Sample {
  const order = treeOrder(sample, (2 * sample.weights.length) / size);
  const hits = evenlyByWeight(takeRows(sample.weights, 1, order), size, phase);
  return {
    ...subset(
      sample,
      order.filter((_, i) => hits[i] > 0),
    ),
    weights: hits.filter((count) => count > 0),
  };
}
