/** Learns a fit's baseline from a fixed sample of its rows, and joins two baselines. */
import type { Baseline, ColumnBaseline } from '@pfkmeans/shared/api/baseline';
import { streamOf, uniformAt } from '@pfkmeans/shared/numeric/random';
import { columnAt, concat, NONE, sumOf } from '@pfkmeans/shared/numeric/rows';
import { mixedColumns } from '@pfkmeans/shared/numeric/transform';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { shortened } from '../details/fences.js';
import { type Block, locate } from '../encoders/encoders.js';
import type { Subject } from '../explain/subject.js';
import type { Context, Step } from '../space/context.js';
import { CELLS_AT_ONCE, fetchRows } from '../space/fetch-values.js';
import type { RunTask } from '../space/space.js';
import {
  categoryShares,
  evidenceOf,
  gapShare,
  histogramOf,
  mixHistograms,
  quantilesFor,
  roundShare,
  Weights,
} from './histogram.js';
import { FIT_SAMPLE } from './limits.js';

/** What is known of a column without the sample. */
interface Known extends Pick<ColumnBaseline, 'range'> {
  /** The share of its cells that are empty, and whether their rows are skipped, and so in no sample. */
  empty: number;
  skips: boolean;
  first: number;
  width: number;
  /** Of a category: what becomes of a value that it does not list. */
  others?: 'pool' | 'gap' | 'none';
  isLearnt: boolean;
}

/** A finished clustering. */
interface Clustered {
  rule: Rule;
  grid: Float64Array;
  dims: number;
  rows: number;
  tableRows: number;
  isWeighted: boolean;
  /** By cluster. */
  weights: Float64Array;
  /** The features that a learnt metric mixes. */
  mixed: number;
  columns: Known[];
}

export const isLearnt = ({ source }: Block): boolean => source.kind === 'text' && !source.sentenceModel;

/** The same rows under any seed. */
const STREAM = streamOf(0, 'baseline');

function sampleSize({ rows, dims }: Clustered): number {
  const { least, usual, most } = FIT_SAMPLE.rows;
  const ofSmall = Math.min(usual, FIT_SAMPLE.cells / dims);
  const ofLarge = Math.min(most, FIT_SAMPLE.share * rows, FIT_SAMPLE.mostCells / dims);
  return Math.floor(Math.max(least, ofSmall, ofLarge));
}

/** The lists are by row. `values` has `width` for each, of which the first are its features as read. */
interface Drawn {
  values: Float64Array;
  width: number;
  points: Float64Array;
  weights: Float64Array;
  /** Under weights: the chance that it had. */
  chances?: Float64Array;
}

async function drawEvenly(clustered: Clustered, run: RunTask): Promise<Drawn> {
  const { rule, grid, dims, rows } = clustered;
  const rates = clustered.weights.map(() => sampleSize(clustered) / rows);
  const { values, weights } = await run('drawRows', { rule, grid, stream: STREAM, rates });
  const width = 2 * dims + 1;
  const points = new Float64Array(weights.length * dims);
  for (let row = 0; row < weights.length; row++)
    points.set(values.subarray(row * width + dims, row * width + 2 * dims), row * dims);
  return { values, width, points, weights };
}

/** One row of each stretch of the table, which takes no pass over the others and comes a few rows at a time. */
async function drawByNumber(clustered: Clustered, run: RunTask): Promise<Drawn> {
  const { dims, rows, tableRows } = clustered;
  const count = Math.min(tableRows, Math.ceil((sampleSize(clustered) * tableRows) / rows));
  const startOf = (stretch: number): number => Math.floor((stretch * tableRows) / count);
  const ids = new Float64Array(count).map(
    (_, at) => startOf(at) + Math.floor(uniformAt(STREAM, at) * (startOf(at + 1) - startOf(at))),
  );
  const [points, values, weights]: Float64Array[][] = [[], [], []];
  for (let first = 0, size = Math.ceil(CELLS_AT_ONCE / dims); first < count; first += size) {
    const some = ids.subarray(first, first + size);
    const placed = await run('fetch', { ids: some, asRead: false });
    points.push(placed.values);
    weights.push(placed.weights);
    values.push((await run('fetch', { ids: some, asRead: true })).values);
  }
  return { values: concat(values), width: dims, points: concat(points), weights: concat(weights) };
}

