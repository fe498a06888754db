import type { ColumnKind } from '@pfkmeans/shared/api/encoding';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Numbers } from '@pfkmeans/shared/table/partition';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { category } from './category.js';
import { cycle } from './cycle.js';
import { date } from './date.js';
import type { ColumnOf, Encoder, Measure, NamedColumn, Part, Source, Stretch } from './encoder.js';
import { flag } from './flag.js';
import { number } from './number.js';
import { ordered } from './ordered.js';
import { place } from './place.js';
import { text } from './text.js';

export type { ColumnKind, Stretch };

const BY_KIND: { [Kind in ColumnKind]: Encoder<Kind> } = {
  number,
  category,
  flag,
  ordered,
  date,
  cycle,
  place,
  text,
};

/** Each is only ever given columns of its own kind. */
export const ENCODERS = BY_KIND as Record<ColumnKind, Encoder<ColumnKind>>;

/** A column of a table, as what it is taken for. */
export type Column = { [Kind in ColumnKind]: ColumnOf<Kind> }[ColumnKind];

/** The columns of the table that it reads: two for a place, and else one. */
export const columnsOf = (source: Column): NamedColumn[] =>
  source.kind === 'place' ? [source, source.longitude] : [source];

/** One coordinate of a row as read. Plain JSON, with all that a view needs of it. */
export interface Feature extends Part, Pick<View['features'][number], 'column' | 'part' | 'settings'> {
  kind: ColumnKind;
  /** What stands in for a gap. Without it, a row with a gap is skipped. */
  fill?: number;
}

/** What an encoder makes of one column. */
export interface Block {
  source: Column;
  features: Feature[];
  measures: Measure[];
  /** The features are multiplied by this once they are scaled. */
  weight: number;
  /** A row with a gap is placed by its other values, or skipped, or gets each feature's mean, or is refused. */
  gaps: FitOptions['missing'];
}

/** What is its kind's own in a column. */
export function settingsOf({ column, name, kind, weight, optional, coded, ...settings }: Column) {
  return settings;
}

export function blockOf(source: Column, gaps: Block['gaps']): Block {
  const { column, kind, weight = 1 } = source;
  const settings = JSON.stringify(settingsOf(source));
  const features = ENCODERS[kind].parts(source).map(
    (own, part): Feature => ({
      ...own,
      column,
      kind,
      part,
      settings: part === 0 && settings !== '{}' ? settings : '',
    }),
  );
  return { source, features, measures: ENCODERS[kind].measures(source), weight, gaps };
}

type Viewed = View['features'][number];

/** A text's settings are megabytes, and are parsed once for each feature. */
const SOURCES = new WeakMap<Viewed, Source<ColumnKind>>();
/** Shorter settings are mostly those of the column before, in a table that may have thousands. */
const LONG_SETTINGS = 100;
let latest = { text: '', settings: {} };

/** From a block's first feature. */
export function sourceOf(first: Viewed): Source<ColumnKind> {
  const { column, settings: text } = first;
  if (text.length >= LONG_SETTINGS) {
    const source = SOURCES.get(first) ?? { column, ...JSON.parse(text) };
    SOURCES.set(first, source);
    return source;
  }
  if (text !== latest.text) latest = { text, settings: JSON.parse(text || '{}') };
  return { column, ...latest.settings };
}

/** Both ends of the wire speak one protocol, and so know the same kinds. */
const encoderOf = ({ kind }: Viewed): Encoder<ColumnKind> => ENCODERS[kind as ColumnKind];

export const isDerived = (feature: Viewed): boolean => encoderOf(feature).isDerived === true;

export const encodeBlock = (first: Viewed, rows: Stretch): Numbers[] =>
  encoderOf(first).encode(rows, sourceOf(first));

/** A view's features in some rows. */
export function encodeFeatures(features: Viewed[], rows: Stretch): Numbers[] {
  let block: Numbers[] = [];
  return features.map((feature, j) => {
    if (feature.part === 0) block = rows.derived?.get(j) ?? encodeBlock(feature, rows);
    return block[feature.part];
  });
}

export const featuresOf = (blocks: Block[]): Feature[] => blocks.flatMap(({ features }) => features);

export const measuresOf = (blocks: Block[]): Measure[] => blocks.flatMap(({ measures }) => measures);

/** A block, with its place among the features and the measures of all blocks. */
export interface Located extends Block {
  firstFeature: number;
  firstMeasure: number;
}

export function locate(blocks: Block[]): Located[] {
  let [firstFeature, firstMeasure] = [0, 0];
  return blocks.map((block) => {
    // Spelt out, since a copy by spreading is slow to read, and these are read for every cluster.
    const { source, features, measures, weight, gaps } = block;
    const located = { source, features, measures, weight, gaps, firstFeature, firstMeasure };
    firstFeature += features.length;
    firstMeasure += measures.length;
    return located;
  });
}

/** For each feature, the block that it is in. */
export const byFeature = (blocks: Block[]): Block[] =>
  blocks.flatMap((block) => block.features.map(() => block));

/** As a view has it: NaN skips the row. */
export const fillOf = (features: Feature[]): Float64Array =>
  Float64Array.from(features, ({ fill }) => fill ?? Number.NaN);

function convert(blocks: Block[], values: Float64Array, way: 'toMeasures' | 'toFeatures'): Float64Array {
  if (!blocks.some(({ source }) => ENCODERS[source.kind].convert)) return values;
  const converted: number[] = [];
  for (let at = 0; at < values.length; ) {
    for (const { source, features, measures } of blocks) {
      const own = values.subarray(at, at + (way === 'toMeasures' ? features : measures).length);
      for (const value of ENCODERS[source.kind].convert?.[way](own, source) ?? own) converted.push(value);
      at += own.length;
    }
  }
  return Float64Array.from(converted);
}

/** From [rows][features], as read or means of such, to [rows][measures]. It may be `values` itself. */
export const toMeasures = (blocks: Block[], values: Float64Array): Float64Array =>
  convert(blocks, values, 'toMeasures');

/** The way back, to points on the circle or sphere itself. */
export const toFeatures = (blocks: Block[], values: Float64Array): Float64Array =>
  convert(blocks, values, 'toFeatures');
