import { EventEmitter, once } from 'node:events';
import { Turns } from '@pfkmeans/shared/processes/turns';
import { rowsIn } from '@pfkmeans/shared/tasks/task-work';
import type { Span, View } from '@pfkmeans/shared/tasks/tasks';
import type { OpenShelf, Shelves } from '../disk/shelves.js';
import type { Kernel } from '../kernel/kernel.js';
import { pacer } from '../kernel/pacer.js';
import { transformRowBytes } from '../rows/apply-transform.js';
import { type Derive, deriveAnew, derivedName, derivedRowBytes } from '../rows/derived.js';
import { type Slice, type SliceBounds, sliceSpans } from '../rows/slices.js';
import { Workset } from '../rows/workset.js';
import type { Vectors } from '../sentences/vectors.js';
import type { PartitionCache, Pinned } from './partition-cache.js';

/** The workset that a task asks for. */
export interface WorksetRequest {
  jobId: string;
  view: View;
  spans: Span[];
  /** What the task keeps there besides its arrays by row: centres and their sums. */
  extraBytes: number;
  /** It is a copy of a sample's rows, and keeps no partition. */
  sample: boolean;
}

/** An upper estimate for one row: its transformed columns, its rough copies, its bounds and the arrays that tasks keep. */
export function worksetRowBytes({ features, transform }: View): number {
  return transformRowBytes(transform) + 5.5 * features.length + 56;
}

const sameSpans = (a: Span[], b: Span[]): boolean =>
  a.length === b.length && a.every((span, i) => span.start === b[i].start && span.end === b[i].end);

/** Worksets with shelves are those of an embedded run, which are always cut in the same way. */
const shelfKey = ({ spans, sample }: WorksetRequest): string =>
  `${spans[0].start} ${spans[spans.length - 1].end} ${sample}`;

function overlap(a: Span[], b: Span[]): boolean {
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i].end <= b[j].start) i++;
    else if (b[j].end <= a[i].start) j++;
    else return true;
  }
  return false;
}

/** A job whose master has died never says that it is over. */
const IDLE_MS = 120_000;

/** What a stored partition is taken to need until it has been read. */
export const PARTITION_BYTES = 4 * 2 ** 20 + 2 ** 16;

/** The partitions that a sample has pinned at a time: one to copy from, and those on their way. */
const STREAMED_PARTITIONS = 3;

/** What a task reads of a workset that lies in scratch files: all its cells, and which records of its shelf. */
export interface Needs {
  cells: boolean;
  records: string[];
}

/** A workset's partitions and shelf, on their way into memory. */
export interface Prefetch {
  ready: Promise<unknown>;
  /** To be called before the workset is used, or if it will not be. */
  done(): void;
}

