import { isDrawn, uniformAt } from '@pfkmeans/shared/numeric/random';
import { mergeRows } from '@pfkmeans/shared/tasks/merge-rows';
import { clusterCount } from '@pfkmeans/shared/tasks/rule';
import type { Rows, TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import type { Workset } from '../rows/workset.js';
import { cellsAt } from './cells.js';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';
import { NearestPoints } from './nearest.js';
import { labelsBy, measureBy } from './rule.js';

export const fetch: Handler<'fetch'> = async (workset, { ids, asRead }) => {
  const { numbers, data } = workset;
  const [first, last] = [numbers.idOf(0), numbers.idOf(data.rows - 1)];
  const found = Array.from(ids.filter((id) => id >= first && id <= last).sort()).filter(
    (id) => numbers.rowsBefore(id + 1) > numbers.rowsBefore(id),
  );
  return workset.take(
    found.map((id) => numbers.rowsBefore(id)),
    found,
    asRead ? 'as read' : 'prepared',
  );
};

export const sample: Handler<'sample'> = async (
  workset,
  { points, base, linear, quadratic, stream, unweighted, bare },
) => {
  const { labels, squares } = await workset.memo(NearestPoints).follow(points);
  const weights = unweighted ? undefined : workset.data.weights;
  const rows: number[] = [];
  const chances: number[] = [];
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      const score =
        base[labels[row]] + (linear && linear * Math.sqrt(squares[row])) + quadratic * squares[row];
      const chance = weights ? weights[row] * score : score;
      if (isDrawn(stream, row + shift, chance)) {
        rows.push(row);
        chances.push(Math.min(1, chance));
      }
    }
  });
  return workset.take(rows, chances, bare ? 'bare' : 'prepared');
};

export const pick: Handler<'pick'> = async (workset, { points, count, stream }, earlier) => {
  const { squares } = await workset.memo(NearestPoints).follow(points);
  const { weights } = workset.data;
  const earliest = new Lowest(count, earlier);
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      const rate = (weights ? weights[row] : 1) * (points.length > 0 ? squares[row] : 1);
      earliest.race(row, rate, uniformAt(stream, row + shift));
    }
  });
  return earliest.rowsOf(workset);
};

type Draw = (workset: Workset, args: TaskArgs<'drawByCluster'>) => Promise<Rows>;

/** The rows at these indexes, with their clusters as keys. */
function byCluster(
  { numbers, data }: Workset,
  labels: Int32Array,
  rows: number[],
  values: Float64Array,
): Rows {
  return {
    ids: Float64Array.from(rows, (row) => numbers.idOf(row)),
    keys: Float64Array.from(rows, (row) => labels[row]),
    weights: Float64Array.from(rows, (row) => data.weights?.[row] ?? 1),
    values,
  };
}

const drawByRates: Draw = async (workset, { rule, grid, stream, rates, unweighted, columns }) => {
  const labels = await labelsBy(workset, rule, grid);
  const { weights } = workset.data;
  const [rows, ids]: number[][] = [[], []];
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      const weight = weights ? weights[row] : 1;
      if (weight > 0 && isDrawn(stream, row + shift, (unweighted ? 1 : weight) * rates[labels[row]])) {
        rows.push(row);
        ids.push(row + shift);
      }
    }
  });
  return mergeRows([byCluster(workset, labels, rows, await cellsAt(workset, ids, columns))]);
};

const drawByCounts: Draw = async (workset, { rule, grid, stream, counts }) => {
  const { labels, squares } = await measureBy(workset, rule, grid);
  const { weights } = workset.data;
  const races = Array.from(counts, (count) => new Lowest(count));
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      if (counts[labels[row]] === 0) continue;
      const rate = weights ? weights[row] * squares[row] : squares[row];
      races[labels[row]].race(row, rate, uniformAt(stream, row + shift));
    }
  });
  const drawn = races.flatMap((race) => race.entries());
  const arrivals = Float64Array.from(drawn, ({ key }) => key);
  return byCluster(
    workset,
    labels,
    drawn.map(({ row }) => row),
    arrivals,
  );
};

export const drawByCluster: Handler<'drawByCluster'> = (workset, args) =>
  (args.counts.length > 0 ? drawByCounts : drawByRates)(workset, args);

export const central: Handler<'central'> = async (workset, { rule, grid, count, probe, points }) => {
  const { labels, squares: own } = await measureBy(workset, rule, grid);
  const squares = points.length > 0 ? await workset.frame.measure(points, labels) : own;
  const probed = await workset.frame.distances(probe);
  const { dims, weights } = workset.data;
  // Each list is in the order that mergeLowest keeps.
  const nearest = Array.from({ length: clusterCount(rule, dims) }, (): number[] => []);
  const compare = (a: number, b: number): number => squares[a] - squares[b] || probed[a] - probed[b];
  for (let row = 0; row < labels.length; row++) {
    if (weights?.[row] === 0) continue;
    const kept = nearest[labels[row]];
    let place = kept.length;
    if (place === count && squares[row] > squares[kept[place - 1]]) continue;
    while (place > 0 && compare(row, kept[place - 1]) < 0) place--;
    if (place === count || (place > 0 && compare(row, kept[place - 1]) === 0)) continue;
    kept.splice(place, 0, row);
    kept.splice(count);
  }
  const rows = nearest.flat();
  return byCluster(
    workset,
    labels,
    rows,
    new Float64Array(rows.flatMap((row) => [squares[row], probed[row]])),
  );
};
