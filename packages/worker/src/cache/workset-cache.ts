import { EventEmitter, once } from 'node:events';
import { rowsIn } from '@pfkmeans/shared/tasks/task-work';
import type { Span, View } from '@pfkmeans/shared/tasks/tasks';
import type { Kernel } from '../kernel/kernel.js';
import { Turns } from '../kernel/turns.js';
import { transformRowBytes } from '../rows/apply-transform.js';
import { sliceSpans } from '../rows/slices.js';
import { Workset } from '../rows/workset.js';
import type { Loan, PartitionCache } from './partition-cache.js';

/** A job whose master has died never says that it is over. */
const IDLE_MS = 120_000;

/** What a stored partition is taken to need until it has been read. */
export const PARTITION_BYTES = 4 * 2 ** 20 + 2 ** 16;

/** The workset that a task asks for. */
export interface Wanted {
  jobId: string;
  view: View;
  spans: Span[];
  /** What the task keeps there besides its arrays by row: centres and their sums. */
  extraBytes: number;
}

interface Entry {
  jobId: string;
  viewId: string;
  datasetId: string;
  spans: Span[];
  /** What the workset needs besides its partitions. */
  bytes: number;
  loans: Loan[];
  workset: Promise<Workset>;
  turns: Turns;
  users: number;
  usedAt: number;
}

/** An upper estimate for one row: its transformed columns, its rough copies, its bounds and the arrays that tasks keep. */
export function worksetRowBytes({ features, transform }: View): number {
  return transformRowBytes(transform) + 5.5 * features.length + 56;
}

const sameSpans = (a: Span[], b: Span[]): boolean =>
  a.length === b.length && a.every((span, i) => span.start === b[i].start && span.end === b[i].end);

function overlap(a: Span[], b: Span[]): boolean {
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i].end <= b[j].start) i++;
    else if (b[j].end <= a[i].start) j++;
    else return true;
  }
  return false;
}

/** Keeps worksets and their partitions between tasks, within a budget. */
export class WorksetCache {
  /** Least recently used first. */
  readonly #entries = new Set<Entry>();
  #sweeper: NodeJS.Timeout | undefined;
  /** Set aside for the worksets in use, with their partitions. */
  #reserved = 0;
  readonly #room = new EventEmitter().setMaxListeners(0);

  constructor(
    readonly partitions: PartitionCache,
    readonly kernel: Kernel,
    readonly budget: number,
  ) {}

  get bytes(): number {
    let bytes = this.partitions.bytes;
    for (const entry of this.#entries) bytes += entry.bytes;
    return bytes;
  }

  /** Runs `work` with the workset to itself, once that fits beside the others in use. One alone always runs. */
  async use<T>(wanted: Wanted, work: (workset: Workset) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const { view, spans, extraBytes } = wanted;
    const bytes = rowsIn(spans) * worksetRowBytes(view) + extraBytes;
    let needed = bytes;
    for (const { index } of Number.isFinite(this.budget) ? sliceSpans(view.partitionRows, spans) : []) {
      needed += this.partitions.bytesOf(view.datasetId, index) ?? PARTITION_BYTES;
    }
    while (this.#reserved > 0 && this.#reserved + needed > this.budget)
      await once(this.#room, 'free', { signal });
    this.#reserved += needed;
    try {
      return await this.#enter(wanted, bytes, work);
    } finally {
      this.#reserved -= needed;
      this.#room.emit('free');
    }
  }

  async #enter<T>(wanted: Wanted, bytes: number, work: (workset: Workset) => Promise<T>): Promise<T> {
    const { jobId, view, spans } = wanted;
    const own = [...this.#entries].filter((entry) => entry.jobId === jobId);
    let entry = own.find((other) => other.viewId === view.id && sameSpans(other.spans, spans));
    if (!entry) {
      entry = this.#open(jobId, view, spans);
      for (const other of own) if (other.viewId !== view.id || overlap(other.spans, spans)) this.#drop(other);
    }
    entry.bytes = Math.max(entry.bytes, bytes);
    const { workset, turns } = entry;
    this.#entries.delete(entry);
    this.#entries.add(entry);
    entry.users++;
    this.#shrink(jobId);
    try {
      return await turns.take(async () => {
        const opened = await workset;
        this.#shrink(jobId);
        return work(opened);
      });
    } catch (error) {
      // Its memos may be half updated.
      this.#drop(entry);
      throw error;
    } finally {
      entry.users--;
      entry.usedAt = performance.now();
    }
  }

  release(jobId: string): void {
    for (const entry of this.#entries) if (entry.jobId === jobId) this.#drop(entry);
  }

  forget(datasetId: string): void {
    for (const entry of this.#entries) if (entry.datasetId === datasetId) this.#drop(entry);
    this.partitions.forget(datasetId);
  }

  #open(jobId: string, view: View, spans: Span[]): Entry {
    const bounds = sliceSpans(view.partitionRows, spans);
    const loans = bounds.map(({ index }) => this.partitions.borrow(view.datasetId, index));
    const workset = Promise.all(loans.map((loan) => loan.partition)).then((partitions) =>
      Workset.open(
        view,
        bounds.map((slice, i) => ({ ...slice, partition: partitions[i] })),
        this.kernel,
      ),
    );
    if (Number.isFinite(this.budget)) this.#sweeper ??= setInterval(() => this.#sweep(), IDLE_MS / 4).unref();
    return {
      jobId,
      viewId: view.id,
      datasetId: view.datasetId,
      spans,
      bytes: 0,
      loans,
      workset,
      turns: new Turns(),
      users: 0,
      usedAt: 0,
    };
  }

  #drop(entry: Entry): void {
    if (!this.#entries.delete(entry)) return;
    for (const loan of entry.loans) loan.done();
    // A workset that failed to open has already failed its task.
    entry.turns.take(async () => (await entry.workset).release()).catch(() => {});
    if (this.#entries.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }

  /**
   * A job visits its worksets in a cycle, so of its own the one used last is needed last. Dropping that
   * one, and not the oldest, keeps a fixed share of data larger than the budget in memory.
   */
  #shrink(jobId: string): void {
    const most = this.budget - this.partitions.reading * PARTITION_BYTES;
    if (this.bytes <= most) return;
    const idle = [...this.#entries].filter((entry) => entry.users === 0);
    const others = idle.filter((entry) => entry.jobId !== jobId);
    const victims = [...others, ...idle.filter((entry) => entry.jobId === jobId).reverse()];
    for (;;) {
      this.partitions.shrinkTo(most - (this.bytes - this.partitions.bytes));
      const victim = victims.shift();
      if (!victim || this.bytes <= most) return;
      this.#drop(victim);
    }
  }

  #sweep(): void {
    for (const entry of this.#entries) {
      if (entry.users === 0 && performance.now() - entry.usedAt > IDLE_MS) this.#drop(entry);
    }
  }
}
