import { NONE, takeRows } from '../numeric/rows.js';
import { mergeCells, mergeLowest, mergeRows } from './merge-rows.js';
import { isKept } from './rule.js';
import { mergeTallies, numberTally, wordTally } from './tallies.js';
import type { Cells, TaskArgs, TaskKind, TaskResult } from './tasks.js';

type Reducers = { [K in TaskKind]: (a: TaskResult<K>, b: TaskResult<K>, args: TaskArgs<K>) => TaskResult<K> };

function add(a: Float64Array, b: Float64Array): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) sum[i] = a[i] + b[i];
  return sum;
}

const least = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => Math.min(value, b[i]));
const most = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => Math.max(value, b[i]));

const union = (a: string[], b: string[]): string[] => [...new Set([...a, ...b])].sort();

const addSums = (a: TaskResult<'moments'>, b: TaskResult<'moments'>): TaskResult<'moments'> => ({
  sums: add(a.sums, b.sums),
  counts: add(a.counts, b.counts),
});

const addAssigned = (a: TaskResult<'assign'>, b: TaskResult<'assign'>): TaskResult<'assign'> => ({
  ...addSums(a, b),
  cost: add(a.cost, b.cost),
  distanceSum: add(a.distanceSum, b.distanceSum),
});

const addScatter = (a: TaskResult<'scatter'>, b: TaskResult<'scatter'>): TaskResult<'scatter'> => ({
  sums: add(a.sums, b.sums),
  cost: add(a.cost, b.cost),
});

function lowestCells({ keys, counts, weights }: Cells, limit: number): Cells {
  return { keys: keys.slice(0, limit), counts: counts.slice(0, limit), weights };
}

type Categories = TaskResult<'findCategories'>['columns'][number];

function mergeCategories(a: Categories, b: Categories, limit: number): Categories {
  const names = union(a.names, b.names);
  if (a.tooMany || b.tooMany || names.length > limit)
    return { names: [], counts: NONE, missing: 0, tooMany: true };
  const [inA, inB] = [a, b].map((own) => new Map(own.names.map((name, i) => [name, own.counts[i]])));
  const counts = Float64Array.from(names, (name) => (inA.get(name) ?? 0) + (inB.get(name) ?? 0));
  return { names, counts, missing: a.missing + b.missing, tooMany: false };
}

const mergeBorders: Reducers['border'] = (a, b, args) => {
  const strata = mergeCells(a.strata, b.strata);
  const counts = new Map(Array.from(strata.keys, (key, i) => [key, strata.counts[i]]));
  const all = mergeRows([a.rows, b.rows]);
  const kept = [...all.ids.keys()].filter((i) => isKept(all.ids[i], counts.get(all.values[i]) ?? 0, args));
  const [ids, weights, values] = [all.ids, all.weights, all.values].map((own) => takeRows(own, 1, kept));
  return { strata, rows: { ids, keys: ids, weights, values } };
};

