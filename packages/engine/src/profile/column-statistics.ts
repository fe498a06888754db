/**
 * Two passes over some columns. The first gives sums and a sketch of the distinct values; the second, what
 * needs those: deviations, histograms and the exact counts of the values that seem frequent.
 */

import type { ColumnProfile, ValueCount } from '@pfkmeans/shared/api/profile';
import { exponentAbove, gridTotals, makeGrid, powerOfTwo } from '@pfkmeans/shared/numeric/grid';
import { permutation, streamOf } from '@pfkmeans/shared/numeric/random';
import { concat, NONE, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table/table';
import type { Cells, TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { fencesOf, mayBeWild } from '../explain/fences.js';
import { WILD } from '../explain/limits.js';
import { distinctOf } from '../schema/looks.js';
import type { RunTask } from '../space/space.js';

/** Distinct values are counted exactly up to this. The estimate above has a standard error of 1%. */
export const EXACT_DISTINCT = 10_000;
/** Above that, frequent values are looked for in this many rows. */
const SAMPLE_ROWS = 4096;
const CANDIDATES = 50;
const MOST_FREQUENT = 10;
const VALUE_LENGTH = 100;
const MOST_BINS = 20;
/** What one task takes on, which keeps its result to about 10 MB. */
const TASK = { keys: 2 ** 19, columns: 1024, cells: 2 ** 16 };

type Sketch = TaskResult<'survey'>['columns'][number];
type Query = TaskArgs<'countValues'>['columns'][number];
type Counted = TaskResult<'countValues'>['columns'][number];
export type Statistics = Omit<ColumnProfile, 'name' | 'type' | 'missing' | 'used' | 'reason'>;

/** Dividing by it is exact, and keeps sums of values of any size finite. */
const unitAbove = (size: number): number => powerOfTwo(exponentAbove(size));
const sizeUnit = ({ min = 0, max = 0 }: ColumnInfo): number => unitAbove(Math.max(max, -min));

const isExact = ({ lowest }: Sketch): boolean => lowest.keys.length <= EXACT_DISTINCT;

/** Among many values, one that comes once is not worth listing. */
function candidatesOf({ keys, counts }: Cells, all: boolean): Float64Array {
  const places = [...keys.keys()].filter((place) => all || counts[place] > 1);
  places.sort((a, b) => counts[b] - counts[a]);
  return Float64Array.from(places.slice(0, CANDIDATES), (place) => keys[place]);
}

/** Bins over whole numbers hold equally many of them each, or the bars would show a false pattern. */
function binsOf({ min = 0, max = 0 }: ColumnInfo, fractions: boolean): Pick<Query, 'low' | 'width' | 'bins'> {
  if (!fractions && Number.isSafeInteger(max - min)) {
    const width = Math.ceil((max - min + 1) / MOST_BINS);
    return { low: min, width, bins: Math.ceil((max - min + 1) / width) };
  }
  const width = (max / 2 - min / 2) / (MOST_BINS / 2);
  return width > 0 ? { low: min, width, bins: MOST_BINS } : { low: min, width: 1, bins: 1 };
}

/** `seen` is how many of the column's values the sketch has met. */
function queryOf(table: TableInfo, column: number, sketch: Sketch, grid: Float64Array, seen: number): Query {
  const info = table.columns[column];
  const { min = 0, max = 0 } = info;
  const mean = (gridTotals(sketch.sum, grid, 1)[0] / (seen || 1)) * sizeUnit(info);
  const few = sketch.lowest.keys.length <= MOST_FREQUENT;
  return {
    column,
    text: info.type === 'text',
    keys: candidatesOf(isExact(sketch) ? sketch.lowest : sketch.sample, few),
    center: Math.min(max, Math.max(min, mean)),
    unit: unitAbove(max / 2 - min / 2),
    ...binsOf(info, sketch.fractions),
  };
}

export function byCount<Value extends number | string>(a: ValueCount<Value>, b: ValueCount<Value>): number {
  return b.count - a.count || Number(a.value > b.value) - Number(a.value < b.value);
}

/** The distinct values among `present`, from those in a sample of `seen` (Haas and Stokes, 1998). */
function distinctFromSample({ counts }: Cells, seen: number, present: number): number {
  const once = counts.filter((count) => count === 1).length;
  return seen === 0 ? 1 : Math.round(counts.length / (1 - ((1 - seen / present) * once) / seen));
}

function statisticsOf(
  table: TableInfo,
  grid: Float64Array,
  { sketch, query, counted, seen }: { sketch: Sketch; query: Query; counted: Counted; seen: number },
): Statistics {
  const { type, missing, min, max } = table.columns[query.column];
  const present = table.rows - missing;
  const sampled = seen < present;
  const inAll = (count: number): number => (sampled ? Math.round((count * present) / (seen || 1)) : count);
  const frequent = counted.values.map(
    (value, i): ValueCount => ({
      value: query.text ? value : Number(value),
      count: inAll(counted.counts[i]),
    }),
  );
  return {
    ...(type === 'number' && {
      min,
      max,
      mean: query.center,
      deviation: 2 * Math.sqrt(gridTotals(counted.squares, grid, 1)[0] / (seen || 1)) * query.unit,
      histogram: { start: query.low, width: query.width, counts: Array.from(counted.binCounts, inAll) },
    }),
    distinct: sampled
      ? distinctFromSample(sketch.lowest, seen, present)
      : distinctOf(sketch.lowest, EXACT_DISTINCT, present),
    distinctExact: !sampled && isExact(sketch),
    frequent: frequent.sort(byCount).slice(0, MOST_FREQUENT),
  };
}

/** Keeps the greatest value in the last bin, whatever the rounding. */
const WIDER = 1 + 2 ** -30;

/** For the columns that have wild values: bins over the others, and one more for all that lies above. */
async function withinFences(
  { rows, columns }: TableInfo,
  run: RunTask,
  queries: Query[],
  sketches: Sketch[],
  statistics: Statistics[],
  someRows: (length: number) => Float64Array,
): Promise<Query[]> {
  const suspects = [...queries.keys()].filter((i) => {
    const { min = 0, max = 0, mean = 0, deviation = 0 } = statistics[queries[i].column];
    return mayBeWild(rows - columns[queries[i].column].missing, { min, max, mean, deviation });
  });
  if (suspects.length === 0) return [];
  const { rows: most, leastRows } = WILD.sample;
  const sample = someRows(
    Math.min(rows, most, Math.max(leastRows, Math.floor(TASK.cells / suspects.length))),
  );
  const { texts } = await run('readCells', {
    ids: concat(suspects.map(() => sample)),
    columns: concat(suspects.map((i) => sample.map(() => queries[i].column))),
    length: VALUE_LENGTH,
  });
  return suspects.flatMap((i, place) => {
    const info = columns[queries[i].column];
    const { min = 0, max = 0 } = info;
    const values = texts
      .slice(place * sample.length, (place + 1) * sample.length)
      .filter(Boolean)
      .map(Number);
    const drawn = values
      .filter(Number.isFinite)
      .map((value) => ({ value, rows: rows / sample.length, weight: 1 }));
    const fences = fencesOf(drawn);
    if (!fences || (min >= fences.low && max <= fences.high)) return [];
    const ends = {
      min: min < fences.low ? fences.least : min,
      max: max > fences.high ? fences.greatest : max,
    };
    const { fractions } = sketches[i];
    const { low, width, bins } = binsOf({ ...info, ...ends }, fractions);
    return { ...queries[i], keys: NONE, low, width: fractions ? width * WIDER : width, bins: bins + 1 };
  });
}

/**
 * The statistics of every column. `run` must see every row. With `onlyCount`, which is at most `EXACT_DISTINCT`,
 * those of number columns are estimated from that many rows.
 */
export async function columnStatistics(table: TableInfo, run: RunTask, onlyCount = 0): Promise<Statistics[]> {
  const { rows } = table;
  const grid = makeGrid(rows, { largest: [4], finest: [2 ** -60] });
  const rowAt = permutation(streamOf(0, 'profile'), rows);
  const someRows = (length: number): Float64Array => Float64Array.from({ length }, (_, i) => rowAt(i)).sort();
  const [sampleRows, onlyRows] = [someRows(rows > EXACT_DISTINCT ? SAMPLE_ROWS : 0), someRows(onlyCount)];
  const step = Math.min(TASK.columns, Math.floor(TASK.keys / Math.min(rows, EXACT_DISTINCT)));

  const statistics: Statistics[] = [];
  for (let first = 0; first < table.columns.length; first += step) {
    const columns = table.columns.slice(first, first + step).map((info, i) => ({
      column: first + i,
      text: info.type === 'text',
      unit: sizeUnit(info),
      paddingOnly: false,
    }));
    const sketches = (await run('survey', { columns, limit: EXACT_DISTINCT + 1, sampleRows, grid, onlyRows }))
      .columns;
    const seen = sketches.map(({ lowest }, i) =>
      onlyCount > 0 && !columns[i].text ? sumOf(lowest.counts) : rows - table.columns[first + i].missing,
    );
    const queries = sketches.map((sketch, i) => queryOf(table, first + i, sketch, grid, seen[i]));
    const counts = await run('countValues', { columns: queries, grid, length: VALUE_LENGTH, onlyRows });
    for (const [i, counted] of counts.columns.entries())
      statistics.push(
        statisticsOf(table, grid, { sketch: sketches[i], query: queries[i], counted, seen: seen[i] }),
      );

    const narrowed = await withinFences(table, run, queries, sketches, statistics, someRows);
    if (narrowed.length === 0) continue;
    const again = await run('countValues', { columns: narrowed, grid, length: VALUE_LENGTH, onlyRows });
    for (const [i, { column, low, width }] of narrowed.entries()) {
      const times = (rows - table.columns[column].missing) / (seen[column - first] || 1);
      const bins = Array.from(again.columns[i].binCounts.slice(0, -1), (count) => Math.round(count * times));
      statistics[column].usualHistogram = { start: low, width, counts: bins };
    }
  }
  return statistics;
}
