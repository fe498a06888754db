/**
 * With many centres, one task after another carries the same megabytes of centres, and its result nearly the same
 * sums. So both ends of a stream keep the last large array of each name and length, and only what differs is sent.
 */
import type { Change__Output } from '../generated/pfkmeans/v1/Change.js';
import { NONE } from '../numeric/rows.js';

export type Change = Omit<Change__Output, 'blocks' | 'values'> & Record<'blocks' | 'values', Float64Array>;

/** A shorter array is sent as it is. */
const LEAST_NUMBERS = 1 << 15;
const BLOCK_NUMBERS = 256;
/** Each end keeps at most this many for one direction of a stream, and forgets those used longest ago. */
const KEPT_NUMBERS = 24 * 2 ** 20;

type Fields = Record<string, unknown>;

const isMessage = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

const bytesOf = ({ buffer, byteOffset, byteLength }: Float64Array): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

const blockOf = (numbers: Float64Array, block: number): Float64Array =>
  numbers.subarray(block * BLOCK_NUMBERS, (block + 1) * BLOCK_NUMBERS);

/** The blocks whose bits differ. */
function changedBlocks(before: Float64Array, after: Float64Array): number[] {
  const [a, b, size] = [bytesOf(before), bytesOf(after), 8 * BLOCK_NUMBERS];
  const blocks: number[] = [];
  for (let start = 0; start < a.length; start += size) {
    const end = Math.min(a.length, start + size);
    if (a.compare(b, start, end, start, end) !== 0) blocks.push(start / size);
  }
  return blocks;
}

/** One end of one direction. Both ends see the same changes in the same order, and so keep and forget alike. */
export class KeptArrays {
  readonly #arrays = new Map<string, Float64Array>();

  forget(): void {
    this.#arrays.clear();
  }

  /** A copy of the message with its large arrays left empty, and the changes that stand for them. */
  take<Message extends object>(message: Message): { rest: Message; changes: Change[] } {
    const changes: Change[] = [];
    const without = (value: unknown, path: string[]): unknown => {
      if (isMessage(value))
        return Object.fromEntries(
          Object.entries(value).map(([name, own]) => [name, without(own, [...path, name])]),
        );
      const isLarge = value instanceof Float64Array && value.length >= LEAST_NUMBERS;
      if (!isLarge || value.length > KEPT_NUMBERS / 2) return value;
      changes.push(this.#changeTo(value, path));
      return NONE;
    };
    return { rest: without(message, []) as Message, changes };
  }

  /** Puts the arrays back. One that has not changed is the very array of before, so none may be written to. */
  restore(message: object, changes: Change[]): void {
    for (const { path, key, length, blocks, values } of changes) {
      const parent = path
        .slice(0, -1)
        .reduce(
          (own, name) => (isMessage(own) && Object.hasOwn(own, name) ? own[name] : undefined),
          message as unknown,
        );
      const name = path[path.length - 1];
      if (!isMessage(parent) || !(parent[name] instanceof Float64Array) || !(length <= KEPT_NUMBERS))
        throw new Error('A change names no array of its message.');
      parent[name] = this.#update(key, (before) => {
        if (values.length === length) return values;
        if (before && blocks.length === 0) return before;
        const after = before?.slice() ?? new Float64Array(length);
        for (const [at, block] of blocks.entries()) after.set(blockOf(values, at), block * BLOCK_NUMBERS);
        return after;
      });
    }
  }

  #changeTo(numbers: Float64Array, path: string[]): Change {
    const { length } = numbers;
    // Tasks have several names for the centres.
    const [twin] = [...this.#arrays].find(([, own]) => bytesOf(own).equals(bytesOf(numbers))) ?? [];
    const key = twin ?? `${path.at(-1)} ${length}`;
    const kept = this.#update(key, (before) => before ?? new Float64Array(length));
    const blocks = twin ? NONE : Float64Array.from(changedBlocks(kept, numbers));
    const beyond = Math.max(0, ((blocks.at(-1) ?? -1) + 1) * BLOCK_NUMBERS - length);
    const count = blocks.length * BLOCK_NUMBERS - beyond;
    if (count === length) {
      kept.set(numbers);
      return { path, key, length, blocks, values: numbers };
    }
    const values = new Float64Array(count);
    for (const [at, block] of blocks.entries()) {
      const own = blockOf(numbers, block);
      values.set(own, at * BLOCK_NUMBERS);
      kept.set(own, block * BLOCK_NUMBERS);
    }
    return { path, key, length, blocks, values };
  }

  #update(key: string, next: (before?: Float64Array) => Float64Array): Float64Array {
    const numbers = next(this.#arrays.get(key));
    this.#arrays.delete(key);
    let total = numbers.length;
    for (const [other, own] of [...this.#arrays].reverse()) {
      total += own.length;
      if (total > KEPT_NUMBERS) this.#arrays.delete(other);
    }
    this.#arrays.set(key, numbers);
    return numbers;
  }
}
