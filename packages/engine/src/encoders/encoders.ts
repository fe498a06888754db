import type { FitOptions } from '@pfkmeans/shared/api/options';
import { category } from './category.js';
import type { Encoder, Known, Part } from './encoder.js';
import { number } from './number.js';

export const ENCODERS = { number, category } satisfies Record<string, Encoder>;

export type ColumnKind = keyof typeof ENCODERS;

/** For a kind that has crossed the wire. Both ends speak one protocol, and so know the same kinds. */
export const encoderOf = (kind: string): Encoder => ENCODERS[kind as ColumnKind];

/** A column of a table, as what it is taken for. */
export interface Column extends Known {
  /** Its position in the table, from 0. */
  column: number;
  kind: ColumnKind;
}

/** One coordinate of a row as read. Plain JSON. */
export interface Feature extends Part {
  /** Such as `income`, or `plan=basic` for one category. */
  name: string;
  /** The position in the table of the column that it comes from. */
  column: number;
  kind: ColumnKind;
  /** What stands in for a gap. Without it, a row with a gap is skipped. */
  fill?: number;
}

/** What an encoder makes of one column. */
export interface Block {
  source: Column;
  features: Feature[];
  /** The features are multiplied by this once they are scaled. */
  weight: number;
  /** A row with a gap is placed by its other values, or skipped, or gets each feature's mean, or is refused. */
  gaps: FitOptions['missing'];
}

export function blockOf(source: Column, gaps: Block['gaps']): Block {
  const { column, kind } = source;
  const { parts, weight } = ENCODERS[kind].fit(source);
  return { source, features: parts.map((part) => ({ ...part, column, kind })), weight, gaps };
}

export const featuresOf = (blocks: Block[]): Feature[] => blocks.flatMap(({ features }) => features);

/** For each feature, the block that it is in. */
export const byFeature = (blocks: Block[]): Block[] =>
  blocks.flatMap((block) => block.features.map(() => block));

/** As a view has it: NaN skips the row. */
export const fillOf = (features: Feature[]): Float64Array =>
  Float64Array.from(features, ({ fill }) => fill ?? Number.NaN);

/** Cuts a list of features where the column changes. */
export function runsOfColumns<Own extends { column: unknown }>(features: Own[]): Own[][] {
  const runs: Own[][] = [];
  for (const feature of features) {
    const run = runs.at(-1);
    if (run?.[0].column === feature.column) run?.push(feature);
    else runs.push([feature]);
  }
  return runs;
}
