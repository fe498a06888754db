import { SLOTS } from '@pfkmeans/shared/numeric/exact-sum';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { Turns } from '@pfkmeans/shared/processes/turns';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { Addon, Handle, Held } from './addon.js';
import { groupCenters } from './center-groups.js';
import { coordinatesOf } from './coordinates.js';
import type { Assigner, Cheapest, Found, Frame, FrameData, Kernel, Neighbours, Range } from './kernel.js';
import { nativeMatrixLoops, nativeSampleLoops } from './native-loops.js';
import { nativeMapFile } from './native-mapping.js';
import { renumberRows } from './renumber.js';
import type { Shelf } from './shelf.js';
import { planSketch, type SketchPlan, tooCoarse } from './sketch-plan.js';

/** Products, about a tenth of a millisecond's worth. Less than this is done on the spot. */
const WORK_PER_THREAD = 2 ** 21;
/** What decoding a coordinate costs, in products. */
const DECODING = 12;
/** What a logarithm and the first write to new memory cost, in products. */
const TRANSFORMING = 40;
/** Products that take longer than making a sketch for them. */
const WORTH_A_SKETCH = 2 ** 28;
/** Fewer coordinates than this are taken in TypeScript, since a native call first sets up its tiles. */
const FEW_COORDINATES = 2 ** 14;

/** The values of `PFK_PRUNE`, in the order of native/outline_plan.h. They all give the same answer. */
export const PRUNINGS = ['0', 'bounds', '1', 'axes', 'bytes'];

type Loop = (threads: number, frame: Held) => Promise<void> | undefined;

/** One call at a time has all the cores; a second would only block one of libuv's few threads. */
const cores = new Turns();

interface Settings {
  build: number;
  threads: number;
  pruning: number;
}

/** What an assigner goes on from, besides what it had found. */
interface Bounds {
  order: Int32Array;
  size: number;
  coarsePasses: number;
  bytes: Uint8Array;
}

class NativeFrame implements Frame {
  passes = 0;
  readonly #addon: Addon;
  readonly #threads: number;
  readonly #pruning: number;
  readonly #data: FrameData;
  readonly #held: Held;
  readonly #shelf: Shelf | undefined;
  /** What has been worked out here, and is not on the shelf. */
  readonly #unsaved = { range: false, sketch: false };
  #range: Range | undefined;
  #sketch: SketchPlan | undefined;

  constructor(addon: Addon, { build, threads, pruning }: Settings, data: FrameData, shelf?: Shelf) {
    this.#addon = addon;
    this.#shelf = shelf;
    this.#threads = threads;
    this.#pruning = pruning;
    this.#data = data;
    const handle = addon.createFrame(
      build,
      data.pieces.map(({ rows, columns }) => [
        rows,
        columns.map((column) => column.values),
        new Float64Array(columns.map((column) => column.divisor)),
      ]),
      data.fill,
      data.offset,
      data.factor,
      data.weights ?? NONE,
      data.scales ?? NONE,
    );
    this.#held = [handle, data];
  }

