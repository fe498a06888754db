import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { permutation } from '@pfkmeans/shared/numeric/random';
import { NONE, squaredDistance, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Context, Points, Step } from '../space/context.js';
import { type Kind, kindOf, type Space } from '../space/space.js';
import { columnMeans } from './moments.js';

const EXACT_UP_TO = 20_000;
const SAMPLE_ROWS = 5000;
const BLOCK_ROWS = 500;
/** The estimate's error falls with the root of this; in many columns distances vary less, and fewer do. */
const ESTIMATE_ROWS = { least: 4000, most: 40_000 };
/** Coordinates that the master holds at a time. */
const CELLS_AT_ONCE = 2 ** 21;

type Method = (context: Context, space: Space) => Promise<number>;

const numbered = (start: number, end: number, at = (index: number): number => index): Float64Array =>
  new Float64Array(end - start).map((_, i) => at(start + i));

const pairsOf = (rows: number): number => (rows * (rows - 1)) / 2;

export const PAIRS: Step<Kind & Points, number> = {
  name: 'pairs',
  cells: ({ values }) => values.length,
  work: ({ values, weights }) => values.length * weights.length,
  run(context, { values, weights, ...kind }) {
    const block = { start: 0, end: weights.length };
    return context.onPoints(kind, { values, weights }, async (space) =>
      totalOf((await space.run('pairs', { points: values, weights, block })).total),
    );
  },
};

/** The sum over the pairs of some points of their distance, times both weights. */
async function pairSum(context: Context, parent: Space, points: Points): Promise<number> {
  return points.weights.length < 2 ? 0 : context.step(PAIRS, { ...kindOf(parent), ...points });
}

/** Each block of rows in turn is sent to the workers, and measured against itself and all later rows. */
const exact: Method = async (_, space) => {
  const step = Math.max(64, Math.min(2000, Math.floor(CELLS_AT_ONCE / 8 / space.dims)));
  let total = 0;
  for (let start = 0; start < space.tableRows; start += step) {
    const block = { start, end: Math.min(start + step, space.tableRows) };
    const { values } = await space.run('fetch', { ids: numbered(block.start, block.end), asRead: false });
    total += totalOf((await space.run('pairs', { points: values, weights: NONE, block })).total);
  }
  return total / pairsOf(space.rows);
};

/** The pairs inside the first `blocks` blocks of the shuffled rows. */
async function insideBlocks(
  context: Context,
  space: Space,
  blockRows: number,
  blocks: number,
): Promise<number> {
  const shuffled = permutation(context.stream('mean distance'), space.tableRows);
  const step = Math.ceil((blockRows * space.tableRows) / space.rows);
  let total = 0;
  let pairs = 0;
  for (let start = 0; start < Math.min(space.tableRows, blocks * step); start += step) {
    const ids = numbered(start, Math.min(start + step, space.tableRows), shuffled);
    const { values, weights } = await space.run('fetch', { ids, asRead: false });
    total += await pairSum(context, space, { values, weights: weights.map(() => 1) });
    pairs += pairsOf(weights.length);
  }
  return total / pairs;
}

/**
 * A uniform sample can miss the few far rows that make up much of the mean. So rows are drawn also by
 * their distance r from the data's mean, and the sample estimates only the ratio of d(x, y) to
 * r(x) + r(y), which lies between 0 and 1. The mean of r is measured on all rows.
 */
const estimate: Method = async (context, space) => {
  const { dims, rows } = space;
  const origin = await columnMeans(space);
  const cover = { seeds: NONE, radius: 0, resolution: 0 };
  const radii = await space.run('uncovered', { cover, origin, target: Number.NaN, bins: 0, low: 0, high: 0 });
  const meanRadius = totalOf(radii.total) / rows;
  if (meanRadius === 0) return 0;

  const chance = Math.max(ESTIMATE_ROWS.least, Math.min(ESTIMATE_ROWS.most, CELLS_AT_ONCE / dims)) / rows / 2;
  const stream = context.stream('mean distance');
  const drawn = await space.run('sample', {
    points: origin,
    base: Float64Array.of(chance),
    linear: chance / meanRadius,
    quadratic: 0,
    stream,
    unweighted: true,
    bare: false,
  });
  const shuffled = permutation(stream, drawn.ids.length);
  let distances = 0;
  let bounds = 0;
  for (let start = 0; start < drawn.ids.length; start += BLOCK_ROWS) {
    const block = numbered(start, Math.min(start + BLOCK_ROWS, drawn.ids.length), shuffled);
    const values = takeRows(drawn.values, dims, block);
    const weights = block.map((i) => 1 / drawn.keys[i]);
    const weight = weights.reduce((sum, own) => sum + own);
    distances += await pairSum(context, space, { values, weights });
    weights.forEach((own, i) => {
      bounds += own * (weight - own) * Math.sqrt(squaredDistance(values, i, origin, 0, dims));
    });
  }
  return (2 * meanRadius * distances) / bounds;
};

const METHODS = {
  exact,
  sample: (context, space) => insideBlocks(context, space, SAMPLE_ROWS, 1),
  blocks: (context, space) => insideBlocks(context, space, BLOCK_ROWS, Number.POSITIVE_INFINITY),
} satisfies Record<string, Method>;

/** The mean distance between two different rows, whatever their weights. */
export async function meanDistance(context: Context, space: Space): Promise<number> {
  if (space.rows < 2) return 0;
  const { meanDistance: name } = context.options;
  const byDefault = space.rows <= EXACT_UP_TO ? exact : estimate;
  // A sample of rows that are nearly all equal can hold no distance at all.
  return (name && (await METHODS[name](context, space))) || byDefault(context, space);
}
