import { createHash } from 'node:crypto';
import type { Dataset } from '@pfkmeans/shared/table';
import type { Span, View } from '@pfkmeans/shared/tasks';

/** A number column, or one category of a text column. */
export interface Feature {
  column: number;
  category?: string;
}

/** A view of these features, by default unscaled and skipping any row that lacks a value. */
export function makeView(
  dataset: { id: string; partitionRows: number[] },
  features: Feature[],
  settings: Partial<Pick<View, 'fill' | 'offset' | 'factor' | 'weightColumn' | 'cosine'>> = {},
): View {
  const {
    fill = new Float64Array(features.length).fill(Number.NaN),
    offset = new Float64Array(features.length),
    factor = new Float64Array(features.length).fill(1),
    weightColumn = -1,
    cosine = false,
  } = settings;
  const hash = createHash('sha256').update(JSON.stringify([dataset.id, features, weightColumn, cosine]));
  for (const numbers of [fill, offset, factor]) hash.update(numbers);
  return {
    id: hash.digest('base64url'),
    datasetId: dataset.id,
    partitionRows: new Float64Array(dataset.partitionRows),
    features: features.map(({ column, category = '' }) => ({ column, category })),
    fill,
    offset,
    factor,
    weightColumn,
    cosine,
  };
}

/** A view that skips no row. It names every column, since workers judge a task's memory by its view. */
export function wholeView(dataset: Dataset): View {
  const features = dataset.columns.map((_, column) => ({ column }));
  return makeView(dataset, features, { fill: new Float64Array(features.length) });
}

/** One span for each stored partition, or `count` spans of equal size. */
export function makeSpans(partitionRows: number[], count?: number): Span[] {
  const ends: number[] = [];
  for (const rows of partitionRows) ends.push((ends.at(-1) ?? 0) + rows);
  const total = ends[ends.length - 1];
  const cuts = count ? Array.from({ length: count }, (_, i) => Math.floor(((i + 1) * total) / count)) : ends;
  return cuts.map((end, i) => ({ start: cuts[i - 1] ?? 0, end })).filter((span) => span.end > span.start);
}