/** An even sample would miss the few rows that may hold most of the weight. */
async function drawByWeight(clustered: Clustered, run: RunTask): Promise<Drawn> {
  const size = sampleSize(clustered);
  const {
    ids,
    keys,
    values: points,
    weights,
  } = await run('sample', {
    points: NONE,
    base: Float64Array.of(clustered.rows <= size ? Number.MAX_VALUE : size / sumOf(clustered.weights)),
    linear: 0,
    quadratic: 0,
    stream: STREAM,
    unweighted: false,
    bare: false,
  });
  const { values } = await fetchRows(
    run,
    ids,
    Array.from({ length: clustered.dims }, () => ({})),
  );
  return { values, width: clustered.dims, points, weights, chances: keys };
}

/** A centre is the mean of its rows, and a metric is fitted to them: each such choice costs a degree of freedom or two. */
function optimismOf({ rule, dims, mixed }: Clustered, rows: number): number {
  const used = rule.centers.length / dims + 2 * mixed + 2;
  return Math.sqrt(rows / Math.max(rows - used, rows / 16));
}

/**
 * Where each row would lie had it not pulled its centre. It is `loose` if twice that pull would send it to another
 * cluster: once for the centre, and once for the other rows that were sorted to suit it.
 */
function holdOut(
  { loops }: Context,
  { rule, dims, weights: ofClusters }: Clustered,
  { points, weights }: Drawn,
  optimism: number,
) {
  const { centers, prices, clusters } = rule;
  const count = Math.min(centers.length / dims, prices.length > 0 ? FIT_SAMPLE.pricedCells : 2);
  const { indexes, squares } = loops.neighbours({ values: points, dims }, count, centers);
  const cells = new Float64Array(ofClusters.length).fill(clusters.length > 0 ? 0 : 1);
  for (const cluster of clusters) cells[cluster]++;
  const clusterAt = (at: number): number => (clusters.length > 0 ? clusters[indexes[at]] : indexes[at]);
  const priceAt = (at: number): number => (prices.length > 0 ? prices[indexes[at]] : 0);
  const widthAt = (at: number): number => (rule.ties.widths[indexes[at]] ?? 0) / 2;
  const rows = weights.length;
  const [labels, looseTo] = [new Int32Array(rows), new Int32Array(rows).fill(-1)];
  const distances = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let own = row * count;
    let next = -1;
    for (let at = own + 1; at < (row + 1) * count; at++) {
      const cost = squares[at] + priceAt(at);
      if (cost < squares[own] + priceAt(own)) [own, next] = [at, own];
      else if (next < 0 || cost < squares[next] + priceAt(next)) next = at;
    }
    labels[row] = clusterAt(own);
    const whole = ofClusters[labels[row]] / cells[labels[row]];
    const rest = whole - weights[row];
    const pull = rest > 0 ? (whole / rest) * (whole / rest) : Number.POSITIVE_INFINITY;
    const unpulled = rest > 0 ? squares[own] * pull : pull;
    const other = next < 0 ? (rest > 0 ? unpulled : squares[own]) : Math.max(squares[next], squares[own]);
    distances[row] = Math.sqrt(Math.min(unpulled, other));
    if (
      next >= 0 &&
      unpulled * pull * optimism * optimism + priceAt(own) + widthAt(own) + widthAt(next) >=
        squares[next] + priceAt(next)
    )
      looseTo[row] = clusterAt(next);
  }
  return { labels, looseTo, distances };
}

function clustersOf(
  { weights: ofClusters, rule }: Clustered,
  { labels, looseTo, distances }: ReturnType<typeof holdOut>,
  weights: Float64Array,
): Baseline['clusters'] {
  const [whole, total] = [sumOf(ofClusters), sumOf(weights)];
  const [drawn, lost, won, sums, counts] = Array.from(
    { length: 5 },
    () => new Float64Array(ofClusters.length),
  );
  for (let row = 0; row < labels.length; row++) {
    sums[labels[row]] += distances[row];
    counts[labels[row]]++;
    drawn[labels[row]] += weights[row] / total;
    if (looseTo[row] < 0 || looseTo[row] === labels[row]) continue;
    lost[labels[row]] += weights[row] / total;
    won[looseTo[row]] += weights[row] / total;
  }
  const shares = Array.from(ofClusters, (weight) => weight / whole);
  // Under size limits a fit shares out equal rows, which a model sends to one cluster.
  const placed = rule.ties.widths.length + rule.ties.rows.length > 0 ? drawn : shares;
  const typical = sumOf(sums) / labels.length || Number.EPSILON;
  const { priorRows } = FIT_SAMPLE;
  return {
    shares: shares.map((share) => Math.min(1, shortened(share, share, 6))),
    least: shares.map((share, c) => roundShare(Math.max(0, Math.min(share, placed[c]) - lost[c]))),
    most: shares.map((share, c) => roundShare(Math.max(share, placed[c]) + won[c])),
    radii: shares.map((_, c) => shortened((sums[c] + priorRows * typical) / (counts[c] + priorRows))),
  };
}

