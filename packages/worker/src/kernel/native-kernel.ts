import { SLOTS } from '@pfkmeans/shared/numeric/exact-sum';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Addon, Held } from './addon.js';
import { groupCenters } from './center-groups.js';
import type { Assigner, Frame, FrameData, Kernel, Range } from './kernel.js';
import { planSketch, type SketchPlan, tooCoarse } from './sketch-plan.js';
import { Turns } from './turns.js';

/** Products, about a tenth of a millisecond's worth. Less than this is done on the spot. */
const WORK_PER_THREAD = 2 ** 21;
/** What decoding a coordinate costs, in products. */
const DECODING = 12;
/** What a logarithm and the first write to new memory cost, in products. */
const TRANSFORMING = 40;
/** `PFK_PRUNE=0` scans every row against every centre, to measure the raw rate. */
const PRUNE = process.env.PFK_PRUNE === '0' ? 0 : 1;

type Loop = (threads: number, frame: Held) => Promise<void> | undefined;

/** One call at a time has all the cores; a second would only block one of libuv's few threads. */
const cores = new Turns();

class NativeFrame implements Frame {
  readonly #addon: Addon;
  readonly #threads: number;
  readonly #data: FrameData;
  readonly #held: Held;
  #range: Range | undefined;
  #sketch: SketchPlan | undefined;

  constructor(addon: Addon, build: number, threads: number, data: FrameData) {
    this.#addon = addon;
    this.#threads = threads;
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
    return this.#spread(this.#data.rows * (this.#data.dims + 2) * (points + DECODING), loop);
  }

  #spread(work: number, loop: Loop): Promise<void> | undefined {
    const threads = Math.min(this.#threads, Math.floor(work / WORK_PER_THREAD));
    return threads === 0 ? loop(0, this.#held) : cores.take(async () => loop(threads, this.#held));
  }

  async range(): Promise<Range> {
    if (!this.#range) {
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

  async distanceSums(points: Float64Array, weights: Float64Array, firstRow: number): Promise<Float64Array> {
    const out = new Float64Array(this.#data.rows);
    await this.#run(4 * weights.length, (threads, frame) =>
      this.#addon.distanceSums(threads, frame, points, weights, firstRow, out),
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

  async transform({ low, high, logShift, offset, factor, metric }: Transform): Promise<Float64Array[]> {
    const { rows, dims } = this.#data;
    const out = Array.from({ length: dims }, () => new Float64Array(rows));
    await this.#run(TRANSFORMING + (4 * metric.length) / dims, (threads, frame) =>
      this.#addon.transform(threads, frame, low, high, logShift, offset, factor, metric, out),
    );
    return out;
  }

  async load(): Promise<void> {
    if (!this.#sketch) await this.#draw(planSketch(this.#data, await this.range()));
  }

  async #draw(plan: SketchPlan): Promise<void> {
    await this.#run(4, (threads, frame) =>
      this.#addon.sketch(threads, frame, plan.shift, plan.unit, plan.step),
    );
    this.#sketch = plan;
  }

  async assigner(start: Float64Array, grid: Float64Array): Promise<Assigner> {
    await this.load();
    const { order, size } = groupCenters(start, this.#data.dims);
    const handle = this.#addon.createAssigner(this.#held[0], order, size, grid);
    const labels = new Int32Array(this.#data.rows);
    const sums = new Float64Array(order.length * grid.length);
    const counts = new Float64Array(order.length);
    const undecided = new Float64Array(1);
    let coarsePasses = 0;
    const assign = async (centers: Float64Array): Promise<void> => {
      await this.#run(order.length, (threads, frame) =>
        this.#addon.assign(threads, frame, handle, centers, labels, sums, counts, undecided, PRUNE),
      );
      // Centres that start on rows are long, and leave more in doubt than they will as means.
      coarsePasses = tooCoarse(undecided[0] / labels.length, order.length) ? coarsePasses + 1 : 0;
      if (this.#sketch?.step && coarsePasses >= 2) {
        await this.#draw({ ...this.#sketch, step: 0 });
      }
    };
    return { labels, sums, counts, assign, release: () => this.#addon.release(handle) };
  }

  release(): void {
    this.#addon.release(this.#held[0]);
  }
}

/** `name` is one of `addon.builds()`. */
export function nativeKernel(addon: Addon, name: string, threads: number): Kernel {
  const build = addon.builds().indexOf(name);
  return { name, frame: (data) => new NativeFrame(addon, build, threads, data) };
}
