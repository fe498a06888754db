/** Finds the clusters that hold more than their share of some rows of the sample. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { CellSample } from './cell-sample.js';
import { effectiveRows, fisherTest } from './chance.js';
import { DIFFERENCES } from './limits.js';

/** The weights of some rows of the sample, and their squares: by cluster, and in all. */
export interface Totals {
  weights: Float64Array;
  squares: Float64Array;
  weight: number;
  square: number;
}

export function totalsOf(sample: CellSample, k: number, rows: Iterable<number>): Totals {
  const [weights, squares] = [new Float64Array(k), new Float64Array(k)];
  for (const i of rows) {
    weights[sample.clusters[i]] += sample.weights[i];
    squares[sample.clusters[i]] += sample.weights[i] * sample.weights[i];
  }
  return { weights, squares, weight: sumOf(weights), square: sumOf(squares) };
}

export interface Excess {
  cluster: number;
  share: number;
  overallShare: number;
  logP: number;
}

function isLarge(share: number, overall: number): boolean {
  const { leastExcess, leastOdds } = DIFFERENCES;
  return share - overall >= leastExcess && share * (1 - overall) >= leastOdds * overall * (1 - share);
}

/** Where `rows` make up a notably larger share of a cluster than of `all`. Each is tested against the rest. */
export function excessesOf(sample: CellSample, all: Totals, rows: number[]): Excess[] {
  const held = new Map<number, number>();
  let total = 0;
  for (const i of rows) {
    held.set(sample.clusters[i], (held.get(sample.clusters[i]) ?? 0) + sample.weights[i]);
    total += sample.weights[i];
  }
  const overallShare = total / all.weight;
  return [...held].flatMap(([cluster, weight]) => {
    const share = weight / all.weights[cluster];
    if (!isLarge(share, overallShare)) return [];
    const rest = all.weight - all.weights[cluster];
    const logP = fisherTest(
      { share, rows: effectiveRows(all.weights[cluster], all.squares[cluster]) },
      { share: (total - weight) / rest, rows: effectiveRows(rest, all.square - all.squares[cluster]) },
    );
    return { cluster, share, overallShare, logP };
  });
}
