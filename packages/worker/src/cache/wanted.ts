import type { Span, View } from '@pfkmeans/shared/tasks/tasks';
import { transformRowBytes } from '../rows/apply-transform.js';

/** The workset that a task asks for. */
export interface Wanted {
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

export const sameSpans = (a: Span[], b: Span[]): boolean =>
  a.length === b.length && a.every((span, i) => span.start === b[i].start && span.end === b[i].end);

/** Worksets with shelves are those of an embedded run, which are always cut in the same way. */
export const shelfKey = ({ spans, sample }: Wanted): string =>
  `${spans[0].start} ${spans[spans.length - 1].end} ${sample}`;

export function overlap(a: Span[], b: Span[]): boolean {
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    if (a[i].end <= b[j].start) i++;
    else if (b[j].end <= a[i].start) j++;
    else return true;
  }
  return false;
}
