import type { Agreement, ContingencyCell } from '@pfkmeans/shared/api/evaluation';
import { gridTotals } from '@pfkmeans/shared/numeric/grid';
import { listRows, sumOf } from '@pfkmeans/shared/numeric/rows';
import { measuresOf, toMeasures } from '../encoders/encoders.js';
import { clusterSums, meansOf, weightsOf } from '../kmeans/cluster-sums.js';
import { compare } from '../kmeans/compare.js';
import { unscale } from '../preparation/units.js';
import type { Context } from '../space/context.js';
import type { RunTask } from '../space/space.js';
import { weightGrid } from '../space/space.js';
import { asRead, classMeans, isScaledBack } from './column-totals.js';
import { nearestOthers, neighboursOf, reachOf, spreadsOf } from './distances.js';
import type { Subject } from './subject.js';
import { unitWeight } from './subject.js';

/** The cells of the table of classes against clusters that are not empty, with their weights in rows. */
interface Contingency {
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

function agreementScores(table: Contingency): Pick<Agreement, 'ari' | 'nmi' | 'purity'> {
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

export const MOST_CLASSES = 1000;
/** Cells of the table in a result: under a megabyte of JSON. */
const MOST_CELLS = 20_000;

/** Numbers by value, then the words. */
function inReadingOrder(sorted: string[]): string[] {
  const isNumber = (name: string): boolean => Number.isFinite(Number(name));
  const numbers = sorted.filter(isNumber).sort((a, b) => Number(a) - Number(b));
  return [...numbers, ...sorted.filter((name) => !isNumber(name))];
}

/** The places of the cells that a result lists: the fullest, ties to the first. */
function listedCells(counts: Float64Array): number[] {
  const fullest = counts.toSorted().slice(-MOST_CELLS);
  let ties = fullest.lastIndexOf(fullest[0]) + 1;
  const listed: number[] = [];
  for (let cell = 0; cell < counts.length; cell++)
    if (counts[cell] > fullest[0] || (counts[cell] === fullest[0] && ties-- > 0)) listed.push(cell);
  return listed;
}

/** The known classes in a column, with the rows of each. */
export async function classesIn(run: RunTask, column: number) {
  const limits = { count: MOST_CLASSES, length: 2 ** 32 - 1 };
  return (await run('findCategories', { columns: [column], ...limits, asWritten: true })).columns[0];
}

/** The classes in the label column, or nothing, with a warning, when they cannot be compared. */
async function findClasses(context: Context, { table, space }: Subject, column: number) {
  const { names, tooMany, missing: unlabelled } = await classesIn(space.run, column);
  if (names.length > 0) return { classes: { column, names: inReadingOrder(names) }, unlabelled };
  const name = JSON.stringify(table.columns[column].name);
  const fault = tooMany ? `has more than ${MOST_CLASSES} classes` : 'is empty in every row that counts';
  context.warn(`The label column ${name} ${fault}, so the clusters are not compared with it.`);
  return undefined;
}

/** Compares the clusters with the classes in a column. */
export async function agreementOf(
  context: Context,
  subject: Subject,
  column: number,
): Promise<Agreement | undefined> {
  const found = await findClasses(context, subject, column);
  if (!found) return undefined;
  const { classes } = found;
  const { space, view, plan, final } = subject;
  const weighted = plan.weight !== undefined;
  const [k, unit, grid] = [final.counts.length, unitWeight(space), weightGrid(space)];
  const { cells, ...totals } = await space.run('classSums', {
    classes,
    rule: final.rule,
    grid: space.grid,
    weightGrid: grid,
    unit,
  });

  const comparedRows = sumOf(cells.counts);
  const cellWeights = weighted ? gridTotals(cells.weights, grid, 1) : cells.counts;
  const table = {
    classes: cells.keys.map((key) => Math.floor(key / k)),
    clusters: cells.keys.map((key) => key % k),
    weights: cellWeights.map((weight) => weight / unit),
    selfPairs: weighted ? gridTotals(totals.selfPairs, grid, 1)[0] / unit : comparedRows,
  };
  const sizes = new Float64Array(classes.names.length);
  for (let cell = 0; cell < cells.counts.length; cell++) sizes[table.classes[cell]] += cells.counts[cell];
  const contingency = listedCells(cells.counts).map(
    (cell): ContingencyCell => ({
      class: table.classes[cell],
      cluster: table.clusters[cell],
      rows: cells.counts[cell],
      ...(weighted && { weight: cellWeights[cell] }),
    }),
  );

  const sums = clusterSums(space, totals.sums);
  const weights = weightsOf(sums);
  const centers = meansOf(sums, new Float64Array(sizes.length * space.dims), space.cosine);
  const reach = reachOf(space, centers, weights, space.cosine);
  const spreads = spreadsOf(await space.run('classScatter', { classes, reach }), reach, weights);
  const nearestClasses = await nearestOthers(context, space, centers);
  const nearestClusters = neighboursOf(
    space,
    await compare(context, space, centers, { others: final.centers }),
  );
  const inDataUnits = isScaledBack(view.transform)
    ? unscale(centers, view.transform)
    : await classMeans(subject, asRead(subject), classes);
  return {
    ...agreementScores(table),
    centerMse: nearestClusters.reduce((sum, { distance }) => sum + distance * distance, 0) / sizes.length,
    comparedRows,
    unlabelledRows: found.unlabelled,
    classes: listRows(toMeasures(plan.blocks, inDataUnits), measuresOf(plan.blocks).length).map(
      (center, index) => ({
        name: classes.names[index],
        size: sizes[index],
        ...(weighted && { weight: weights[index] }),
        center,
        // A weight can be too small for the sums to see.
        spread: weights[index] > 0 ? spreads[index] : 0,
        nearestClass: nearestClasses[index],
        nearestCluster: nearestClusters[index],
      }),
    ),
    contingency,
    contingencyOmittedRows: contingency.reduce((left, { rows }) => left - rows, comparedRows),
  };
}
