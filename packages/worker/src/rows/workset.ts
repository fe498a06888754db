import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Rows, View } from '@pfkmeans/shared/tasks/tasks';
import { coordinatesOf } from '../kernel/coordinates.js';
import { type Frame, type FrameData, type Kernel, withFrame } from '../kernel/kernel.js';
import type { Shelf } from '../kernel/shelf.js';
import { applyView, type Slices, type ViewedRows } from './apply-view.js';
import { deriveAnew } from './derived.js';
import { RowNumbers } from './row-numbers.js';
import type { Slice } from './slices.js';

/** To set up a frame takes as long as reading so many rows from each of its pieces without one. */
const ROWS_WORTH_A_FRAME = 32;

/** Something that tasks remember about a workset. Any of it can be rebuilt from a task's arguments. */
export type Memo = object & {
  /** Puts on the workset's shelf what has changed since it was taken from there. */
  save?(shelf: Shelf): void;
  release?(): void;
};

/** Whether the rows are just the partitions' own columns, which are found again sooner than they are read back. */
function isPlain({ features }: View, { asRead, data, copiedBytes }: ViewedRows): boolean {
  const worked = data.pieces !== asRead.pieces || data.scales || data.weights;
  return !worked && copiedBytes === 0 && features.every(({ kind }) => kind === 'number');
}

/** The rows of some spans, seen through one job's view, with what earlier tasks worked out about them. */
export class Workset {
  readonly frame: Frame;
  readonly asRead: FrameData;
  readonly data: FrameData;
  readonly numbers: RowNumbers;
  readonly copiedBytes: number;
  #unsaved: ViewedRows | undefined;
  readonly #memos = new Map<unknown, Memo>();

  private constructor(
    readonly kernel: Kernel,
    /** Empty for a sample, which keeps no partition. */
    readonly slices: Slice[],
    readonly transform: Transform,
    rows: ViewedRows,
    /** With one, the workset goes on from where an earlier one of these rows was saved. */
    readonly shelf: Shelf | undefined,
  ) {
    this.asRead = rows.asRead;
    this.data = rows.data;
    this.numbers = new RowNumbers(rows.runs);
    this.copiedBytes = rows.copiedBytes;
    this.frame = kernel.frame(rows.data, shelf);
  }

  static async open(
    view: View,
    slices: Slices,
    kernel: Kernel,
    shelf?: Shelf,
    derive = deriveAnew,
  ): Promise<Workset> {
    const kept = shelf?.take<ViewedRows>('rows');
    const rows = kept ?? (await applyView(view, slices, kernel, derive));
    const workset = new Workset(kernel, Array.isArray(slices) ? slices : [], view.transform, rows, shelf);
    if (shelf && !kept && (view.share < 1 || !isPlain(view, rows))) workset.#unsaved = rows;
    return workset;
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

  /** Before the transform, and with NaN for a gap. */
  async coordinatesAsRead(rows: Int32Array): Promise<Float64Array> {
    const withGaps = { ...this.asRead, fill: new Float64Array(this.asRead.dims).fill(Number.NaN) };
    if (rows.length < ROWS_WORTH_A_FRAME * withGaps.pieces.length) return coordinatesOf(withGaps, rows);
    return withFrame(this.kernel, withGaps, (frame) => frame.coordinates(rows));
  }

  /** The rows at these indexes, which must be ascending, as a task's result. */
  async take(
    rows: number[],
    keys: number[],
    form: 'prepared' | 'as read' | 'bare' = 'prepared',
  ): Promise<Rows> {
    const order = Array.from(rows.keys()).sort((a, b) => keys[a] - keys[b] || a - b);
    const { weights } = this.data;
    const picks = Int32Array.from(order, (i) => rows[i]);
    const values = {
      prepared: () => this.frame.coordinates(picks),
      'as read': () => this.coordinatesAsRead(picks),
      bare: () => NONE,
    };
    return {
      ids: new Float64Array(order.map((i) => this.numbers.idOf(rows[i]))),
      keys: new Float64Array(order.map((i) => keys[i])),
      weights: new Float64Array(order.map((i) => weights?.[rows[i]] ?? 1)),
      values: await values[form](),
    };
  }

  /** Puts on the shelf all that is new. Only `release` may follow. */
  save(): void {
    const { shelf } = this;
    if (!shelf) return;
    if (this.#unsaved) shelf.put('rows', this.#unsaved);
    this.frame.save?.();
    for (const memo of this.#memos.values()) memo.save?.(shelf);
  }

  release(): void {
    this.forget(...this.#memos.keys());
    this.frame.release();
  }
}
