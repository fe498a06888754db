/** What is usual in the columns of each cluster, from a sample. */
import type { Norms, Usual } from '@pfkmeans/shared/api/norms';
import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import {
  type Fences,
  fencesOf,
  gaussianBound,
  medianOf,
  quantileOf,
  shortened,
  upperFence,
} from './fences.js';
import { amountAt, type Gauge, offsetAt, onLogScale, Panel, placeAt, type RowsToJudge } from './gauges.js';
import { FALSE_ALARMS, FENCES, STRAYS } from './limits.js';

export interface Sample extends RowsToJudge {
  labels: Int32Array;
  /** Those of its rows that are an even sample of the table. */
  even: number[];
  /** A few of those. */
  glance: number[];
  /** By cluster, of all rows. */
  counts: Float64Array;
  weights: Float64Array;
}

/** One column in one group of rows. */
interface Learnt {
  usual: number[];
  /** The group lies far out in the table here, and not as a cluster like the others would. */
  isWild?(size: number): boolean;
}

function sortedOf(rows: number[], read: (row: number) => number): Float64Array {
  const values = new Float64Array(rows.length);
  let count = 0;
  for (const row of rows) {
    values[count] = read(row);
    if (!Number.isNaN(values[count])) count++;
  }
  return values.subarray(0, count).sort();
}

/** The least difference between two values, which beside a constant may be an error's. */
function stepOf(whole: Float64Array, lists: Float64Array[]): number {
  let step = Math.abs(quantileOf(whole, 0.5)) || 1;
  for (const sorted of [whole, ...lists])
    for (let i = 1; i < sorted.length; i++)
      if (sorted[i] > sorted[i - 1]) step = Math.min(step, sorted[i] - sorted[i - 1]);
  return step;
}

interface Spread extends Fences {
  sorted: Float64Array;
  isWild(size: number): boolean;
}

/** The fences of a number in each group of rows. Ties borrow from the other groups, and the table sets a limit. */
function spreadsOf(read: (row: number) => number, groups: number[][], sample: Sample, z: number): Spread[] {
  const all = groups.map((rows) => sortedOf(rows, read));
  let inTable = groups.length > 1 ? sortedOf(sample.glance, read) : all[0];
  // A few rows say too little of a column that is mostly empty, or mostly one value.
  const isSparse =
    inTable.length < sample.glance.length / 2 || quantileOf(inTable, 0.25) === quantileOf(inTable, 0.75);
  if (isSparse && groups.length > 1) inTable = sortedOf(sample.even, read);
  const whole = inTable.length > 0 ? inTable : all.find(({ length }) => length > 0);
  if (!whole) return [];
  const table = fencesOf(whole, z);
  const own = all.map((sorted) => (sorted.length > 0 && sorted !== whole ? fencesOf(sorted, z) : table));
  let pooled = groups.length > 1 && whole === inTable ? undefined : table;
  /** About each row's own cluster. Few columns need it. */
  const within = (): Fences => {
    pooled ??= fencesOf(
      sortedOf(sample.even, (row) => read(row) - own[sample.labels[row]].median),
      z,
    );
    return pooled;
  };
  const least = Math.max(FENCES.leastSteps * stepOf(whole, all), 1 / Number.MAX_VALUE);
  const widest = Math.max(table.below, table.above, least);
  return own.map(({ median, tied, ...fences }, group) => {
    const sorted = all[group].length > 0 ? all[group] : whole;
    // A median always equals itself.
    const borrowed = sorted.length > 2 ? FENCES.borrowed * (tied - 1 / sorted.length) : 1;
    const [below, above] = (['below', 'above'] as const).map((side) =>
      Math.max(
        Math.min(fences[side], FENCES.mostOfTable * widest),
        borrowed > FENCES.thinShare ? borrowed * within()[side] : 0,
        least,
      ),
    );
    const isWild = (size: number): boolean => {
      const far = Math.abs(median - table.median) / widest;
      if (far <= STRAYS.far) return false;
      const reach = ((quantileOf(sorted, 0.75) - quantileOf(sorted, 0.25)) * z) / (2 * gaussianBound(0.5));
      const isWide = reach > STRAYS.wider * Math.max(within().below, within().above, least);
      return tied > 0.5 || isWide || far > STRAYS.farPerRow * size;
    };
    return { median, below, above, tied, sorted, isWild };
  });
}

