import { createHash } from 'node:crypto';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Span, View } from '@pfkmeans/shared/tasks/tasks';

/** What a worker must know of a feature. Without a kind, it is a column's numbers. */
type Source = Pick<View['features'][number], 'column'> & Partial<View['features'][number]>;

/** A view of these features, by default unscaled and skipping any row that lacks a value. */
export function makeView(
  dataset: { id: string; partitionRows: number[] },
  sources: Source[],
  settings: Partial<
    Pick<View, 'fill' | 'needsValue' | 'transform' | 'weightColumn' | 'cosine' | 'share' | 'sampleStream'>
  > = {},
): View {
  const features = sources.map(({ column, kind = 'number', part = 0, settings = '' }) => ({
    column,
    kind,
    part,
    settings,
  }));
  const {
    fill = new Float64Array(features.length).fill(Number.NaN),
    needsValue = false,
    transform = identityTransform(features.length),
    weightColumn = -1,
    cosine = false,
    share = 1,
    sampleStream = 0,
  } = settings;
  const hash = createHash('sha256').update(
    JSON.stringify([dataset.id, features, needsValue, weightColumn, cosine, share, sampleStream]),
  );
  const { low, high, logShift, offset, factor, donors, donorFactors, metric } = transform;
  for (const numbers of [fill, low, high, logShift, offset, factor, donors, donorFactors, metric])
    hash.update(numbers);
  return {
    id: hash.digest('base64url'),
    datasetId: dataset.id,
    partitionRows: new Float64Array(dataset.partitionRows),
    features,
    fill,
    needsValue,
    transform,
    weightColumn,
    cosine,
    share,
    sampleStream,
  };
}

/** The same columns, gaps and weights, in another space or for a sample of the rows. */
export function viewThrough(
  view: View,
  settings: Pick<View, 'transform' | 'cosine'> | Pick<View, 'share' | 'sampleStream'>,
): View {
  const { datasetId, partitionRows, features } = view;
  return makeView({ id: datasetId, partitionRows: [...partitionRows] }, features, { ...view, ...settings });
}

/** A view that skips no row. It names every column, since workers judge a task's memory by its view. */
export function wholeView(dataset: Dataset): View {
  const features = dataset.columns.map((_, column) => ({ column }));
  return makeView(dataset, features, { fill: new Float64Array(features.length) });
}

/** Enough spans to share evenly among workers, including those that have yet to join. */
const WANTED_SPANS = 64;
/** Fewer rows than this are not worth a message. */
const LEAST_SPAN_ROWS = 2048;

/** The ends of `count` equal parts of the rows from `start`. */
function cuts(start: number, rows: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => start + Math.floor(((i + 1) * rows) / count));
}

/** `count` spans of equal size, or else one for each stored partition, cut finer where those are few. */
export function makeSpans(partitionRows: number[], count?: number): Span[] {
  const total = partitionRows.reduce((sum, rows) => sum + rows, 0);
  const size = Math.max(LEAST_SPAN_ROWS, total / WANTED_SPANS);
  const ends = count ? cuts(0, total, count) : [];
  for (const rows of count ? [] : partitionRows) {
    ends.push(...cuts(ends.at(-1) ?? 0, rows, Math.max(1, Math.round(rows / size))));
  }
  return ends.map((end, i) => ({ start: ends[i - 1] ?? 0, end })).filter((span) => span.end > span.start);
}