  /** Runs a loop that measures every row against `points` points. */
  #run(points: number, loop: Loop): Promise<void> | undefined {
    this.passes++;
    return this.#spread(this.#data.rows * (this.#data.dims + 2) * (points + DECODING), loop);
  }

  #spread(work: number, loop: Loop): Promise<void> | undefined {
    const threads = Math.min(this.#threads, Math.floor(work / WORK_PER_THREAD));
    return threads === 0 ? loop(0, this.#held) : cores.take(async () => loop(threads, this.#held));
  }

  async range(): Promise<Range> {
    const kept = this.#range ? undefined : this.#shelf?.take<Range>('range');
    if (kept) this.#range = { min: kept.min.slice(), max: kept.max.slice(), finest: kept.finest.slice() };
    if (!this.#range) {
      this.#unsaved.range = true;
      const width = this.#data.dims + 1;
      const out = new Float64Array(3 * width);
      await this.#run(1, (threads, frame) => this.#addon.range(threads, frame, out));
      this.#range = {
        min: out.slice(0, width),
        max: out.slice(width, 2 * width),
        finest: out.slice(2 * width),
      };
    }
    return this.#range;
  }

  async moments(center: Float64Array, squared: boolean, grid: Float64Array): Promise<Float64Array> {
    const out = new Float64Array(grid.length);
    await this.#run(1, (threads, frame) => this.#addon.moments(threads, frame, center, +squared, grid, out));
    return out;
  }

  async distances(points: Float64Array): Promise<Float64Array> {
    const count = points.length / this.#data.dims;
    const out = new Float64Array(count * this.#data.rows);
    await this.#run(4 * count, (threads, frame) => this.#addon.distances(threads, frame, points, out));
    return out;
  }

  async distanceSums(
    points: Float64Array,
    weights: Float64Array,
    ends: Int32Array,
    firstRow: number,
  ): Promise<Float64Array> {
    const out = new Float64Array(ends.length * this.#data.rows);
    await this.#run(4 * weights.length, (threads, frame) =>
      this.#addon.distanceSums(threads, frame, points, weights, ends, firstRow, out),
    );
    return out;
  }

  async measure(centers: Float64Array, labels: Int32Array): Promise<Float64Array> {
    const out = new Float64Array(this.#data.rows);
    await this.#run(4, (threads, frame) => this.#addon.measure(threads, frame, centers, labels, out));
    return out;
  }

  async runnersUp(centers: Float64Array, labels: Int32Array): Promise<Float64Array> {
    const out = new Float64Array(this.#data.rows);
    await this.#run((4 * centers.length) / this.#data.dims, (threads, frame) =>
      this.#addon.runnersUp(threads, frame, centers, labels, out),
    );
    return out;
  }

  async neighbours(points: Float64Array, own: Int32Array, radii: Float64Array): Promise<Neighbours> {
    const { rows, dims } = this.#data;
    const out = new Float64Array(3 * rows);
    // With a sketch, the filter does most of the work.
    if (radii.length === 0 && rows * points.length >= WORTH_A_SKETCH && this.#pruning > 0) await this.load();
    await this.#run((4 * points.length) / dims, (threads, frame) =>
      this.#addon.neighbours(threads, frame, points, own, radii, out),
    );
    const [indexes, squares, overlaps] = [0, 1, 2].map((part) =>
      out.subarray(part * rows, (part + 1) * rows),
    );
    return { indexes, squares, overlaps };
  }

  async cheapest({ centers, prices, ties }: Rule, draws: Float64Array): Promise<Cheapest> {
    const { rows } = this.#data;
    const labels = new Int32Array(rows);
    const out = new Float64Array(2 * rows);
    await this.#run(4 * prices.length, (threads, frame) =>
      this.#addon.cheapest(threads, frame, centers, prices, ties.widths, ties.keys, draws, labels, out),
    );
    return { labels, squares: out.subarray(0, rows), margins: out.subarray(rows) };
  }

  async coordinates(rows: Int32Array): Promise<Float64Array> {
    const size = rows.length * this.#data.dims;
    if (size < FEW_COORDINATES) return coordinatesOf(this.#data, rows);
    const places = rows.map((_, place) => place).sort((a, b) => rows[a] - rows[b]);
    const ascending = places.map((place) => rows[place]);
    const out = new Float64Array(size);
    await this.#spread(size * TRANSFORMING, (threads, frame) =>
      this.#addon.coordinates(threads, frame, ascending, places, out),
    );
    return out;
  }

  async sums(labels: Int32Array, groups: number, grid: Float64Array): Promise<Float64Array> {
    const out = new Float64Array(groups * grid.length);
    await this.#run(8, (threads, frame) => this.#addon.sums(threads, frame, labels, grid, out));
    return out;
  }

  async totals(squares: Float64Array): Promise<[Float64Array, Float64Array]> {
    const out = new Float64Array(2 * SLOTS);
    await this.#spread(this.#data.rows * 10 * DECODING, (threads, frame) =>
      this.#addon.totals(threads, frame, squares, out),
    );
    return [out.subarray(0, SLOTS), out.subarray(SLOTS)];
  }

  async transform(transform: Transform): Promise<Float64Array[]> {
    const { rows, dims } = this.#data;
    const out = Array.from({ length: dims }, () => new Float64Array(rows));
    await this.#run(TRANSFORMING + (4 * transform.metric.length) / dims, (threads, frame) =>
      this.#addon.transform(threads, frame, transform, out),
    );
    return out;
  }

  /** Only a sketch's plan is shelved. A pass reads the cells anyway, so a stored sketch would add to the disk's work. */
  async load(): Promise<void> {
    if (this.#sketch) return;
    const kept = this.#shelf?.take<SketchPlan>('sketch');
    await this.#draw(kept ?? planSketch(this.#data, await this.range()));
    this.#unsaved.sketch = !kept;
  }

  async #draw(plan: SketchPlan): Promise<void> {
    await this.#run(4, (threads, frame) =>
      this.#addon.sketch(threads, frame, plan.shift, plan.unit, plan.step),
    );
    this.#sketch = plan;
    this.#unsaved.sketch = true;
  }

  async assigner(start: Float64Array, grid: Float64Array, from?: Found): Promise<Assigner> {
    await this.load();
    const shelf = this.#shelf;
    const bounds = from && shelf?.take<Bounds>('bounds');
    let { order, size } = bounds ?? groupCenters(start, this.#data.dims);
    const handle = this.#addon.createAssigner(this.#held[0], order, size, grid, this.#pruning);
    let coarsePasses = bounds?.coarsePasses ?? 0;
    const search = this.#search(handle, order.length, order.length, grid, async (undecided) => {
      // Centres that start on rows are long, and leave more in doubt than they will as means.
      coarsePasses = tooCoarse(undecided / this.#data.rows, order.length) ? coarsePasses + 1 : 0;
      if (this.#sketch?.step && coarsePasses >= 2) await this.#draw({ ...this.#sketch, step: 0 });
    });
    if (!shelf) return search;

    if (bounds) {
      for (const name of ['labels', 'sums', 'counts'] as const) search[name].set(from[name]);
      await this.#spread(start.length * DECODING, (threads, frame) =>
        this.#addon.restoreBounds(threads, frame, handle, start, bounds.bytes),
      );
    }
    const { renumber } = search;
    search.renumber = (numbers) => {
      renumber(numbers);
      order = order.map((center) => numbers[center]);
    };
    search.save = () => {
      const bytes = shelf.spare(this.#addon.saveBounds(handle, shelf.spare(0)));
      this.#addon.saveBounds(handle, bytes);
      shelf.put('bounds', { order, size, coarsePasses, bytes } satisfies Bounds);
    };
    return search;
  }

  async divider(cells: Int32Array, ends: Int32Array, grid: Float64Array): Promise<Assigner> {
    await this.load();
    const k = ends[ends.length - 1];
    return this.#search(
      this.#addon.createDivider(this.#held[0], cells, ends, grid),
      k,
      k / ends.length,
      grid,
    );
  }

  /** Each row is measured against `points` of the k centres. `afterPass` is told how many were left to float64. */
  #search(
    handle: Handle,
    k: number,
    points: number,
    grid: Float64Array,
    afterPass?: (undecided: number) => Promise<void>,
  ): Assigner {
    const labels = new Int32Array(this.#data.rows).fill(-1);
    const sums = new Float64Array(k * grid.length);
    const counts = new Float64Array(k);
    const effort = new Float64Array(2);
    return {
      labels,
      sums,
      counts,
      get sifted() {
        return effort[1];
      },
      assign: async (centers) => {
        await this.#run(points, (threads, frame) =>
          this.#addon.assign(threads, frame, handle, centers, labels, sums, counts, effort),
        );
        await afterPass?.(effort[0]);
      },
      renumber: (numbers) => {
        this.#addon.renumber(handle, numbers);
        for (let row = 0; row < labels.length; row++) labels[row] = numbers[labels[row]];
        for (const byCenter of [sums, counts]) renumberRows(byCenter, numbers);
      },
      release: () => this.#addon.release(handle),
    };
  }

  save(): void {
    if (this.#unsaved.range) this.#shelf?.put('range', this.#range);
    if (this.#unsaved.sketch) this.#shelf?.put('sketch', this.#sketch);
  }

  release(): void {
    this.#addon.release(this.#held[0]);
  }
}

/** `name` is one of `addon.builds()`, and `pruning` one of `PRUNINGS`. */
export function nativeKernel(addon: Addon, name: string, threads: number, pruning: string): Kernel {
  const settings = { build: addon.builds().indexOf(name), threads, pruning: PRUNINGS.indexOf(pruning) };
  return {
    name,
    matrixLoops: nativeMatrixLoops(addon, threads),
    sampleLoops: nativeSampleLoops(addon, settings.build, threads),
    mapFile: nativeMapFile(addon),
    frame: (data, shelf) => new NativeFrame(addon, settings, data, shelf),
  };
}