/** Each of these is associative and commutative to the last bit, which is what gives one answer. */
const REDUCERS: Reducers = {
  range: (a, b) => ({
    rows: a.rows + b.rows,
    min: least(a.min, b.min),
    max: most(a.max, b.max),
    finest: least(a.finest, b.finest),
    firstRow: Math.min(a.firstRow, b.firstRow),
  }),
  moments: addSums,
  load: (a, b) => ({ kernels: union(a.kernels, b.kernels), warnings: union(a.warnings, b.warnings) }),
  fetch: (a, b) => mergeRows([a, b]),
  sample: (a, b) => mergeRows([a, b]),
  pick: (a, b, { count }) => mergeRows([a, b], count),
  nearest: (a, b) => ({
    cost: add(a.cost, b.cost),
    trialCosts: a.trialCosts.map((cost, i) => add(cost, b.trialCosts[i])),
    weights: add(a.weights, b.weights),
  }),
  pairs: (a, b) => ({ total: add(a.total, b.total) }),
  cover: (a, b) => ({
    uncovered: a.uncovered + b.uncovered,
    farthest: mergeRows([a.farthest, b.farthest], 1),
  }),
  uncovered: (a, b) => ({
    total: add(a.total, b.total),
    max: Math.max(a.max, b.max),
    nearest: mergeRows([a.nearest, b.nearest], 1),
    binCounts: add(a.binCounts, b.binCounts),
    binMin: least(a.binMin, b.binMin),
    binMax: most(a.binMax, b.binMax),
  }),
  coverSums: addSums,
  assign: addAssigned,
  totals: addAssigned,
  moves: mergeCells,
  farthest: (a, b, { count }) => mergeRows([a, b], count),
  border: mergeBorders,
  choices: (a, b) => mergeRows([a, b]),
  worth: (a, b) => ({ errors: add(a.errors, b.errors), utilities: add(a.utilities, b.utilities) }),
  divide: addSums,
  labels: (a, b) => ({ runs: [...a.runs, ...b.runs].sort((x, y) => x.start - y.start) }),
  drawRows: (a, b) => mergeRows([a, b]),
  oddest: (a, b, { count }) => ({
    rows: [...a.rows, ...b.rows].sort((x, y) => y.rank - x.rank || x.row - y.row).slice(0, count),
  }),
  details: (a, b) => ({ parts: [...a.parts, ...b.parts].sort((x, y) => x.ids[0] - y.ids[0]) }),
  scatter: addScatter,
  drawByCluster: (a, b, { counts }) =>
    counts.length > 0 ? mergeLowest([a, b], (cluster) => counts[cluster]) : mergeRows([a, b]),
  silhouette: (a, b) => ({ total: add(a.total, b.total) }),
  neighbours: (a, b) => ({
    indexes: add(a.indexes, b.indexes),
    squares: add(a.squares, b.squares),
    overlaps: add(a.overlaps, b.overlaps),
  }),
  classSums: (a, b) => ({
    sums: add(a.sums, b.sums),
    cells: mergeCells(a.cells, b.cells),
    selfPairs: add(a.selfPairs, b.selfPairs),
  }),
  classScatter: addScatter,
  columnSums: (a, b) => ({ sums: add(a.sums, b.sums) }),
  columnSquares: (a, b) => ({ sums: add(a.sums, b.sums) }),
  gaps: addSums,
  fencedSums: (a, b) => ({
    ...addSums(a, b),
    least: least(a.least, b.least),
    greatest: most(a.greatest, b.greatest),
  }),
  central: (a, b, { count }) => mergeLowest([a, b], () => count, true),
  embed: (a, b) => ({
    ...(a.revision ? a : b),
    downloaded: a.downloaded + b.downloaded,
    downloadSize: a.downloadSize + b.downloadSize,
    rows: a.rows + b.rows,
    cut: a.cut + b.cut,
    gaps: a.gaps + b.gaps,
  }),
  readCells: (a, b) => ({ texts: a.texts.map((text, i) => text || b.texts[i]) }),
  findCategories: (a, b, { count }) => ({
    columns: a.columns.map((own, i) => mergeCategories(own, b.columns[i], count)),
  }),
  tallyValues: (a, b, { words, ends }) => ({
    columns: a.columns.map((own, i) => ({
      words: mergeTallies(own.words, b.columns[i].words, wordTally, words),
      numbers: mergeTallies(own.numbers, b.columns[i].numbers, numberTally, ends),
      blanks: mergeTallies(own.blanks, b.columns[i].blanks, wordTally, words),
    })),
  }),
  survey: (a, b, { limit }) => ({
    columns: a.columns.map((own, i) => ({
      lowest: lowestCells(mergeCells(own.lowest, b.columns[i].lowest), limit),
      sample: mergeCells(own.sample, b.columns[i].sample),
      sum: add(own.sum, b.columns[i].sum),
      fractions: own.fractions || b.columns[i].fractions,
      lengths: add(own.lengths, b.columns[i].lengths),
      padded: add(own.padded, b.columns[i].padded),
    })),
  }),
  countValues: (a, b) => ({
    columns: a.columns.map((own, i) => ({
      counts: add(own.counts, b.columns[i].counts),
      values: own.values.map((value, place) => value || b.columns[i].values[place]),
      squares: add(own.squares, b.columns[i].squares),
      binCounts: add(own.binCounts, b.columns[i].binCounts),
    })),
  }),
};

/** Combines a task's results for disjoint spans. There must be at least one. */
export function reduceResults<K extends TaskKind>(
  kind: K,
  args: TaskArgs<K>,
  results: TaskResult<K>[],
): TaskResult<K> {
  const reducer: Reducers[K] = REDUCERS[kind];
  return results.reduce((a, b) => reducer(a, b, args));
}

/** The same for results that nothing else holds, so that the largest, the sums, need no new memory. */
export function reduceOwned<K extends TaskKind>(
  kind: K,
  args: TaskArgs<K>,
  results: TaskResult<K>[],
): TaskResult<K> {
  const [first, ...others]: object[] = results;
  if (!('sums' in first && first.sums instanceof Float64Array)) return reduceResults(kind, args, results);
  const { sums } = first;
  for (const { sums: more } of others as { sums: Float64Array }[])
    for (let i = 0; i < sums.length; i++) sums[i] += more[i];
  const rest = results.map((result) => ({ ...result, sums: NONE }));
  return { ...reduceResults(kind, args, rest), sums };
}