/** The share that the rarest listed values may owe to chance: those that happened to be more frequent were listed. */
function luckOf(shares: number[], rare: number, rows: number): number {
  const counts = shares.filter(Boolean).map((share) => share * rows);
  const least = Math.min(rare * rows, ...counts);
  return (
    counts.reduce((sum, count) => sum + (count - least <= 3 * Math.sqrt(count) ? Math.sqrt(count) : 0), 0) /
    rows
  );
}

function columnBaselineOf(
  { first, width, others, range, empty, skips, isLearnt }: Known,
  sample: { values: Float64Array; dims: number; weights: Float64Array; uneven?: Float64Array },
  quantiles: number[],
  rows: number,
): ColumnBaseline {
  const { values, dims, weights, uneven } = sample;
  const leading = columnAt(values, dims, first);
  const gaps = roundShare(skips ? empty : leading.includes(Number.NaN) ? gapShare(leading, weights) : 0);
  const unread = Math.max(0, gaps - empty);
  if (!others) {
    const histograms = Array.from({ length: width }, (_, j) => {
      const own = j === 0 ? leading : columnAt(values, dims, first + j);
      // Axes are chosen so that the fit's own texts reach far along them. New texts do not, but fall to the same sides.
      return histogramOf(own, uneven, quantiles, isLearnt ? [0] : undefined);
    });
    return {
      gaps,
      histograms,
      ...(range && { range }),
      ...(roundShare(unread) > 0 && { unlisted: roundShare(unread) }),
    };
  }
  const shares = categoryShares(sample, first, width);
  // Good and Turing: new values come about as often as those that were seen once.
  const once = shares.filter((share) => share > 0 && share * (1 - gaps) * weights.length < 1.5).length / rows;
  const rare = { pool: shares[width - 1] * (1 - gaps), gap: unread, none: 0 }[others];
  const luck = rare > 0 ? luckOf(others === 'pool' ? shares.slice(0, -1) : shares, rare, rows) : 0;
  return { gaps, histograms: [], shares: shares.map(roundShare), unlisted: roundShare(rare + once + luck) };
}

async function learn(context: Context, clustered: Clustered, run: RunTask): Promise<Baseline> {
  const { dims, rows } = clustered;
  const isWide = Math.min(rows, sampleSize(clustered)) * dims > CELLS_AT_ONCE;
  const draw = rows >= FIT_SAMPLE.manyRows || isWide ? drawByNumber : drawEvenly;
  const drawn = await (clustered.isWeighted ? drawByWeight : draw)(clustered, run);
  const { values, width, chances } = drawn;
  const weights = chances ? drawn.weights.map((weight, at) => weight / chances[at]) : drawn.weights;
  const uneven = chances && weights;
  const ofAll = new Weights();
  if (!chances) ofAll.add(1, rows);
  else for (const [at, weight] of drawn.weights.entries()) ofAll.add(weight, 1 / chances[at]);
  const all = Math.max(1, Math.min(rows, Math.round(ofAll.evidence)));
  const optimism = optimismOf(clustered, all);
  const held = holdOut(context, clustered, drawn, optimism);
  const clusters = clustersOf(clustered, held, weights);
  const relative = held.distances.map((distance, row) => distance / clusters.radii[held.labels[row]]);
  const columns: ColumnBaseline[] = [];
  for (const known of clustered.columns) {
    columns.push(columnBaselineOf(known, { values, dims: width, weights, uneven }, quantilesFor(dims), rows));
    await context.yieldTurn();
  }
  return {
    rows,
    weight: sumOf(clustered.weights),
    skipped: roundShare(1 - rows / clustered.tableRows),
    evidence: {
      all,
      sample: Math.max(1, Math.min(all, Math.round(uneven ? evidenceOf(uneven) : weights.length))),
    },
    clusters,
    distances: histogramOf(relative, uneven, quantilesFor(1)),
    optimism,
    columns,
  };
}

export const LEARN_BASELINE: Step<Clustered, Baseline> = {
  name: 'learn-baseline',
  cells: (clustered) => 3 * sampleSize(clustered) * clustered.dims + clustered.rule.centers.length,
  // Sorting and binning take about this many products for each value.
  work: (clustered) =>
    Math.min(clustered.rows, sampleSize(clustered)) * (256 * clustered.dims + clustered.rule.centers.length),
  run: learn,
};

