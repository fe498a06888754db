/** The words for the columns in which one cluster differs from all rows. */
import { barFor, fisherTest, tTest } from './chance.js';
import { NAMES } from './limits.js';
import { holdsShares, type NameColumn, type Naming } from './name-columns.js';

export interface Word {
  /** A place in `Naming.columns`; absent from a phrase such as `near the average`. */
  column?: number;
  text: string;
}

interface Candidate {
  column: number;
  /** From the mean of all rows, in standard deviations. */
  size: number;
  high: boolean;
  /** Whether it is a large part of the cluster's distance from the mean, and so helped to make the cluster. */
  weighs: boolean;
}

/** A mean this near to a whole number is that number, but for rounding. */
const ROUNDING = 1e-9;

function shareText({ kind, label }: NameColumn, high: boolean, share: number): string {
  if (kind === 'flag') {
    const [value, held] = high ? [1, share] : [0, 1 - share];
    return `${held > NAMES.mostly ? 'mostly' : 'more often'} ${label}=${value}`;
  }
  if (high) return `${share > NAMES.mostly ? 'mostly' : 'more often'} ${label}`;
  return `${share <= NAMES.rarely ? 'rarely' : 'less often'} ${label}`;
}

function textOf(column: NameColumn, { size, high }: Candidate, value: number): string {
  if (holdsShares(column)) return shareText(column, high, value);
  // A mean at the end of the range shows that every row holds that code.
  const end = high ? column.max : column.min;
  if (column.kind === 'code' && Math.abs(value - end) < ROUNDING) return `${column.label}=${end}`;
  return `${size >= NAMES.very ? 'very ' : ''}${high ? 'high' : 'low'} ${column.label}`;
}

/** The log p-value, two-sided, of a cluster's difference from the other rows. */
function logPOf(naming: Naming, cluster: number, { column: j, high }: Candidate): number {
  const { columns, means, values, shares, rows, allRows, df } = naming;
  const column = columns[j];
  const at = cluster * columns.length + j;
  const [rest, restRows] = [1 - shares[cluster], allRows - rows[cluster]];
  if (!holdsShares(column)) {
    const variance = column.within * (1 / rows[cluster] + 1 / restRows);
    return tTest((means[at] - column.mean) / rest, variance, df);
  }
  const outside = (column.share - shares[cluster] * values[at]) / rest;
  const side = (share: number): number => Math.min(1, Math.max(0, high ? share : 1 - share));
  const inside = { share: side(values[at]), rows: rows[cluster] };
  return fisherTest(inside, { share: side(outside), rows: restRows }) + Math.LN2;
}

/** The columns that differ enough to be worth a word, in the order of the table. */
function candidatesOf({ columns, means, rows }: Naming, cluster: number): Candidate[] {
  const from = cluster * columns.length;
  let widest = 0;
  for (let j = 0; j < columns.length; j++)
    widest = Math.max(widest, Math.abs(means[from + j] - columns[j].mean));
  const candidates: Candidate[] = [];
  for (let column = 0; column < columns.length; column++) {
    const gap = means[from + column] - columns[column].mean;
    const size = columns[column].deviation > 0 ? Math.abs(gap) / columns[column].deviation : 0;
    const weighs = Math.abs(gap) >= NAMES.leastOfStrongest * widest;
    if (size >= NAMES.leastDifference && (weighs || rows[cluster] >= NAMES.fewRows))
      candidates.push({ column, size, high: gap > 0, weighs });
  }
  return candidates;
}

/** Ties go to the first. Few of a wide table's candidates are ever asked for, so those are found without a sort. */
function* strongestFirst(candidates: Candidate[]): Generator<Candidate> {
  const left = candidates.slice();
  for (let taken = 0; taken < 2 * NAMES.mostWords && left.length > 0; taken++) {
    let best = 0;
    for (let i = 1; i < left.length; i++) if (left[i].size > left[best].size) best = i;
    yield* left.splice(best, 1);
  }
  yield* left.sort((a, b) => b.size - a.size);
}

export function wordsOf(naming: Naming, cluster: number): Word[] {
  const { columns, values, shares } = naming;
  if (shares[cluster] === 0) return [{ text: 'no rows' }];
  if (shares[cluster] === 1) return [{ text: 'all rows' }];
  const candidates = candidatesOf(naming, cluster);
  if (candidates.length === 0) return [{ text: 'near the average' }];

  const bar = barFor(shares.length * columns.length);
  const isReal = (candidate: Candidate): boolean =>
    logPOf(naming, cluster, candidate) < (candidate.weighs ? bar : NAMES.skewMargin * bar);
  const valueIn = ({ column }: Candidate): number => values[cluster * columns.length + column];
  const sourceOf = ({ column }: Candidate): number => columns[column].source;
  const chosen: Candidate[] = [];
  for (const candidate of strongestFirst(candidates)) {
    if (chosen.length === NAMES.mostWords) break;
    if (chosen.length > 0 && candidate.size < NAMES.leastOfStrongest * chosen[0].size) break;
    if (!chosen.some((other) => sourceOf(other) === sourceOf(candidate)) && isReal(candidate))
      chosen.push(candidate);
  }
  if (chosen.length === 0) return [{ text: 'no clear difference' }];

  // What a cluster mostly is says more than what it rarely is.
  const mainCategory = (candidate: Candidate): Candidate | undefined =>
    [...strongestFirst(candidates)].find(
      (other) =>
        sourceOf(other) === sourceOf(candidate) &&
        other.high &&
        valueIn(other) > NAMES.mostly &&
        isReal(other),
    );
  return chosen
    .map(
      (candidate) => (columns[candidate.column].kind === 'category' && mainCategory(candidate)) || candidate,
    )
    .map((candidate) => ({
      column: candidate.column,
      text: textOf(columns[candidate.column], candidate, valueIn(candidate)),
    }));
}
