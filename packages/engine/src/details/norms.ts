/** Learns a fit's norms from a fixed sample of each cluster. */
import type { Norms } from '@pfkmeans/shared/api/norms';
import { streamOf, uniformAt } from '@pfkmeans/shared/numeric/random';
import { NONE, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { isPlain } from '@pfkmeans/shared/tasks/rule';
import type { Rows, Rule, TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import type { Context, Step } from '../space/context.js';
import type { RunTask } from '../space/space.js';
import { borderVarianceOf, fitMixture } from './confidence.js';
import { coresOf } from './cores.js';
import { medianOf, quantileOf, shortened, thinned, upperFence } from './fences.js';
import { type Gauge, hasCodes } from './gauges.js';
import { Judge, type Placed } from './judge.js';
import { FALSE_ALARMS, FENCES, MIXTURE, ODDEST, RARE_CODES, SAMPLE, STRAYS } from './limits.js';
import { type Sample, usualByCluster, usualInTable } from './usual.js';

/** A finished clustering. The lists are by cluster. */
export interface Clustered {
  gauges: Gauge[];
  rule: Rule;
  grid: Float64Array;
  dims: number;
  cosine: boolean;
  counts: Float64Array;
  weights: Float64Array;
  /** The cells of a free shape's background. */
  scattered: number[];
  /** Only without `isByCluster`: the features of the centres, as read, and the mean distance to each. */
  centers: Float64Array;
  spreads: Float64Array;
}

type Screen = TaskArgs<'oddest'>['screen'];

export const isByCluster = (k: number, dims: number): boolean =>
  k <= SAMPLE.mostClusters && k * dims <= SAMPLE.mostNorms;

/** No float64 takes more. */
const NUMBER_CHARACTERS = 24;

/** The same rows under any seed. */
const STREAM = streamOf(0, 'norms');

/** By cluster: the chance of a row to be drawn. */
function ratesOf({ counts, dims, rule }: Clustered): Float64Array {
  const rows = Math.max(SAMPLE.leastOfCluster, Math.min(SAMPLE.rows, SAMPLE.cells / dims));
  const even = rows / sumOf(counts);
  if (!isByCluster(counts.length, dims)) return counts.map(() => Math.min(1, even));
  const each = Math.max(SAMPLE.leastOfCluster, Math.min(SAMPLE.mostOfCluster, rows / counts.length));
  // The cores of free shapes rest on densities, and so on an even sample.
  return counts.map((count) => Math.min(1, Math.max(each / count, rule.clusters.length > 0 ? even : 0)));
}

type Drawn = Sample & Placed;

/** `values` are as the task DrawRows gives them. */
function unpack(
  { ids, keys, values }: Rows,
  rates: Float64Array,
  { dims, counts, weights }: Clustered,
): Drawn {
  const width = 2 * dims + 1;
  const [asRead, points] = [new Float64Array(ids.length * dims), new Float64Array(ids.length * dims)];
  for (let row = 0; row < ids.length; row++) {
    asRead.set(values.subarray(row * width, row * width + dims), row * dims);
    points.set(values.subarray(row * width + dims, row * width + 2 * dims), row * dims);
  }
  const least = rates.reduce((low, rate) => Math.min(low, rate));
  const even = [...ids.keys()].filter((row) => uniformAt(STREAM, ids[row]) < least);
  return {
    asRead,
    points,
    dims,
    counts,
    weights,
    labels: Int32Array.from(keys),
    squares: ids.map((_, row) => values[row * width + 2 * dims]),
    even,
    glance: thinned(even, SAMPLE.ofTable),
  };
}

/** By cluster: its mean distance, times what hardly any row exceeds its own cluster's by. */
function radiiOf({ labels, squares }: Drawn, { spreads, counts }: Clustered): number[] | undefined {
  const known = spreads.filter((spread) => spread > 0);
  if (known.length === 0) return undefined;
  const typical = medianOf(known);
  // A few rows lie nearer to their own mean than new ones will.
  const prior = STRAYS.few.least;
  const sizes = counts.map((count, c) => (count * (spreads[c] || 0) + prior * typical) / (count + prior - 1));
  const ratios = squares.map((square, row) => Math.sqrt(square) / sizes[labels[row]]);
  const fence = Math.max(1, upperFence(ratios, FALSE_ALARMS.together));
  return Array.from(sizes, (size) => shortened(size * fence));
}

/** What lets the task Oddest pass over most rows of a large table. */
function screenOf(
  sample: Drawn,
  plain: number[],
  gauges: Gauge[],
  { usual, usualOf, rareCodes }: Norms,
): Screen {
  const { dims, counts, labels, asRead, squares } = sample;
  if (sumOf(counts) * dims <= ODDEST.cells) return NO_SCREEN;
  const [factors, fill] = [new Float64Array(dims), new Float64Array(dims)];
  const medians = new Float64Array(usual.length * dims);
  for (const [g, { reads, first }] of gauges.entries()) {
    const known = usual.map(({ columns }) => columns[g]);
    if (reads !== 'value' || known[0].length === 0) continue;
    fill[first] = medianOf(known.map(([median]) => median));
    factors[first] = 1 / medianOf(known.map(([, , above]) => above));
    for (const [place, [median]] of known.entries()) medians[place * dims + first] = median * factors[first];
  }
  const farOut = (row: number): number => {
    let square = 0;
    for (let j = 0, at = usualOf[labels[row]] * dims; j < dims; j++, at++) {
      const value = asRead[row * dims + j];
      const difference = (Number.isNaN(value) ? fill[j] : value) * factors[j] - medians[at];
      square += difference * difference;
    }
    return square;
  };
  const usualBy = (distance: (row: number) => number): Float64Array => {
    const lists = usual.map((): number[] => []);
    for (const row of plain) lists[usualOf[labels[row]]].push(distance(row));
    return Float64Array.from(
      lists,
      (list) => quantileOf(Float64Array.from(list).sort(), ODDEST.usual) || Number.MIN_VALUE,
    );
  };
  const usualFar = usualBy(farOut);
  // Every gap that may be such a code then lies far out.
  for (const { first, gapCodes = [] } of rareCodes ? gauges.filter(hasCodes) : []) fill[first] = gapCodes[0];
  return {
    factors,
    fill,
    medians,
    usual: usualFar,
    usualSquares: usualBy((row) => squares[row]),
  };
}

const NO_SCREEN: Screen = { factors: NONE, fill: NONE, medians: NONE, usual: NONE, usualSquares: NONE };

function mixtureOf(sample: Drawn, rows: number[], rates: Float64Array, { gauges, rule, cosine }: Clustered) {
  const { dims, labels, counts } = sample;
  const k = counts.length;
  const areAmounts = !cosine && gauges.every(({ reads }) => reads === 'value');
  if (!areAmounts || !isPlain(rule) || k < 2 || k > MIXTURE.mostClusters || dims > MIXTURE.mostDims)
    return undefined;
  const weights = Float64Array.from(rows, (row) => 1 / rates[labels[row]]);
  const mean = sumOf(weights) / rows.length;
  const values = takeRows(sample.points, dims, rows);
  const own = Int32Array.from(rows, (row) => labels[row]);
  return fitMixture({ values, dims, labels: own, weights: weights.map((weight) => weight / mean) }, k);
}

/** Whether the table has codes for no answer, but in few rows. */
async function hasRareCodes({ even, asRead, dims }: Drawn, ids: Float64Array, gauges: Gauge[], run: RunTask) {
  const coded = gauges.filter(hasCodes);
  if (coded.length === 0) return false;
  const rows = thinned(even, SAMPLE.mostOfCluster);
  const gaps = rows.flatMap((row) =>
    coded.filter(({ first }) => Number.isNaN(asRead[row * dims + first])).map((gauge) => ({ row, gauge })),
  );
  const { texts } = await run('readCells', {
    ids: Float64Array.from(gaps, ({ row }) => ids[row]),
    columns: Float64Array.from(gaps, ({ gauge }) => gauge.columns[0].column),
    length: NUMBER_CHARACTERS,
  });
  const having = gaps.filter(({ gauge }, at) => gauge.gapCodes?.includes(Number.parseFloat(texts[at])));
  return new Set(having.map(({ row }) => row)).size <= Math.max(STRAYS.few.least, RARE_CODES * rows.length);
}

async function learn(
  context: Context,
  clustered: Clustered,
  run: RunTask,
): Promise<{ norms: Norms; screen: Screen }> {
  const { gauges, rule, grid, dims, counts, scattered } = clustered;
  const { loops } = context;
  let rates = ratesOf(clustered);
  let drawn = await run('drawRows', { rule, grid, stream: STREAM, rates });
  // Nearly all rows may have a weight of 0, and those are not drawn.
  while (drawn.ids.length < SAMPLE.leastOfCluster / 2 && rates.some((rate) => rate < 1)) {
    rates = rates.map((rate) => Math.min(1, SAMPLE.leastOfCluster * rate));
    drawn = await run('drawRows', { rule, grid, stream: STREAM, rates });
  }
  const sample = unpack(drawn, rates, clustered);
  const pointsOf = (rows: number[]) => ({ values: takeRows(sample.points, dims, rows), dims });
  const norms: Norms = {
    ...(isByCluster(counts.length, dims)
      ? usualByCluster(gauges, sample)
      : usualInTable(gauges, sample, clustered.centers)),
    ...((await hasRareCodes(sample, drawn.ids, gauges, run)) && { rareCodes: true }),
    borderVariance: 1,
  };
  await context.yieldTurn();
  if (rule.clusters.length > 0) {
    const even = pointsOf(sample.even);
    Object.assign(norms, coresOf(loops, even, loops.neighbours(even, 1, rule.centers).indexes, scattered));
  } else if (!norms.clusters) {
    const radii = radiiOf(sample, clustered);
    if (radii) norms.radii = radii;
  }

  const judge = new Judge({ gauges, norms });
  const isOwn = (cluster: number): boolean =>
    !norms.clusters || norms.clusters[norms.usualOf[cluster]] === cluster;
  const plain = thinned([...sample.labels.keys()], MIXTURE.rows).filter(
    (row) => isOwn(sample.labels[row]) && judge.score(sample, row) <= FENCES.wild,
  );
  await context.yieldTurn();
  norms.borderVariance = borderVarianceOf(loops, pointsOf(thinned(plain, MIXTURE.borderRows)), rule.centers);
  const mixture = mixtureOf(sample, plain, rates, clustered);
  return { norms: { ...norms, ...(mixture && { mixture }) }, screen: screenOf(sample, plain, gauges, norms) };
}

export const LEARN_NORMS: Step<Clustered, { norms: Norms; screen: Screen }> = {
  name: 'learn-norms',
  cells: ({ centers, rule }) =>
    2 * Math.max(SAMPLE.cells, SAMPLE.leastOfCluster * SAMPLE.mostNorms) +
    centers.length +
    rule.centers.length,
  // Sorting and the mixture take about this many products for each value.
  work: ({ counts, dims }) => 256 * sumOf(counts) * dims,
  run: learn,
};
