/** Features that are costly to make, such as those of a text. They are made in fixed chunks of rows, which can be kept. */
import { createHash } from 'node:crypto';
import { encodeBlock, isDerived } from '@pfkmeans/engine/encoders/encoders';
import type { Numbers } from '@pfkmeans/shared/table/partition';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { pacer } from '../kernel/pacer.js';
import type { Slice } from './slices.js';

/** Counted from a partition's first row. A chunk of 100 features takes 400 kB. */
export const CHUNK_ROWS = 2048;

/** Gives the features of the block that starts with `first`, for a whole chunk. */
export type Derive = (chunk: Slice, first: View['features'][number]) => Promise<Numbers[]>;

export const deriveAnew: Derive = async (chunk, first) => encodeBlock(first, chunk);

const NAMES = new WeakMap<object, string>();

/** Equal for blocks that make the same features of the same column. */
export function derivedName(first: View['features'][number]): string {
  const name =
    NAMES.get(first) ??
    `${first.column}-${createHash('sha256').update(first.settings).digest('hex').slice(0, 32)}`;
  NAMES.set(first, name);
  return name;
}

/** Each is an int16. */
export const derivedRowBytes = ({ features }: View): number => 2 * features.filter(isDerived).length;

/** The slices cut at the ends of chunks, each with its derived features. */
export async function* withDerived(
  { features }: View,
  slices: Iterable<Slice> | AsyncIterable<Slice>,
  derive: Derive,
): AsyncGenerator<Slice> {
  const firsts = [...features.entries()].filter(([, feature]) => feature.part === 0 && isDerived(feature));
  const pause = pacer();
  for await (const slice of slices) {
    for (let from = slice.start - (slice.start % CHUNK_ROWS); from < slice.end; from += CHUNK_ROWS) {
      const chunk = { ...slice, start: from, end: Math.min(slice.partition.rows, from + CHUNK_ROWS) };
      const [start, end] = [Math.max(slice.start, from), Math.min(slice.end, chunk.end)];
      const derived = new Map<number, Numbers[]>();
      for (const [j, first] of firsts) {
        const own = await derive(chunk, first);
        derived.set(
          j,
          own.map((numbers) => ({ ...numbers, values: numbers.values.subarray(start - from, end - from) })),
        );
      }
      yield { ...slice, start, end, derived };
      await pause();
    }
  }
}
