import { setImmediate } from 'node:timers/promises';
import { exactSum } from '@pfkmeans/shared/numeric/exact-sum';
import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { rowOf, squaredDistance } from '@pfkmeans/shared/numeric/rows';
import { type Transform, transformRows } from '@pfkmeans/shared/numeric/transform';
import { nudge } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { coordinatesOf } from './coordinates.js';
import type { Assigner, Cheapest, Frame, FrameData, Kernel, Neighbours, Range } from './kernel.js';
import { plainSampleLoops } from './plain-sample-loops.js';

/** Coordinates visited between turns of the event loop: a few milliseconds. */
const WORK_PER_TURN = 2 ** 22;
/** What a logarithm costs, in such visits. */
const LOGARITHM_WORK = 32;

/** Each loop as its definition, on one thread: the oracle of the tests, and the fallback. */
class PlainFrame implements Frame {
  passes = 0;
  readonly #data: FrameData;
  #decoded: Float64Array | undefined;

  constructor(data: FrameData) {
    this.#data = data;
  }

  /** `points` is how many points each row is measured against. */
  async #eachRow(
    points: number,
    visit: (x: Float64Array, row: number, weight: number) => void,
  ): Promise<void> {
    const { rows, dims, weights } = this.#data;
    this.passes++;
    this.#decoded ??= coordinatesOf(
      this.#data,
      new Uint32Array(rows).map((_, row) => row),
    );
    const x = this.#decoded;
    const step = Math.ceil(WORK_PER_TURN / (dims * Math.max(points, 1)));
    for (let first = 0; first < rows; first += step) {
      if (first > 0) await setImmediate();
      const end = Math.min(rows, first + step);
      for (let row = first; row < end; row++) visit(x, row, weights ? weights[row] : 1);
    }
  }

  async range(): Promise<Range> {
    const { dims } = this.#data;
    const [min, max, finest] = [1, -1, 1].map((sign) => new Float64Array(dims + 1).fill(sign / 0));
    await this.#eachRow(1, (x, row, weight) => {
      for (let j = 0; j <= dims; j++) {
        const value = j < dims ? x[row * dims + j] : weight;
        min[j] = Math.min(min[j], value);
        max[j] = Math.max(max[j], value);
        if (value !== 0) finest[j] = Math.min(finest[j], Math.abs(value));
      }
    });
    return { min, max, finest };
  }

  async moments(center: Float64Array, squared: boolean, grid: Float64Array): Promise<Float64Array> {
    const { dims } = this.#data;
    const sums = new Float64Array(grid.length);
    await this.#eachRow(1, (x, row, weight) => {
      for (let j = 0; j < dims; j++) {
        const offset = x[row * dims + j] - center[j];
        addOnGrid(sums, grid, dims + 1, 0, j, weight * (squared ? offset * offset : offset));
      }
      addOnGrid(sums, grid, dims + 1, 0, dims, weight);
    });
    return sums;
  }

  async distances(points: Float64Array): Promise<Float64Array> {
    const { rows, dims } = this.#data;
    const count = points.length / dims;
    const squares = new Float64Array(count * rows);
    await this.#eachRow(count, (x, row) => {
      for (let p = 0; p < count; p++) squares[p * rows + row] = squaredDistance(x, row, points, p, dims);
    });
    return squares;
  }

  async distanceSums(
    points: Float64Array,
    weights: Float64Array,
    ends: Int32Array,
    firstRow: number,
  ): Promise<Float64Array> {
    const { rows, dims } = this.#data;
    const totals = new Float64Array(ends.length * rows);
    await this.#eachRow(weights.length, (x, row) => {
      if (row < firstRow) return;
      for (let group = 0, p = 0; group < ends.length; group++) {
        for (; p < ends[group]; p++)
          totals[group * rows + row] += weights[p] * Math.sqrt(squaredDistance(x, row, points, p, dims));
      }
    });
    return totals;
  }

  async measure(centers: Float64Array, labels: Int32Array): Promise<Float64Array> {
    const { rows, dims } = this.#data;
    const squares = new Float64Array(rows);
    await this.#eachRow(1, (x, row) => {
      squares[row] = squaredDistance(x, row, centers, labels[row], dims);
    });
    return squares;
  }

  async runnersUp(centers: Float64Array, labels: Int32Array): Promise<Float64Array> {
    const { rows, dims } = this.#data;
    const k = centers.length / dims;
    const squares = new Float64Array(rows).fill(Number.POSITIVE_INFINITY);
    await this.#eachRow(k, (x, row) => {
      for (let c = 0; c < k; c++) {
        if (c !== labels[row])
          squares[row] = Math.min(squares[row], squaredDistance(x, row, centers, c, dims));
      }
    });
    return squares;
  }

  async neighbours(points: Float64Array, own: Int32Array, radii: Float64Array): Promise<Neighbours> {
    const { rows, dims } = this.#data;
    const count = points.length / dims;
    const [indexes, squares, overlaps] = [0, Infinity, 0].map((start) => new Float64Array(rows).fill(start));
    await this.#eachRow(count, (x, row) => {
      for (let point = 0; point < count; point++) {
        const square = squaredDistance(x, row, points, point, dims);
        if (square < squares[row] && point !== own[row]) {
          squares[row] = square;
          indexes[row] = point;
        }
        if (radii.length === 0 || square === 0) continue;
        const overlap = ((radii[own[row]] ?? 0) + radii[point]) / Math.sqrt(square);
        if (overlap > overlaps[row]) overlaps[row] = overlap;
      }
    });
    return { indexes, squares, overlaps };
  }

  async cheapest({ centers, prices, ties: { widths, keys } }: Rule, draws: Float64Array): Promise<Cheapest> {
    const { rows, dims } = this.#data;
    const labels = new Int32Array(rows);
    const [squares, margins] = [new Float64Array(rows), new Float64Array(rows)];
    await this.#eachRow(prices.length, (x, row) => {
      let [best, second] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
      for (let c = 0; c < prices.length; c++) {
        const square = squaredDistance(x, row, centers, c, dims);
        const cost = square + (widths.length > 0 ? nudge(draws[row], keys[c], widths[c]) : 0) + prices[c];
        second = Math.min(second, Math.max(cost, best));
        if (cost >= best) continue;
        best = cost;
        labels[row] = c;
        squares[row] = square;
      }
      margins[row] = second - best;
    });
    return { labels, squares, margins };
  }

  async coordinates(rows: Int32Array): Promise<Float64Array> {
    return coordinatesOf(this.#data, rows);
  }

  async sums(labels: Int32Array, groups: number, grid: Float64Array): Promise<Float64Array> {
    const { dims } = this.#data;
    const sums = new Float64Array(groups * grid.length);
    await this.#eachRow(1, (x, row, weight) => {
      if (labels[row] < 0) return;
      for (let j = 0; j < dims; j++)
        addOnGrid(sums, grid, dims + 1, labels[row], j, weight * x[row * dims + j]);
      addOnGrid(sums, grid, dims + 1, labels[row], dims, weight);
    });
    return sums;
  }

  async totals(squares: Float64Array): Promise<[Float64Array, Float64Array]> {
    return [exactSum(squares, this.#data.weights), exactSum(squares, this.#data.weights, true)];
  }

  async transform(transform: Transform): Promise<Float64Array[]> {
    const { rows, dims } = this.#data;
    const lines = Array.from({ length: dims }, () => new Float64Array(rows));
    await this.#eachRow(LOGARITHM_WORK + transform.metric.length / dims, (x, row) => {
      const point = transformRows(transform, rowOf(x, dims, row));
      for (let j = 0; j < dims; j++) lines[j][row] = point[j];
    });
    return lines;
  }

  async load(): Promise<void> {}

  assigner(start: Float64Array, grid: Float64Array): Promise<Assigner> {
    const { rows, dims } = this.#data;
    return this.divider(new Int32Array(rows), Int32Array.of(start.length / dims), grid);
  }

  async divider(cells: Int32Array, ends: Int32Array, grid: Float64Array): Promise<Assigner> {
    const { rows, dims } = this.#data;
    const k = ends[ends.length - 1];
    const labels = new Int32Array(rows);
    const sums = new Float64Array(k * grid.length);
    const counts = new Float64Array(k);
    const assign = async (centers: Float64Array): Promise<void> => {
      counts.fill(0);
      await this.#eachRow(k / ends.length, (x, row) => {
        let best = Number.POSITIVE_INFINITY;
        const [first, end] = [cells[row] > 0 ? ends[cells[row] - 1] : 0, ends[cells[row]]];
        labels[row] = first < end ? first : -1;
        for (let c = first; c < end; c++) {
          const square = squaredDistance(x, row, centers, c, dims);
          if (square < best) {
            best = square;
            labels[row] = c;
          }
        }
        if (first < end) counts[labels[row]]++;
      });
      if (grid.length > 0) sums.set(await this.sums(labels, k, grid));
    };
    return { labels, sums, counts, assign, sifted: 0, renumber: () => {}, release: () => {} };
  }

  release(): void {
    this.#decoded = undefined;
  }
}

export const typescriptKernel: Kernel = {
  name: 'typescript',
  sampleLoops: plainSampleLoops,
  frame: (data) => new PlainFrame(data),
};
