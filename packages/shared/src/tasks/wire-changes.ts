/**
 * With many centres, one task after another carries the same megabytes of centres, and its result nearly the same
 * sums. So both ends of a stream keep the last large array of each name and length, and only what differs is sent.
 */
import type { Change__Output } from '../generated/pfkmeans/v1/Change.js';
import { NONE } from '../numeric/rows.js';

export type Change = Omit<Change__Output, 'blocks' | 'values'> & Record<'blocks' | 'values', Float64Array>;

/** The most that a job's process keeps of its tasks, and of the results of all its workers together. */
export const MOST_KEPT_BYTES = 224 * 2 ** 20;
/** How many numbers are kept for each direction of one stream. */
export type Room = Record<'tasks' | 'results', number>;
/** A shorter array is sent as it is. */
const LEAST_NUMBERS = 1 << 15;
const BLOCK_NUMBERS = 256;

/** All streams share what is kept of tasks. Sums are two or three times as long as centres. */
export const roomIn = (bytes: number, workers: number): Room => ({
  tasks: (bytes / 8) * (2 / 7),
  results: ((bytes / 8) * (5 / 7)) / Math.max(1, workers),
});

type Fields = Record<string, unknown>;

const isMessage = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

const bytesOf = ({ buffer, byteOffset, byteLength }: Float64Array): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

const sameBits = (a: Float64Array, b: Float64Array): boolean => bytesOf(a).equals(bytesOf(b));

const blockOf = (numbers: Float64Array, block: number): Float64Array =>
  numbers.subarray(block * BLOCK_NUMBERS, (block + 1) * BLOCK_NUMBERS);

function differenceOf(before: Float64Array, after: Float64Array): Pick<Change, 'blocks' | 'values'> {
  const [a, b, size] = [bytesOf(before), bytesOf(after), 8 * BLOCK_NUMBERS];
  const blocks: number[] = [];
  let bytes = 0;
  for (let start = 0; start < a.length; start += size) {
    const end = Math.min(a.length, start + size);
    if (a.compare(b, start, end, start, end) === 0) continue;
    blocks.push(start / size);
    bytes += end - start;
  }
  const values = bytes === b.length ? after : new Float64Array(bytes / 8);
  if (values !== after)
    for (const [at, block] of blocks.entries()) values.set(blockOf(after, block), at * BLOCK_NUMBERS);
  return { blocks: Float64Array.from(blocks), values };
}

const copies = new WeakMap<Float64Array, WeakRef<Float64Array>>();

/** A copy that is never written to. The streams to all workers share it. */
function copyOf(numbers: Float64Array): Float64Array {
  const known = copies.get(numbers)?.deref();
  if (known && sameBits(known, numbers)) return known;
  const copy = numbers.slice();
  copies.set(numbers, new WeakRef(copy));
  return copy;
}

/** One end of one direction. The sender says which arrays the receiver is to keep. */
export class KeptArrays {
  /** The one that was used longest ago comes first. */
  readonly #arrays = new Map<string, Float64Array>();

  forget(): void {
    this.#arrays.clear();
  }

  /** A copy of the message with its large arrays left empty, and the changes that stand for them. */
  take<Message extends object>(message: Message, room: number): { rest: Message; changes: Change[] } {
    const changes: Change[] = [];
    const without = (value: unknown, path: string[]): unknown => {
      if (isMessage(value))
        return Object.fromEntries(
          Object.entries(value).map(([name, own]) => [name, without(own, [...path, name])]),
        );
      if (!(value instanceof Float64Array) || value.length < LEAST_NUMBERS || value.length > room)
        return value;
      changes.push(this.#changeTo(value, path, room));
      return NONE;
    };
    return { rest: without(message, []) as Message, changes };
  }

  /** Puts the arrays back. One that has not changed is the very array of before, so none may be written to. */
  restore(message: object, changes: Change[]): void {
    for (const change of changes) {
      const { path, key, length, dropped } = change;
      let parent: unknown = message;
      for (const name of path.slice(0, -1))
        parent = isMessage(parent) && Object.hasOwn(parent, name) && parent[name];
      const name = path[path.length - 1];
      if (!isMessage(parent) || !(parent[name] instanceof Float64Array) || !(8 * length <= MOST_KEPT_BYTES))
        throw new Error('A change names no array of its message.');
      const numbers = this.#changed(change);
      parent[name] = numbers;
      for (const other of dropped) this.#arrays.delete(other);
      this.#arrays.set(key, numbers);
    }
  }

  #changed({ key, length, blocks, values }: Change): Float64Array {
    if (values.length === length) return values;
    const before = this.#arrays.get(key);
    if (before && blocks.length === 0) return before;
    const after = before?.slice() ?? new Float64Array(length);
    for (const [at, block] of blocks.entries()) after.set(blockOf(values, at), block * BLOCK_NUMBERS);
    return after;
  }

  #changeTo(numbers: Float64Array, path: string[], room: number): Change {
    const { length } = numbers;
    // Tasks have several names for the centres.
    const [key, same] = [...this.#arrays].find(([, own]) => sameBits(own, numbers)) ?? [
      `${path.at(-1)} ${length}`,
    ];
    const difference = same
      ? { blocks: NONE, values: NONE }
      : differenceOf(this.#arrays.get(key) ?? new Float64Array(length), numbers);
    this.#arrays.delete(key);
    let total = length;
    const dropped: string[] = [];
    for (const [other, own] of [...this.#arrays].reverse()) {
      total += own.length;
      if (total > room && this.#arrays.delete(other)) dropped.push(other);
    }
    this.#arrays.set(key, same ?? copyOf(numbers));
    return { path, key, length, dropped, ...difference };
  }
}
