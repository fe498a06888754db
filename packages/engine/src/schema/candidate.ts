/** What each recogniser of a kind is given, and what it gives back. */
import type { ColumnKind, Settings } from '@pfkmeans/shared/api/encoding';
import type { Kind } from '@pfkmeans/shared/api/kinds';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { packNumbers } from '@pfkmeans/shared/table/pack-numbers';
import { readNumbers } from '@pfkmeans/shared/table/partition';
import type { ColumnInfo } from '@pfkmeans/shared/table/table';
import { ENCODERS } from '../encoders/encoders.js';
import type { Hint } from './names.js';
import { shareOf, type Value, type Values } from './values.js';

export type Reason = IgnoredColumn['reason'];

/** A column whose kind is to be found. Its codes for no answer are not in its range, nor among its values. */
export interface Candidate {
  column: number;
  info: ColumnInfo;
  /** Cells that hold a number or a word. */
  present: number;
  /** The words of its name, in lower case with one space between them. Empty in a table without a header. */
  title: string;
  hint: Hint;
  /** The unit that its cells were written with. */
  unit?: string;
  values: Values;
  /** The kind that the user has given it. */
  asked?: Kind;
  /** The kind that its file declares. It may still be left out. */
  declared?: Kind;
}

export function withValues(candidate: Candidate, keeps: (value: Value) => boolean): Candidate {
  const { info, values } = candidate;
  const [listed, numbers] = [values.listed.filter(keeps), values.numbers.filter(keeps)];
  const range = numbers.length < values.numbers.length && {
    min: numbers[0]?.number,
    max: numbers.at(-1)?.number,
  };
  return { ...candidate, info: { ...info, ...range }, values: { ...values, listed, numbers } };
}

/** A kind of one column, with its settings. */
export type Encoding = { [Own in ColumnKind]: Settings<Own> & { kind: Own } }[Exclude<ColumnKind, 'place'>];

export interface Recognition {
  /** Absent where no feature can be made of the column. Then `fault` says why, and what would work. */
  as?: Encoding;
  fault?: string;
  /** Why it is left out unless the user asks for it. */
  reason?: Reason;
  /** The user may well expect otherwise, and is told. */
  surprises?: true;
  /** Of dates: the names of zones that count as UTC, for want of their offset. */
  unknownZones?: string[];
}

/** The first feature of each value as the encoder itself makes it, with NaN for a gap. */
export function encodeValues(encoding: Encoding, values: Value[]): Float64Array {
  const rows = values.length;
  const numbers = packNumbers(Float64Array.from(values, ({ number }) => number));
  const codes = Uint32Array.from(values, ({ name, number }, at) => (name === String(number) ? 0 : at + 1));
  const texts = { words: values.map(({ name }) => name), codes };
  const stretch = { partition: { rows, columns: [{ numbers, texts }] }, start: 0, end: rows };
  return readNumbers(ENCODERS[encoding.kind].encode(stretch, { ...encoding, column: 0 })[0], 0, rows);
}

/** The share of the cells that an encoding can read. */
export function shareRead(encoding: Encoding, values: Value[]): number {
  const read = encodeValues(encoding, values);
  return shareOf(values, (_, at) => !Number.isNaN(read[at]));
}
