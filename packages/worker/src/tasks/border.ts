/** The tasks from which prices are worked out. */
import { addOnGrid, exponentAbove } from '@pfkmeans/shared/numeric/grid';
import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { drawOfRow, isKept, nudge } from '@pfkmeans/shared/tasks/rule';
import { type FrameData, withFrame } from '../kernel/kernel.js';
import type { Workset } from '../rows/workset.js';
import type { Handler } from './handler.js';
import { cheapestCells, Grouping } from './rule.js';

/** The margins of a stratum are within a factor of 4, which float64 has so many of. */
const MARGIN_CLASSES = 1024;
/** Its weights are within a factor of 8 or light, so that a heavy row is not left out of the sample. */
const WEIGHT_CLASSES = 8;
/** Distances that are held at a time: few enough for the processor's cache, unless that is less than a tile of rows. */
const DISTANCES_AT_ONCE = 2 ** 16;
const LEAST_ROWS_AT_ONCE = 64;

const weightClass = (ratio: number): number =>
  Math.max(0, Math.min(WEIGHT_CLASSES - 1, Math.floor(exponentAbove(ratio) / 3)));

const holds = ({ numbers }: Workset, id: number): boolean =>
  numbers.rowsBefore(id + 1) > numbers.rowsBefore(id);

export const border: Handler<'border'> = async (workset, args) => {
  const { rule, unit, weightGrid, probes } = args;
  const { labels, margins } = await workset.memo(Grouping).cheapest(rule);
  const { rows, weights } = workset.data;
  const probed = new Uint8Array(rows);
  for (const prices of probes) {
    const other = (await cheapestCells(workset, { ...rule, prices })).labels;
    for (let row = 0; row < rows; row++) if (other[row] !== labels[row]) probed[row] = 1;
  }
  const words = new Uint32Array(margins.buffer, margins.byteOffset, 2 * rows);
  const places = new Map<number, number>();
  const placeOf = new Int32Array(rows).fill(-1);
  const counts: number[] = [];
  const excepted = new Set(
    rule.ties.rows.filter((id) => holds(workset, id)).map((id) => workset.numbers.rowsBefore(id)),
  );
  for (let row = 0; row < rows; row++) {
    if (weights?.[row] === 0 || (excepted.size > 0 && excepted.has(row))) continue;
    const group =
      (2 * labels[row] + probed[row]) * WEIGHT_CLASSES + (weights ? weightClass(weights[row] / unit) : 0);
    const key = group * MARGIN_CLASSES + ((words[2 * row + 1] >>> 21) & (MARGIN_CLASSES - 1));
    let place = places.get(key);
    if (place === undefined) {
      place = counts.push(0) - 1;
      places.set(key, place);
    }
    placeOf[row] = place;
    counts[place]++;
  }

  const keys = Float64Array.from(places.keys());
  const sums = new Float64Array(weights ? keys.length * weightGrid.length : 0);
  const kept: Record<'ids' | 'weights' | 'values', number[]> = { ids: [], weights: [], values: [] };
  workset.numbers.eachRun((first, end, shift) => {
    for (let row = first; row < end; row++) {
      const place = placeOf[row];
      if (place < 0) continue;
      if (weights) addOnGrid(sums, weightGrid, 1, place, 0, weights[row]);
      if (!isKept(row + shift, counts[place], args)) continue;
      kept.ids.push(row + shift);
      kept.weights.push(weights ? weights[row] : 1);
      kept.values.push(keys[place]);
    }
  });
  const order = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  const ids = new Float64Array(kept.ids);
  return {
    strata: {
      keys: takeRows(keys, 1, order),
      counts: takeRows(new Float64Array(counts), 1, order),
      weights: takeRows(sums, weights ? weightGrid.length : 0, order),
    },
    rows: { ids, keys: ids, weights: new Float64Array(kept.weights), values: new Float64Array(kept.values) },
  };
};

/** Points that lie one after another, as the rows of a frame. */
function asFrame(points: Float64Array, dims: number): FrameData {
  const rows = points.length / dims;
  const columns = Array.from({ length: dims }, (_, j) => {
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++) values[row] = points[row * dims + j];
    return { values, divisor: 1, gaps: 0 };
  });
  const zeros = new Float64Array(dims);
  return { pieces: [{ rows, columns }], rows, dims, fill: zeros, offset: zeros, factor: zeros.map(() => 1) };
}

export const choices: Handler<'choices'> = async (workset, { rule, ids: wanted, count }) => {
  const { numbers, frame, kernel, data } = workset;
  const { centers, prices, ties } = rule;
  const ids = wanted.filter((id) => holds(workset, id));
  const rows = new Int32Array(ids.map((id) => numbers.rowsBefore(id)));
  const values = new Float64Array(ids.length * 2 * count).fill(-1);
  const costs = new Float64Array(count);
  const nudged = ties.widths.length > 0;
  const step = Math.max(LEAST_ROWS_AT_ONCE, Math.floor(DISTANCES_AT_ONCE / prices.length));
  for (let first = 0; first < rows.length; first += step) {
    const some = asFrame(await frame.coordinates(rows.subarray(first, first + step)), data.dims);
    const squares = await withFrame(kernel, some, (own) => own.distances(centers));
    for (let row = 0; row < some.rows; row++) {
      const from = (first + row) * 2 * count;
      const draw = nudged ? drawOfRow(ids[first + row]) : 0;
      costs.fill(Number.POSITIVE_INFINITY);
      for (let cell = 0; cell < prices.length; cell++) {
        const square =
          squares[cell * some.rows + row] + (nudged ? nudge(draw, ties.keys[cell], ties.widths[cell]) : 0);
        const cost = square + prices[cell];
        let place = count - 1;
        if (cost >= costs[place]) continue;
        for (; place > 0 && cost < costs[place - 1]; place--) {
          costs[place] = costs[place - 1];
          values[from + 2 * place] = values[from + 2 * place - 2];
          values[from + 2 * place + 1] = values[from + 2 * place - 1];
        }
        costs[place] = cost;
        values[from + 2 * place] = cell;
        values[from + 2 * place + 1] = square;
      }
    }
  }
  return { ids, keys: ids, weights: new Float64Array(rows).map((row) => data.weights?.[row] ?? 1), values };
};
