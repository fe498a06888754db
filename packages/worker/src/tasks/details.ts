/** How far to trust each row. The engine's details/ has the method. */
import { Judge, type Placed, type Standard } from '@pfkmeans/engine/details/judge';
import { isDrawn } from '@pfkmeans/shared/numeric/random';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { mergeRows } from '@pfkmeans/shared/tasks/merge-rows';
import type { Rule, TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { withFrame } from '../kernel/kernel.js';
import { pacer } from '../kernel/pacer.js';
import type { Workset } from '../rows/workset.js';
import { cellReader } from './cells.js';
import type { Handler } from './handler.js';
import { Lowest } from './lowest.js';
import { measureBy } from './rule.js';

/** The values, or distances, of the rows that are judged at a time. */
const CELLS_AT_ONCE = 2 ** 16;
/** Of a cell in a reason. */
const MOST_CHARACTERS = 60;

type Measured = Awaited<ReturnType<typeof measureBy>>;

async function placedAt(workset: Workset, { labels, squares }: Measured, rows: Int32Array): Promise<Placed> {
  const { asRead, frame, numbers } = workset;
  const read = cellReader(workset, MOST_CHARACTERS);
  return {
    asRead: await workset.coordinatesAsRead(rows),
    points: await frame.coordinates(rows),
    dims: asRead.dims,
    labels: rows.map((row) => labels[row]),
    squares: Float64Array.from(rows, (row) => squares[row]),
    cellAt: (at, column) => read(numbers.idOf(rows[at]), column),
  };
}

/** Some ascending rows, a few at a time. */
async function* inTurn(workset: Workset, measured: Measured, all: Int32Array, width: number) {
  const size = Math.ceil(CELLS_AT_ONCE / width);
  const pause = pacer();
  for (let from = 0; from < all.length; from += size) {
    const rows = all.subarray(from, from + size);
    yield { rows, placed: await placedAt(workset, measured, rows) };
    await pause();
  }
}

const rowsFrom = (first: number, end: number): Int32Array =>
  new Int32Array(end - first).map((_, at) => first + at);

export const drawRows: Handler<'drawRows'> = async (workset, { rule, grid, stream, rates }) => {
  const measured = await measureBy(workset, rule, grid);
  const { weights, dims } = workset.data;
  const [rows, ids]: number[][] = [[], []];
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      if (!isDrawn(stream, row + shift, rates[measured.labels[row]]) || weights?.[row] === 0) continue;
      rows.push(row);
      ids.push(row + shift);
    }
  });
  const { asRead, points, labels, squares } = await placedAt(workset, measured, Int32Array.from(rows));
  const width = 2 * dims + 1;
  const values = new Float64Array(rows.length * width);
  for (const at of rows.keys()) {
    values.set(rowOf(asRead, dims, at), at * width);
    values.set(rowOf(points, dims, at), at * width + dims);
    values[at * width + 2 * dims] = squares[at];
  }
  const own = Float64Array.from(rows, (row) => weights?.[row] ?? 1);
  return mergeRows([{ ids: Float64Array.from(ids), keys: Float64Array.from(labels), weights: own, values }]);
};

/** By row: the screen's measure. */
async function screened(
  { kernel, asRead }: Workset,
  { labels, squares }: Measured,
  { norms: { usualOf } }: Standard,
  { factors, fill, medians, usual, usualSquares }: TaskArgs<'oddest'>['screen'],
): Promise<Float64Array> {
  const places = new Int32Array(labels.length);
  for (let row = 0; row < places.length; row++) places[row] = usualOf[labels[row]];
  const far = await withFrame(kernel, { ...asRead, fill, factor: factors }, (frame) =>
    frame.measure(medians, places),
  );
  for (let row = 0; row < places.length; row++)
    far[row] = Math.min(
      Math.max(far[row] / usual[places[row]], squares[row] / usualSquares[places[row]]),
      Number.MAX_VALUE,
    );
  return far;
}

async function scored(workset: Workset, measured: Measured, judge: Judge): Promise<Float64Array> {
  const scores = new Float64Array(measured.labels.length);
  for await (const { rows, placed } of inTurn(
    workset,
    measured,
    rowsFrom(0, scores.length),
    workset.data.dims,
  ))
    for (let at = 0; at < rows.length; at++) scores[rows[at]] = judge.score(placed, at);
  return scores;
}

export const oddest: Handler<'oddest'> = async (
  workset,
  { rule, grid, standard: json, count, screen },
  earlier,
) => {
  const measured = await measureBy(workset, rule, grid);
  const standard: Standard = JSON.parse(json);
  const judge = new Judge(standard);
  const ranks = await (screen.factors.length > 0
    ? screened(workset, measured, standard, screen)
    : scored(workset, measured, judge));
  const lowest = new Lowest(count);
  const least = earlier?.rows[count - 1]?.rank ?? 0;
  for (let row = 0; row < ranks.length; row++)
    if (ranks[row] > least && -ranks[row] < lowest.limit) lowest.offer(row, -ranks[row]);
  const kept = Int32Array.from(lowest.entries(), ({ row }) => row).sort();
  const placed = await placedAt(workset, measured, kept);
  const rows = Array.from(kept, (row, at) => ({
    row: workset.numbers.idOf(row),
    cluster: placed.labels[at],
    score: judge.score(placed, at),
    reason: judge.reason(placed, at),
    rank: ranks[row],
  }));
  return { rows: rows.sort((a, b) => b.rank - a.rank || a.row - b.row) };
};

/** As [rows][cells]: the squared distance plus the price. */
function costsOf({ kernel }: Workset, { points, dims }: Placed, { centers, prices }: Rule): Float64Array {
  const k = centers.length / dims;
  const cells = { values: centers, dims, weights: new Float64Array(k).fill(1) };
  const costs = kernel.sampleLoops.distanceSums({ values: points, dims }, cells, {
    k,
    labels: rowsFrom(0, k),
  });
  for (let at = 0; at < costs.length; at++)
    costs[at] = costs[at] * costs[at] + (prices.length > 0 ? prices[at % k] : 0);
  return costs;
}

export const details: Handler<'details'> = async (workset, { rule, grid, standard, rows: span }) => {
  const { numbers, data } = workset;
  const all = rowsFrom(numbers.rowsBefore(span.start), numbers.rowsBefore(span.end));
  if (all.length === 0) return { parts: [] };
  const measured = await measureBy(workset, rule, grid);
  const judge = new Judge(JSON.parse(standard));
  const cells = rule.centers.length / data.dims;
  const [ids, seconds, confidences, scores] = Array.from({ length: 4 }, () => new Float64Array(all.length));
  const part: TaskResult<'details'>['parts'][number] = { ids, seconds, confidences, scores, reasons: [] };
  for await (const { rows, placed } of inTurn(workset, measured, all, Math.max(cells, data.dims))) {
    const costs = costsOf(workset, placed, rule);
    for (let at = 0; at < rows.length; at++) {
      const place = rows[at] - all[0];
      ids[place] = numbers.idOf(rows[at]);
      [seconds[place], confidences[place]] = judge.border(placed, at, rule, rowOf(costs, cells, at));
      scores[place] = judge.score(placed, at);
      if (scores[place] > 1) part.reasons.push(judge.reason(placed, at));
    }
  }
  return { parts: [part] };
};
