import type { Agreement } from '@pfkmeans/shared/api/evaluation';
import { sumOf } from '@pfkmeans/shared/numeric/rows';

/** The cells of the table of classes against clusters that are not empty, with their weights in rows. */
export interface Contingency {
  classes: Float64Array;
  clusters: Float64Array;
  weights: Float64Array;
  /** The pairs of a row with itself, which are the number of rows unless some weigh less than one. */
  selfPairs: number;
}

/** Folds the weights of the cells in each group, and leaves out the groups that have none. */
function byGroup(groups: Float64Array, weights: Float64Array, fold: (a: number, b: number) => number) {
  const totals = new Float64Array(groups.reduce((last, group) => Math.max(last, group), 0) + 1);
  for (let cell = 0; cell < groups.length; cell++)
    totals[groups[cell]] = fold(totals[groups[cell]], weights[cell]);
  return totals.filter((total) => total > 0);
}

export function agreementScores(table: Contingency): Pick<Agreement, 'ari' | 'nmi' | 'purity'> {
  const { weights, selfPairs } = table;
  const total = sumOf(weights);
  const purity = Math.min(1, sumOf(byGroup(table.clusters, weights, Math.max)) / total);
  const [classes, clusters] = [table.classes, table.clusters].map((groups) =>
    byGroup(groups, weights, (a, b) => a + b),
  );
  // The same division of the rows, which includes every case where both scores would be 0 / 0.
  if (classes.length === weights.length && clusters.length === weights.length)
    return { ari: 1, nmi: 1, purity };
  if (classes.length === 1 || clusters.length === 1) return { ari: 0, nmi: 0, purity };

  const pairs = (sizes: Float64Array): number => sumOf(sizes.map((size) => size * size)) - selfPairs;
  const [inClass, inCluster] = [pairs(classes), pairs(clusters)];
  const byChance = (inClass * inCluster) / (total * total - selfPairs);
  const ari = (pairs(weights) - byChance) / ((inClass + inCluster) / 2 - byChance);

  const entropy = (sizes: Float64Array): number =>
    -sumOf(sizes.map((size) => (size > 0 ? (size / total) * Math.log(size / total) : 0)));
  const apart = entropy(classes) + entropy(clusters);
  const nmi = (2 * (apart - entropy(weights))) / apart;
  // Weights of vastly different sizes can round a denominator to 0.
  return { ari: Math.max(-1, Math.min(1, ari || 0)), nmi: Math.max(0, Math.min(1, nmi || 0)), purity };
}
