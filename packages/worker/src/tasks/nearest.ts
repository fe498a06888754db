import { addOnGrid } from '@pfkmeans/shared/numeric/grid';
import { NONE, rowOf, startsWith } from '@pfkmeans/shared/numeric/rows';
import type { Shelf } from '../kernel/shelf.js';
import type { Workset } from '../rows/workset.js';
import type { Handler } from './handler.js';

/** Up to this many new points are measured one by one; more are worth the float32 filter. */
const FEW_POINTS = 3;
/** Distances that are held at a time. */
const MOST_DISTANCES = 2 ** 22;

/** The squared distances from all rows to each of the points. */
export async function* distancesInTurn(
  { frame, data }: Workset,
  points: Float64Array,
): AsyncGenerator<Float64Array> {
  const { rows, dims } = data;
  const step = Math.ceil(MOST_DISTANCES / (rows + 1)) * dims;
  for (let from = 0; from < points.length; from += step) {
    const some = points.subarray(from, from + step);
    const all = await frame.distances(some);
    for (let point = 0; point < some.length / dims; point++) yield rowOf(all, rows, point);
  }
}

/** Each row's nearest point in a list that grows from task to task. */
export class NearestPoints {
  static readonly SHELVED = 'nearest';
  labels: Int32Array;
  squares: Float64Array;
  #points = NONE;
  /** The arrays are the shelf's, and cannot be written to. */
  #shelved: boolean;

  constructor(readonly workset: Workset) {
    const kept = workset.shelf?.take<{ labels: Int32Array; squares: Float64Array; points: Float64Array }>(
      NearestPoints.SHELVED,
    );
    this.labels = kept?.labels ?? new Int32Array(workset.data.rows);
    this.squares = kept?.squares ?? new Float64Array(workset.data.rows);
    this.#points = kept?.points ?? NONE;
    this.#shelved = kept !== undefined;
  }

  /** With no points, every label and distance is 0. */
  async follow(points: Float64Array): Promise<this> {
    const { frame, data } = this.workset;
    if (!startsWith(points, this.#points)) this.#points = NONE;
    if (this.#shelved) {
      if (points.length > 0 && points.length === this.#points.length) return this;
      [this.labels, this.squares, this.#shelved] = [this.labels.slice(), this.squares.slice(), false];
    }
    if (this.#points.length === 0) {
      this.labels.fill(0);
      this.squares.fill(points.length > 0 ? Number.POSITIVE_INFINITY : 0);
    }
    const known = this.#points.length / data.dims;
    const added = points.subarray(this.#points.length);
    if (added.length > FEW_POINTS * data.dims) {
      const assigner = await frame.assigner(added, NONE);
      await assigner.assign(added).finally(() => assigner.release());
      this.#merge(await frame.measure(added, assigner.labels), known, assigner.labels);
    } else {
      for (let at = 0; at < added.length; at += data.dims) {
        this.#merge(await frame.distances(added.subarray(at, at + data.dims)), known + at / data.dims);
      }
    }
    // Nobody changes a task's arguments, so they need no copy.
    this.#points = points;
    return this;
  }

  save(shelf: Shelf): void {
    const { labels, squares } = this;
    if (!this.#shelved && this.#points.length > 0)
      shelf.put(NearestPoints.SHELVED, { labels, squares, points: this.#points });
  }

  #merge(squares: Float64Array, firstLabel: number, labels?: Int32Array): void {
    for (let row = 0; row < squares.length; row++) {
      if (squares[row] < this.squares[row]) {
        this.squares[row] = squares[row];
        this.labels[row] = firstLabel + (labels ? labels[row] : 0);
      }
    }
  }
}

function countLabels(labels: Int32Array, size: number): Uint32Array {
  const counts = new Uint32Array(size);
  for (let row = 0; row < labels.length; row++) counts[labels[row]]++;
  return counts;
}

export const nearest: Handler<'nearest'> = async (workset, { points, trials, weightGrid }) => {
  const { rows, dims, weights } = workset.data;
  const { labels, squares } = await workset.memo(NearestPoints).follow(points);

  const trialCosts: Float64Array[] = [];
  for await (const own of distancesInTurn(workset, trials)) {
    for (let row = 0; row < rows; row++) own[row] = Math.min(own[row], squares[row]);
    trialCosts.push((await workset.frame.totals(own))[0]);
  }

  const sums = new Float64Array((points.length / dims) * weightGrid.length);
  if (sums.length > 0 && weights) {
    for (let row = 0; row < rows; row++) addOnGrid(sums, weightGrid, 1, labels[row], 0, weights[row]);
  } else if (sums.length > 0) {
    for (const [point, count] of countLabels(labels, points.length / dims).entries())
      addOnGrid(sums, weightGrid, 1, point, 0, 1, count);
  }
  const [cost] = await workset.frame.totals(squares);
  return { cost, trialCosts, weights: sums };
};
