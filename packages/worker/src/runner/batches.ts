/** How a task's rows are cut into batches, which of those it needs, and how their results add up. */
import { reduceOwned, reduceResults } from '@pfkmeans/shared/tasks/reduce';
import { numbersIn } from '@pfkmeans/shared/tasks/task-work';
import type { Span, TaskArgs, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { lastAtMost } from '../rows/row-numbers.js';
import { sliceSpans } from '../rows/slices.js';

export interface Batches {
  lists: Span[][];
  /** The first row of each. */
  starts: number[];
}

/** Cuts spans into lists of at most `most` rows. A list ends where a partition does, unless that is longer. */
export function cutBatches(partitionRows: Float64Array, spans: Span[], most: number): Batches {
  const lists: Span[][] = [];
  let room = 0;
  for (const slice of sliceSpans(partitionRows, spans)) {
    const rows = slice.end - slice.start;
    const step = Math.ceil(rows / Math.ceil(rows / most));
    for (let from = slice.start; from < slice.end; from += step) {
      const [start, end] = [slice.base + from, slice.base + Math.min(slice.end, from + step)];
      if (end - start > room) {
        lists.push([]);
        room = most;
      }
      const list = lists[lists.length - 1];
      const last = list.at(-1);
      if (last?.end === start) last.end = end;
      else list.push({ start, end });
      room -= end - start;
    }
  }
  return { lists, starts: lists.map(([{ start }]) => start) };
}

/** A task that names its rows needs only the batches that may hold them, and always one. */
export function batchesFor({ kind, args }: TaskRequest, { lists, starts }: Batches): Span[][] {
  const placeOf = (row: number): number => Math.max(0, lastAtMost(starts, row));
  if (kind === 'labels') {
    const { start, end } = (args as TaskArgs<'labels'>).rows;
    return lists.slice(placeOf(start), placeOf(Math.max(start, end - 1)) + 1);
  }
  if (kind !== 'fetch' && kind !== 'readCells' && kind !== 'choices') return lists;
  const places = new Set(Array.from((args as TaskArgs<typeof kind>).ids, placeOf));
  return places.size > 0 ? lists.filter((_, place) => places.has(place)) : lists.slice(0, 1);
}

/** Reduces results as they come. Lists of rows are merged with those of like size, not each into the total. */
export class Total<K extends TaskKind> {
  readonly #parts: TaskResult<K>[] = [];
  /** Those that were made here. A workset may still hold the others. */
  readonly #owned = new WeakSet<object>();

  constructor(private readonly request: TaskRequest<K>) {}

  add(result: TaskResult<K>): void {
    const parts = this.#parts;
    parts.push(result);
    while (parts.length > 1 && 2 * numbersIn(parts.at(-1)) >= numbersIn(parts.at(-2)))
      parts.push(this.#reduce(parts.splice(-2)));
  }

  /** The result of the first batches, which are most of those so far. */
  get earlier(): TaskResult<K> | undefined {
    return this.#parts[0];
  }

  get(): TaskResult<K> {
    return this.#reduce(this.#parts.toReversed());
  }

  #reduce(results: TaskResult<K>[]): TaskResult<K> {
    const reduce = this.#owned.has(results[0]) ? reduceOwned : reduceResults;
    const total = reduce(this.request.kind, this.request.args, results);
    this.#owned.add(total);
    return total;
  }
}
