/** Tells apart clusters that got the same words, by adding their values: `high age (about 65)`. */
import { barFor, fisherTest, tTest } from './chance.js';
import { NAMES } from './limits.js';
import { holdsShares, type Naming } from './name-columns.js';
import type { Word } from './name-words.js';

/** Enough for any two float64 that differ by more than rounding. */
const MOST_DIGITS = 15;

/** The column, of those not yet `used`, that adds most to the distances between the clusters. */
function widestColumn({ columns, means }: Naming, group: number[], used: number[]): number | undefined {
  const dims = columns.length;
  let best: { column?: number; spread: number } = { spread: 0 };
  for (const [j, { deviation }] of columns.entries()) {
    if (deviation === 0 || used.includes(j)) continue;
    const mean = group.reduce((sum, cluster) => sum + means[cluster * dims + j], 0) / group.length;
    const spread = group.reduce((sum, cluster) => sum + Math.abs(means[cluster * dims + j] - mean), 0);
    if (spread > best.spread) best = { column: j, spread };
  }
  return best.column;
}

/** Whether cluster `high` lies above `low` in column j, by enough and by more than chance would give. */
function areApart(naming: Naming, j: number, low: number, high: number): boolean {
  const { columns, means, values, rows, df } = naming;
  const [dims, k, { within }] = [columns.length, rows.length, columns[j]];
  const gap = means[high * dims + j] - means[low * dims + j];
  if (gap < NAMES.leastGap * Math.sqrt(within)) return false;
  const proportionOf = (cluster: number) => ({ share: values[cluster * dims + j], rows: rows[cluster] });
  const logP = holdsShares(columns[j])
    ? fisherTest(proportionOf(high), proportionOf(low)) + Math.LN2
    : tTest(gap, within * (1 / rows[low] + 1 / rows[high]), df);
  return logP < barFor((dims * k * (k - 1)) / 2);
}

/** The clusters in ascending order of column j, in runs that each begin clearly above the start of the last. */
function runsOf(naming: Naming, j: number, group: number[]): number[][] {
  const meanOf = (cluster: number): number => naming.means[cluster * naming.columns.length + j];
  const runs: number[][] = [];
  for (const cluster of group.toSorted((a, b) => meanOf(a) - meanOf(b))) {
    const run = runs.at(-1);
    if (run && !areApart(naming, j, run[0], cluster)) run.push(cluster);
    else runs.push([cluster]);
  }
  return runs;
}

const rounded = (value: number, digits: number): number => Number(value.toPrecision(digits));

/** The fewest digits with which each value differs from the one before. */
function digitsFor(values: number[]): number {
  let digits = NAMES.leastDigits;
  const repeats = (value: number, i: number): boolean =>
    i > 0 && value !== values[i - 1] && rounded(value, digits) === rounded(values[i - 1], digits);
  while (digits < MOST_DIGITS && values.some(repeats)) digits++;
  return digits;
}

function addValues(naming: Naming, words: Word[][], group: number[], used: number[]): void {
  if (group.length < 2 || used.length === NAMES.mostValues) return;
  const j = widestColumn(naming, group, used);
  if (j === undefined) return;
  const runs = runsOf(naming, j, group);
  if (runs.length < 2) return;
  const column = naming.columns[j];
  const valueIn = (cluster: number): number => naming.values[cluster * naming.columns.length + j];
  const digits = digitsFor(runs.map(([first]) => valueIn(first)));
  for (const cluster of group) {
    const share = `${Math.round(100 * valueIn(cluster))}%`;
    const value = holdsShares(column) ? `in ${share}` : `about ${rounded(valueIn(cluster), digits)}`;
    const label = column.kind === 'flag' ? `${column.label}=1` : column.label;
    const own = words[cluster].find((word) => word.column === j);
    if (!own) words[cluster].push({ column: j, text: `${label} ${value}` });
    else if (holdsShares(column)) own.text = `${label} ${value}`;
    else own.text += ` (${value})`;
  }
  for (const run of runs) addValues(naming, words, run, [...used, j]);
}

/** Adds to the words of clusters that have the same ones, in any order. */
export function tellApart(naming: Naming, words: Word[][]): void {
  const groups = new Map<string, number[]>();
  for (const [cluster, own] of words.entries()) {
    if (naming.shares[cluster] === 0) continue;
    const key = JSON.stringify(own.map(({ text }) => text).sort());
    const group = groups.get(key);
    if (group) group.push(cluster);
    else groups.set(key, [cluster]);
  }
  for (const group of groups.values()) addValues(naming, words, group, []);
}