interface Entry {
  jobId: string;
  viewId: string;
  datasetId: string;
  spans: Span[];
  sample: boolean;
  /** What the workset needs besides its partitions. */
  bytes: number;
  pins: Pinned[];
  shelf: OpenShelf | undefined;
  workset: Promise<Workset>;
  opened?: Workset;
  turns: Turns;
  users: number;
  usedAt: number;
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
    private readonly shelves?: Shelves,
    private readonly vectors?: Pick<Vectors, 'derive'>,
  ) {}

  get bytes(): number {
    let bytes = this.partitions.bytes;
    for (const entry of this.#entries) bytes += entry.bytes;
    return bytes;
  }

  /** Runs `work` with the workset to itself, once that fits beside the others in use. One alone always runs. */
  async use<T>(
    wanted: WorksetRequest,
    work: (workset: Workset) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const { view, spans, extraBytes, sample } = wanted;
    const bytes = rowsIn(spans) * (sample ? view.share : 1) * worksetRowBytes(view) + extraBytes;
    const needed = bytes + (Number.isFinite(this.budget) ? this.#partitionBytes(wanted) : 0);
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

  /** Starts to read what `next` will need, if that fits beside the worksets in use. */
  prefetch(next: WorksetRequest, { cells, records }: Needs): Prefetch | undefined {
    const { jobId, view, spans, sample } = next;
    if (!Number.isFinite(this.budget) || this.#find(next)) return undefined;
    const needed = sample ? 0 : this.#partitionBytes(next);
    if (this.#reserved + needed > this.budget) return undefined;
    this.#reserved += needed;
    const bounds = sample ? [] : sliceSpans(view.partitionRows, spans);
    const pins = bounds.map(({ index }) => this.partitions.pin(view.datasetId, index, cells));
    const reads = [this.shelves?.fetch(jobId, shelfKey(next), records), ...pins.map((pin) => pin.partition)];
    this.#shrink(jobId);
    return {
      // A read that fails is tried again when the workset is opened.
      ready: Promise.allSettled(reads),
      done: () => {
        for (const pin of pins) pin.unpin();
        this.#reserved -= needed;
        this.#room.emit('free');
      },
    };
  }

  #partitionBytes({ view, spans, sample }: WorksetRequest): number {
    return sliceSpans(view.partitionRows, spans)
      .slice(0, sample ? STREAMED_PARTITIONS : undefined)
      .reduce(
        (sum, { index }) => sum + (this.partitions.bytesOf(view.datasetId, index) ?? PARTITION_BYTES),
        sample ? 0 : rowsIn(spans) * derivedRowBytes(view),
      );
  }

  #find({ jobId, view, spans, sample }: WorksetRequest): Entry | undefined {
    return [...this.#entries].find(
      (entry) =>
        entry.jobId === jobId &&
        entry.viewId === view.id &&
        entry.sample === sample &&
        sameSpans(entry.spans, spans),
    );
  }

  async #enter<T>(wanted: WorksetRequest, bytes: number, work: (workset: Workset) => Promise<T>): Promise<T> {
    const { jobId, view, spans } = wanted;
    const entry = this.#find(wanted) ?? this.#open(wanted);
    for (const other of this.#entries.has(entry) ? [] : this.#entries) {
      if (other.jobId === jobId && (other.viewId !== view.id || overlap(other.spans, spans)))
        this.#drop(other);
    }
    entry.bytes = Math.max(entry.bytes, bytes);
    this.#entries.delete(entry);
    this.#entries.add(entry);
    entry.users++;
    try {
      this.#shrink(jobId);
      return await entry.turns.take(async () => {
        const opened = await entry.workset;
        entry.opened = opened;
        entry.bytes = Math.max(entry.bytes, bytes + opened.copiedBytes);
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
    this.shelves?.release(jobId);
  }

  /** Leaves this much of the budget free, until the next task. */
  makeRoom(jobId: string, bytes: number): void {
    this.#shrink(jobId, bytes);
  }

  forget(datasetId: string): void {
    for (const entry of this.#entries) if (entry.datasetId === datasetId) this.#drop(entry);
    this.partitions.forget(datasetId);
  }

  #open(wanted: WorksetRequest): Entry {
    const { jobId, view, spans, sample } = wanted;
    const bounds = sliceSpans(view.partitionRows, spans);
    const pins = sample ? [] : bounds.map(({ index }) => this.partitions.pin(view.datasetId, index));
    const shelf = this.shelves?.open(jobId, view.id, shelfKey(wanted));
    const workset = Promise.all(pins.map((pin) => pin.partition)).then((partitions) =>
      Workset.open(
        view,
        sample
          ? this.#stream(wanted, bounds)
          : bounds.map((slice, i) => ({ ...slice, partition: partitions[i] })),
        this.kernel,
        shelf,
        this.#deriving(wanted, pins),
      ),
    );
    if (Number.isFinite(this.budget) && !this.shelves)
      this.#sweeper ??= setInterval(() => this.#sweep(), IDLE_MS / 4).unref();
    return {
      jobId,
      viewId: view.id,
      datasetId: view.datasetId,
      spans,
      sample,
      bytes: 0,
      pins,
      shelf,
      workset,
      turns: new Turns(),
      users: 0,
      usedAt: 0,
    };
  }

  /** Takes derived features from the cache. They join `pins`, unless a sample only copies from them. */
  #deriving({ jobId, view, sample }: WorksetRequest, pins: Pinned[]): Derive {
    return async (chunk, first) => {
      const name = `${derivedName(first)}/${chunk.index}/${chunk.start}`;
      const pin = this.partitions.pinDerived(
        view.datasetId,
        name,
        () => this.vectors?.derive(view.datasetId, chunk, first) ?? deriveAnew(chunk, first),
      );
      if (!sample) pins.push(pin);
      const { columns } = await pin.partition.finally(() => sample && pin.unpin());
      this.#shrink(jobId);
      return columns.flatMap(({ numbers }) => numbers ?? []);
    };
  }

  /** The slices one after another, each of whose partitions may leave as soon as the next is asked for. */
  async *#stream({ jobId, view }: WorksetRequest, bounds: SliceBounds[]): AsyncGenerator<Slice> {
    const pause = pacer();
    const pins: Pinned[] = [];
    try {
      for (const [i, slice] of bounds.entries()) {
        for (const { index } of bounds.slice(i + pins.length, i + STREAMED_PARTITIONS))
          pins.push(this.partitions.pin(view.datasetId, index, true));
        this.#shrink(jobId);
        yield { ...slice, partition: await pins[0].partition };
        pins.shift()?.unpin();
        await pause();
      }
    } finally {
      for (const pin of pins) pin.unpin();
    }
  }

  /** For a workset that is idle, and may be wanted again. */
  #evict(entry: Entry): void {
    try {
      entry.opened?.save();
    } finally {
      this.#drop(entry);
    }
  }

  #drop(entry: Entry): void {
    if (!this.#entries.delete(entry)) return;
    const unpin = (): void => {
      for (const pin of entry.pins.splice(0)) pin.unpin();
    };
    unpin();
    // One that is still opening may pin more.
    if (!entry.opened) entry.workset.then(unpin, unpin);
    const release = (workset: Workset): void => {
      workset.release();
      entry.shelf?.close();
    };
    if (entry.opened && entry.users === 0) release(entry.opened);
    // A workset that failed to open has already failed its task.
    else entry.turns.take(() => entry.workset.then(release)).catch(() => {});
    if (this.#entries.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }

  /**
   * A job visits its worksets in a cycle, so of its own the one used last is needed last. Dropping that
   * one, and not the oldest, keeps a fixed share of data larger than the budget in memory.
   */
  #shrink(jobId: string, room = 0): void {
    const most = this.budget - room - this.partitions.reading * PARTITION_BYTES;
    if (this.bytes <= most) return;
    const idle = [...this.#entries].filter((entry) => entry.users === 0);
    const others = idle.filter((entry) => entry.jobId !== jobId);
    const victims = [...others, ...idle.filter((entry) => entry.jobId === jobId).reverse()];
    for (;;) {
      this.partitions.shrinkTo(most - (this.bytes - this.partitions.bytes));
      const victim = victims.shift();
      if (!victim || this.bytes <= most) return;
      this.#evict(victim);
    }
  }

  #sweep(): void {
    for (const entry of this.#entries) {
      if (entry.users === 0 && performance.now() - entry.usedAt > IDLE_MS) this.#drop(entry);
    }
  }
}
