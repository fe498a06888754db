/** The columns in which one cluster differs from all rows by enough for a word, and whether that may be chance. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { barFor, fisherTest, tTest } from './chance.js';
import { NAMES } from './limits.js';
import { holdsShares, type Naming, presentIn, valueIn } from './name-columns.js';
import { shiftOf } from './traits.js';

export interface Candidate {
  /** A place in `Naming.columns`. */
  column: number;
  /** From the mean of all rows, in standard deviations. */
  size: number;
  high: boolean;
  /** Whether it is a large part of the cluster's distance from the mean, and so helped to make the cluster. */
  weighs: boolean;
}

/** The variance of a cluster's points on a circle or sphere, and that of all rows: 1 less the mean's square. */
export function spreadsOf(naming: Naming, cluster: number, j: number): { own: number; all: number } {
  let [own, all] = [1, 1];
  for (let at = j; at < j + naming.columns[j].block.features.length; at++) {
    own -= valueIn(naming, cluster, at) * valueIn(naming, cluster, at);
    all -= naming.columns[at].value * naming.columns[at].value;
  }
  return { own: Math.max(0, own), all: Math.max(0, all) };
}

/** The share of all rows' variance on a circle or sphere that a cluster has, up to 1. */
function spreadRatio(naming: Naming, cluster: number, j: number): number {
  const { own, all } = spreadsOf(naming, cluster, j);
  return own < all ? own / all : 1;
}

export const isCompact = (naming: Naming, cluster: number, j: number): boolean =>
  spreadRatio(naming, cluster, j) <= NAMES.compact;

/** The log p-value, two-sided, of a cluster's difference from the other rows in one feature. */
function logPOfFeature(naming: Naming, cluster: number, j: number, high: boolean): number {
  const { columns, prepared, shares, rows, allRows, df } = naming;
  const column = columns[j];
  const held = shares[cluster] * presentIn(naming, cluster, j);
  const rest = 1 - shares[cluster];
  const ownRows = rows[cluster] * presentIn(naming, cluster, j);
  const restRows = ((allRows - rows[cluster]) * (column.present - held)) / rest;
  if (!(restRows > 0)) return 0;
  if (!holdsShares(column)) {
    const gap = prepared.clusterMeans[cluster * columns.length + j] - prepared.means[j];
    return tTest(gap / rest, column.within * (1 / ownRows + 1 / restRows), df);
  }
  const value = valueIn(naming, cluster, j);
  const outside = (column.present * column.value - held * value) / (column.present - held);
  const side = (share: number): number => Math.min(1, Math.max(0, high ? share : 1 - share));
  return (
    fisherTest({ share: side(value), rows: ownRows }, { share: side(outside), rows: restRows }) + Math.LN2
  );
}

/** A cluster in the middle of a map has the mean of all rows, and differs only in lying close together. */
function logPOfJoint(naming: Naming, cluster: number, j: number): number {
  const shifts = naming.columns[j].block.features.map((_, part) =>
    logPOfFeature(naming, cluster, j + part, true),
  );
  const ratio = Math.max(spreadRatio(naming, cluster, j), Number.EPSILON);
  const df = naming.rows[cluster] * presentIn(naming, cluster, j) - 1;
  // Chernoff's bound on the lower tail of chi-square.
  return Math.min(...shifts, df > 0 ? (df / 2) * (logarithm(ratio) + 1 - ratio) : 0);
}

export function isReal(naming: Naming, cluster: number, { column: j, high, weighs }: Candidate): boolean {
  const bar = barFor(naming.shares.length * naming.columns.length);
  const logP =
    naming.columns[j].kind === 'joint'
      ? logPOfJoint(naming, cluster, j)
      : logPOfFeature(naming, cluster, j, high);
  return logP < (weighs ? bar : NAMES.skewMargin * bar);
}

/** No share varies more than this, which is at one half. */
const WIDEST_SHARE_DEVIATION = 0.5;

function sizeOf(naming: Naming, cluster: number, j: number, high: boolean): number {
  const { block, kind, value } = naming.columns[j];
  const size = shiftOf(naming.prepared, cluster, j, kind === 'joint' ? block.features.length : 1);
  if (kind === 'joint' && size > 0 && isCompact(naming, cluster, j))
    return Math.max(size, Math.sqrt(1 - spreadRatio(naming, cluster, j)));
  const own = valueIn(naming, cluster, j);
  // A rare category is soon many deviations up, and still says nothing of most of the cluster.
  const isMinority = kind === 'category' && high && own <= NAMES.mostly;
  return isMinority ? Math.min(size, (own - value) / WIDEST_SHARE_DEVIATION) : size;
}

/** In the order of the table. What the cluster mostly lacks is not among them. */
export function candidatesOf(naming: Naming, cluster: number): Candidate[] {
  const { columns, prepared, rows } = naming;
  const from = cluster * columns.length;
  const gapAt = (j: number): number => prepared.clusterMeans[from + j] - prepared.means[j];
  let widest = 0;
  for (let j = 0; j < columns.length; j++) widest = Math.max(widest, Math.abs(gapAt(j)));
  const helped = (j: number): boolean => Math.abs(gapAt(j)) >= NAMES.leastOfStrongest * widest;
  const candidates: Candidate[] = [];
  for (let column = 0; column < columns.length; column++) {
    const { kind, block, isAxis } = columns[column];
    if (isAxis || (kind === 'joint' && column > block.firstFeature)) continue;
    if (presentIn(naming, cluster, column) < NAMES.mostly) continue;
    const high = gapAt(column) > 0;
    const size = sizeOf(naming, cluster, column, high);
    const weighs =
      kind === 'joint' ? block.features.some((_, part) => helped(column + part)) : helped(column);
    if (size >= NAMES.leastDifference && (weighs || rows[cluster] >= NAMES.fewRows))
      candidates.push({ column, size, high, weighs });
  }
  return candidates;
}
