import { NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Rows, View } from '@pfkmeans/shared/tasks/tasks';
import { coordinatesOf } from '../kernel/coordinates.js';
import type { Frame, FrameData, Kernel } from '../kernel/kernel.js';
import { applyView } from './apply-view.js';
import type { RowNumbers } from './row-numbers.js';
import type { Slice } from './slices.js';

/** Something that tasks remember about a workset. Any of it can be rebuilt from a task's arguments. */
export type Memo = object & { release?(): void };

/** The rows of some spans, seen through one job's view, with what earlier tasks worked out about them. */
export class Workset {
  readonly frame: Frame;
  readonly #memos = new Map<unknown, Memo>();

  private constructor(
    readonly kernel: Kernel,
    readonly slices: Slice[],
    readonly transform: Transform,
    readonly asRead: FrameData,
    readonly data: FrameData,
    readonly numbers: RowNumbers,
  ) {
    this.frame = kernel.frame(data);
  }

  static async open(view: View, slices: Slice[], kernel: Kernel): Promise<Workset> {
    const { asRead, data, numbers } = await applyView(view, slices, kernel);
    return new Workset(kernel, slices, view.transform, asRead, data, numbers);
  }

  /** The workset's one memo of this class. */
  memo<T extends Memo>(type: new (workset: Workset) => T): T {
    if (!this.#memos.has(type)) this.#memos.set(type, new type(this));
    return this.#memos.get(type) as T;
  }

  /** Drops the memos of a phase that is over, to free their memory. */
  forget(...types: unknown[]): void {
    for (const type of types) {
      this.#memos.get(type)?.release?.();
      this.#memos.delete(type);
    }
  }

  /** The rows at these indexes, which must be ascending, as a task's result. */
  async take(
    rows: number[],
    keys: number[],
    form: 'prepared' | 'as read' | 'bare' = 'prepared',
  ): Promise<Rows> {
    const order = Array.from(rows.keys()).sort((a, b) => keys[a] - keys[b] || a - b);
    const { dims, weights } = this.data;
    const values = {
      prepared: () => this.frame.coordinates(Int32Array.from(order, (i) => rows[i])),
      'as read': () => takeRows(coordinatesOf(this.asRead, rows), dims, order),
      bare: () => NONE,
    };
    return {
      ids: new Float64Array(order.map((i) => this.numbers.idOf(rows[i]))),
      keys: new Float64Array(order.map((i) => keys[i])),
      weights: new Float64Array(order.map((i) => weights?.[rows[i]] ?? 1)),
      values: await values[form](),
    };
  }

  release(): void {
    this.forget(...this.#memos.keys());
    this.frame.release();
  }
}
