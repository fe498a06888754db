import type { Stretch } from '@pfkmeans/engine/encoders/encoders';
import type { Span } from '@pfkmeans/shared/tasks/tasks';
import { lastAtMost } from './row-numbers.js';

/** Rows `start` to `end` of one stored partition, whose row 0 is row `base` of the data set. */
export interface SliceBounds {
  index: number;
  base: number;
  start: number;
  end: number;
}

export type Slice = SliceBounds & Stretch;

/** Each batch of a task asks for these, and a table may have very many partitions. */
const BASES = new WeakMap<Float64Array, Float64Array>();

/** The first row of each partition, and the end of the last. */
function basesOf(partitionRows: Float64Array): Float64Array {
  let bases = BASES.get(partitionRows);
  if (!bases) {
    bases = new Float64Array(partitionRows.length + 1);
    for (let index = 0; index < partitionRows.length; index++)
      bases[index + 1] = bases[index] + partitionRows[index];
    BASES.set(partitionRows, bases);
  }
  return bases;
}

export const tableRows = (partitionRows: Float64Array): number =>
  basesOf(partitionRows)[partitionRows.length];

/** Where the rows of the spans are stored. Spans that touch inside a partition share one slice. */
export function sliceSpans(partitionRows: Float64Array, spans: Span[]): SliceBounds[] {
  const bases = basesOf(partitionRows);
  const slices: SliceBounds[] = [];
  for (const span of spans) {
    for (let index = lastAtMost(bases, span.start); bases[index] < span.end; index++) {
      const base = bases[index];
      const start = Math.max(span.start - base, 0);
      const end = Math.min(span.end - base, partitionRows[index]);
      const last = slices.at(-1);
      if (last?.index === index && last.end === start) last.end = end;
      else slices.push({ index, base, start, end });
    }
  }
  return slices;
}