function learnAmount(gauge: Gauge, groups: number[][], sample: Sample, z: number): Learnt[] {
  const { log } = gauge;
  const read = (row: number): number => amountAt(gauge, sample, row);
  const spreads = spreadsOf(read, groups, sample, z);
  // A long tail hides nothing on the logarithm's lower side, but an error on its upper side.
  const lower = log
    ? spreadsOf(
        (row) => (Number.isNaN(read(row)) ? Number.NaN : onLogScale(read(row), log)),
        groups,
        sample,
        z,
      )
    : spreads;
  return spreads.map(({ median, below, above, sorted, isWild }, group) => {
    const inside = sorted.subarray(
      sorted.findIndex((value) => value >= median - below),
      sorted.findLastIndex((value) => value <= median + above) + 1,
    );
    const ends = [FENCES.unusual, 1 - FENCES.unusual].map((share) => quantileOf(inside, share));
    const usual = [
      shortened(median, Math.min(below, above), 4),
      shortened(lower[group].below),
      shortened(above),
      ...ends.map((end) => shortened(end, Math.min(Math.abs(end), ends[1] - ends[0]))),
    ];
    return { usual, isWild };
  });
}

function learnPoint(gauge: Gauge, groups: number[][], sample: Sample, z: number): Learnt[] {
  const { asRead, dims } = sample;
  return groups.map((rows) => {
    const having = rows.filter((row) => !Number.isNaN(asRead[row * dims + gauge.first]));
    if (having.length <= STRAYS.few.least) return { usual: [] };
    const middle = Array.from({ length: gauge.width }, (_, j) =>
      medianOf(having.map((row) => asRead[row * dims + gauge.first + j])),
    );
    const offsets = sortedOf(having, (row) => offsetAt(gauge, sample, row, middle));
    const { median, above, tied } = fencesOf(offsets, z);
    // Rows that share one weekday, shop or text may be as far off as any two in the table mostly are.
    const apart =
      tied > FENCES.thinShare
        ? sortedOf(sample.even, (row) => offsetAt(gauge, sample, row, middle))
        : offsets;
    const reach =
      Math.max(above, tied * (quantileOf(apart, 0.75) || 0), median / FENCES.leastOffMedian) ||
      (offsets.at(-1) ?? 0);
    if (!(reach > 0)) return { usual: [] };
    return {
      usual: [shortened(median, reach), shortened(reach), ...middle.map((own) => shortened(own, reach, 4))],
    };
  });
}

function learnShare(gauge: Gauge, groups: number[][], sample: Sample): Learnt[] {
  return groups.map((rows) => {
    const usual = (gauge.values ?? []).map(() => 0);
    for (const row of rows) {
      const place = placeAt(gauge, sample, row);
      if (place in usual) usual[place]++;
    }
    return { usual };
  });
}

const LEARNERS = { value: learnAmount, direction: learnAmount, point: learnPoint, share: learnShare };

/** As [group][gauge]. */
function learnColumns(gauges: Gauge[], groups: number[][], sample: Sample): Learnt[][] {
  const measured = gauges.filter(({ reads }) => reads !== 'share').length;
  const z = gaussianBound(FALSE_ALARMS.columns / Math.max(1, measured));
  const byGauge = gauges.map((gauge) => LEARNERS[gauge.reads](gauge, groups, sample, z));
  return groups.map((_, group) => byGauge.map((own) => own[group] ?? { usual: [] }));
}

function usualOf(gauges: Gauge[], learnt: Learnt[], rows: number[], sample: Sample): Usual {
  const columns = learnt.map(({ usual }) => usual);
  const panel = new Panel(gauges, columns);
  const sums: number[] = [];
  for (const row of rows) if (panel.read(sample, row).highest <= FENCES.wild) sums.push(panel.together);
  if (gauges.length < 2 || sums.length < FENCES.leastOffMedian) return { columns, together: 0 };
  // The fences were fitted to these very rows, so new ones lie a little farther out.
  const fence = upperFence(sums, FALSE_ALARMS.together) * (1 + FENCES.leastOffMedian / sums.length);
  return { columns, together: shortened(Math.max(1, fence)) };
}