export function baselineOf(context: Context, subject: Subject): Promise<Baseline> {
  const { table, space, view, raw, plan, final } = subject;
  const columns = locate(plan.blocks).map((block): Known => {
    const { source, features, gaps, firstFeature: first } = block;
    const range: Known['range'] = [raw.extent.min[first] + 0, raw.extent.max[first] + 0];
    return {
      first,
      width: features.length,
      isLearnt: isLearnt(block),
      ...(source.kind === 'category'
        ? { others: source.others ?? 'none' }
        : features.length === 1 && { range }),
      empty: (table.columns[source.column]?.missing ?? table.rows) / table.rows,
      skips: gaps === 'skip',
    };
  });
  const { grid, dims, rows, tableRows } = space;
  const { rule, weights } = final;
  const [isWeighted, mixed] = [plan.weight !== undefined, mixedColumns(view.transform).length];
  const clustered = { rule, grid, dims, rows, tableRows, isWeighted, weights, mixed, columns };
  return context.step(LEARN_BASELINE, clustered, space.run);
}

const mixer = (part: number) => (a: number, b: number) => (1 - part) * a + part * b;

function mergeColumns(
  a: ColumnBaseline,
  b: ColumnBaseline,
  part: number,
  quantiles: number[],
): ColumnBaseline {
  const mix = mixer(part);
  // The batch's part of the rows that have a value.
  const present = (part * (1 - b.gaps)) / mix(1 - a.gaps, 1 - b.gaps) || 0;
  const ranges = [a, b].flatMap(({ range, histograms }) => (histograms[0]?.knots.length && range) || []);
  return {
    gaps: roundShare(mix(a.gaps, b.gaps)),
    histograms: a.histograms.map((own, j) => mixHistograms(own, b.histograms[j], present, quantiles)),
    ...(ranges.length > 0 && { range: [Math.min(...ranges), Math.max(...ranges)] }),
    ...(a.shares && {
      shares: a.shares.map((share, j) => roundShare(mixer(present)(share, b.shares?.[j] ?? 0))),
    }),
    ...((a.unlisted ?? b.unlisted) !== undefined && {
      unlisted: roundShare(mix(a.unlisted ?? 0, b.unlisted ?? 0)),
    }),
  };
}

/** For clusters that were formed anew. The earlier rows' shares are then an estimate, and their distances unknown. */
function regrouped(earlier: Baseline, { clusters, distances }: Baseline, held: Float64Array): Baseline {
  const total = sumOf(held);
  const shares = Array.from(held, (weight) => weight / total);
  const least = shares.map((share, c) => Math.min(share, clusters.least[c]));
  const most = shares.map((share, c) => Math.max(share, clusters.most[c]));
  return { ...earlier, distances, clusters: { shares, least, most, radii: clusters.radii } };
}

/**
 * Of all the rows, where the earlier ones count `decay` times as much as before. Where the batch's clusters are not
 * the earlier ones, `held` has the earlier rows' weight in each of them.
 */
export function mergeBaselines(
  before: Baseline,
  batch: Baseline,
  decay: number,
  held?: Float64Array,
): Baseline {
  const earlier = held ? regrouped(before, batch, held) : before;
  const weight = decay * earlier.weight + batch.weight;
  const part = batch.weight / weight;
  if (!(part < 1)) return batch;
  const mix = mixer(part);
  const evidence = (of: 'all' | 'sample'): number =>
    Math.round(1 / mix((1 - part) / earlier.evidence[of], part / batch.evidence[of]));
  const byCluster = (field: keyof Baseline['clusters']): number[] =>
    earlier.clusters[field].map((own, c) => {
      const value = mix(own, batch.clusters[field][c]);
      return shortened(value, value, 6);
    });
  const features = earlier.columns.reduce((sum, own) => sum + (own.shares ?? own.histograms).length, 0);
  return {
    rows: earlier.rows + batch.rows,
    weight,
    skipped: roundShare(mix(earlier.skipped, batch.skipped)),
    evidence: { all: evidence('all'), sample: evidence('sample') },
    clusters: {
      shares: byCluster('shares'),
      least: byCluster('least'),
      most: byCluster('most'),
      radii: byCluster('radii'),
    },
    distances: mixHistograms(earlier.distances, batch.distances, part, quantilesFor(1)),
    // The cells and the metric were not chosen to suit the batch.
    optimism: Math.max(1, mix(earlier.optimism, 1)),
    columns: earlier.columns.map((own, g) =>
      mergeColumns(own, batch.columns[g], part, quantilesFor(features)),
    ),
  };
}
