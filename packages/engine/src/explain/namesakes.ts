/** Tells apart clusters that got the same words, by adding their values: `high age (about 65)`. */
import { couldBeYears, exponentOf, sayShare } from '@pfkmeans/shared/api/notation';
import { barFor, fisherTest, tTest } from './chance.js';
import { NAMES } from './limits.js';
import { holdsShares, type Naming, presentIn, shortened, valueIn } from './name-columns.js';
import { around, equation, sayMean, type Word } from './name-words.js';

/** Enough for any two float64 that differ by more than rounding. */
const MOST_DIGITS = 15;

/** The column, of those not yet `used`, that adds most to the distances between the clusters. */
function widestColumn(naming: Naming, group: number[], used: number[]): number | undefined {
  const { clusterMeans: means, deviations } = naming.prepared;
  const dims = deviations.length;
  let best: { column?: number; spread: number } = { spread: 0 };
  for (const [j, deviation] of deviations.entries()) {
    if (deviation === 0 || naming.columns[j].isAxis || used.includes(j)) continue;
    const mean = group.reduce((sum, cluster) => sum + means[cluster * dims + j], 0) / group.length;
    const spread = group.reduce((sum, cluster) => sum + Math.abs(means[cluster * dims + j] - mean), 0);
    if (spread > best.spread && group.every((cluster) => presentIn(naming, cluster, j) >= NAMES.mostly))
      best = { column: j, spread };
  }
  return best.column;
}

/** Whether cluster `high` lies above `low` in column j, by enough and by more than chance would give. */
function areApart(naming: Naming, j: number, low: number, high: number): boolean {
  const { columns, values, rows, df } = naming;
  const means = naming.prepared.clusterMeans;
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
  const meanOf = (cluster: number): number =>
    naming.prepared.clusterMeans[cluster * naming.columns.length + j];
  const runs: number[][] = [];
  for (const cluster of group.toSorted((a, b) => meanOf(a) - meanOf(b))) {
    const run = runs.at(-1);
    if (run && !areApart(naming, j, run[0], cluster)) run.push(cluster);
    else runs.push([cluster]);
  }
  return runs;
}

/** Rounds so that each value differs from the one before by about what it really does, and a year stays whole. */
function rounderOf(values: number[]): (value: number) => number {
  const gaps = values.slice(1).map((value, i) => Math.abs(value - values[i]));
  const place = gaps.reduce(
    (finest, gap) => (gap > 0 ? Math.min(finest, exponentOf(gap)) : finest),
    couldBeYears(values) ? 0 : Number.POSITIVE_INFINITY,
  );
  return (value) => {
    const digits = Math.max(NAMES.leastDigits, exponentOf(value) - place + 1);
    return Number(value.toPrecision(Math.min(digits, MOST_DIGITS)));
  };
}

/** How to give each cluster's mean of a column that holds no shares, so that those of `firsts` differ. */
function sayerOf(naming: Naming, j: number, firsts: number[]): (cluster: number) => string {
  const { block } = naming.columns[j];
  const meanOf = (cluster: number, i = 0): number => naming.measured.centers[cluster][block.firstMeasure + i];
  const rounded = rounderOf(firsts.map((first) => meanOf(first)));
  const number = (cluster: number): string => String(rounded(meanOf(cluster)));
  if (block.source.kind === 'number') return number;
  const steps = firsts
    .slice(1)
    .map((first, at) =>
      Math.max(...block.measures.map((_, i) => Math.abs(meanOf(first, i) - meanOf(firsts[at], i)))),
    );
  // A span is told to its hundredth, which is more than a name needs.
  const span = (block.source.kind === 'place' ? 10 : 1) * steps.reduce((a, b) => Math.min(a, b));
  const rough = (cluster: number): string => shortened(sayMean(naming, cluster, block), NAMES.valueLength);
  const fine = (cluster: number): string =>
    shortened(sayMean(naming, cluster, block, span), NAMES.valueLength);
  const tellsApart = (say: typeof rough): boolean => new Set(firsts.map(say)).size === firsts.length;
  return [rough, fine].find(tellsApart) ?? ((cluster) => `${fine(cluster)} (${number(cluster)})`);
}

function addShare(naming: Naming, own: Word[], cluster: number, j: number): void {
  const word = own.find(({ columns }) => columns.length === 1 && columns[0] === j);
  if (word) word.stressed = true;
  else
    own.push({ columns: [j], text: `${equation(naming, [j])} in ${sayShare(valueIn(naming, cluster, j))}` });
}

function addMean(naming: Naming, own: Word[], j: number, value: string): void {
  const column = naming.columns[j];
  const { source, firstFeature } = column.block;
  const word = own.find(({ columns }) => columns[0] === firstFeature);
  const text = source.kind === 'number' ? `${column.label} about ${value}` : around(column, value);
  if (!word) own.push({ columns: [firstFeature], text, gist: column.label });
  else if (word.gist || source.kind === 'ordered') word.text = text;
  else if (!word.text.endsWith(`(about ${value})`)) word.text += ` (about ${value})`;
}

function addValues(naming: Naming, words: Word[][], group: number[], used: number[]): void {
  if (group.length < 2 || used.length === NAMES.mostValues) return;
  const j = widestColumn(naming, group, used);
  if (j === undefined) return;
  const runs = runsOf(naming, j, group);
  if (runs.length < 2) return;
  const column = naming.columns[j];
  if (holdsShares(column)) for (const cluster of group) addShare(naming, words[cluster], cluster, j);
  else {
    const say = sayerOf(
      naming,
      j,
      runs.map(([first]) => first),
    );
    for (const cluster of group) addMean(naming, words[cluster], j, say(cluster));
  }
  for (const run of runs) addValues(naming, words, run, [...used, j]);
}

/** Adds to the words of clusters that have the same ones, in any order: of all, or `only` of some. */
export function tellApart(naming: Naming, words: Word[][], only?: Set<number>): void {
  const groups = new Map<string, number[]>();
  for (const [cluster, own] of words.entries()) {
    if (naming.shares[cluster] === 0 || only?.has(cluster) === false) continue;
    const key = JSON.stringify(own.map(({ text, gist = text }) => gist).sort());
    const group = groups.get(key);
    if (group) group.push(cluster);
    else groups.set(key, [cluster]);
  }
  for (const group of groups.values()) addValues(naming, words, group, []);
}