/** Tells the clusters that are a small part of the table, and those of them that are just a few rows. */
function smallClusters({
  counts,
  weights,
}: Sample): Record<'isSmall' | 'isFew', (cluster: number) => boolean> {
  const [rows, weight] = [sumOf(counts), sumOf(weights)];
  let left = rows / 2;
  const typical = counts.toSorted().find((count) => {
    left -= count;
    return left <= 0;
  });
  const { least, most, rowsPerSquare } = STRAYS.few;
  const few = Math.max(least, Math.min(most, Math.sqrt(rows / rowsPerSquare)));
  const share = Math.max(least / rows, STRAYS.mostShare);
  const isSmall = (cluster: number): boolean =>
    counts[cluster] / rows <= share && weights[cluster] / weight <= share;
  return {
    isSmall,
    isFew: (cluster) =>
      isSmall(cluster) && counts[cluster] <= Math.min(few, STRAYS.mostOfTypical * (typical ?? 0)),
  };
}

/** Each cluster by itself, but for the strays, which are held against the cluster that they are most like. */
export function usualByCluster(
  gauges: Gauge[],
  sample: Sample,
): Pick<Norms, 'usual' | 'usualOf' | 'clusters'> {
  const { counts, labels } = sample;
  const groups = Array.from(counts, (): number[] => []);
  for (const [row, cluster] of labels.entries()) groups[cluster].push(row);
  const learnt = learnColumns(gauges, groups, sample);
  const { isFew, isSmall } = smallClusters(sample);
  const isStray = (cluster: number): boolean =>
    isFew(cluster) || (isSmall(cluster) && learnt[cluster].some(({ isWild }) => isWild?.(counts[cluster])));
  const filled = [...counts.keys()].filter((cluster) => groups[cluster].length > 0);
  const clusters = filled.every(isStray) ? filled : filled.filter((cluster) => !isStray(cluster));
  const usual = clusters.map((cluster) => usualOf(gauges, learnt[cluster], groups[cluster], sample));
  const panels = usual.map(({ columns }) => new Panel(gauges, columns));
  const mostLike = (rows: number[]): number => {
    const some = rows.slice(0, STRAYS.few.most);
    // The column that made them strays must not decide.
    const unlike = panels.map((panel) =>
      some.reduce(
        (sum, row) => sum + sumOf(panel.read(sample, row).scores.map((score) => score / (1 + score))),
        0,
      ),
    );
    return unlike.indexOf(Math.min(...unlike));
  };
  const places = groups.map((rows, cluster) =>
    clusters.includes(cluster) ? clusters.indexOf(cluster) : mostLike(rows),
  );
  return { usual, usualOf: places, clusters };
}

/** By column of a matrix, and NaN if it has no row. */
function endsOf(values: Float64Array, dims: number): Record<'least' | 'greatest', Float64Array> {
  const least = Float64Array.from({ length: dims }, (_, j) => values[j]);
  const greatest = least.slice();
  for (let at = dims; at < values.length; at += dims)
    for (let j = 0; j < dims; j++) {
      least[j] = Math.min(least[j], values[at + j]);
      greatest[j] = Math.max(greatest[j], values[at + j]);
    }
  return { least, greatest };
}

/** One set of fences for the whole table. They take in the `centers`, as read, of all clusters but the least. */
export function usualInTable(
  gauges: Gauge[],
  sample: Sample,
  centers: Float64Array,
): Pick<Norms, 'usual' | 'usualOf'> {
  const { counts, dims, even } = sample;
  const { isFew } = smallClusters(sample);
  const kept = [...counts.keys()].filter((cluster) => !isFew(cluster));
  const { least, greatest } = endsOf(takeRows(centers, dims, centers.length > 0 ? kept : []), dims);
  const [learnt] = learnColumns(gauges, [even], sample);
  const columns = learnt.map(({ usual }, g) => {
    const { reads, first, log } = gauges[g];
    if (reads === 'point') return [];
    if (reads !== 'value' || usual.length === 0) return usual;
    const [median, below, above, ...ends] = usual;
    const scaled = (value: number): number => (log ? onLogScale(value, log) : value);
    const lowest = FENCES.wild * (scaled(median) - scaled(least[first]));
    const highest = FENCES.wild * (greatest[first] - median);
    return [
      median,
      shortened(Math.max(below, lowest || 0)),
      shortened(Math.max(above, highest || 0)),
      ...ends,
    ];
  });
  return { usual: [{ columns, together: 0 }], usualOf: Array.from(counts, () => 0) };
}
