/** What the encoders share: reading a column cell by cell, and finding the cells that could not be read. */
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { type Batch, quoteCell } from '@pfkmeans/shared/table/batch';
import { packNumbers } from '@pfkmeans/shared/table/pack-numbers';
import {
  gapOf,
  type Numbers,
  numberAt,
  readNumbers,
  type Texts,
  textAt,
} from '@pfkmeans/shared/table/partition';
import type { Flaw, Stretch } from './encoder.js';

/** How the cells of one column become numbers. Both functions give NaN for a gap. */
export interface CellReader {
  column: number;
  gapCodes?: number[];
  /** A cell that has text. `value` is its number, if it has one as well, and else NaN. */
  ofText(text: string, value: number): number;
  ofNumber(value: number): number;
  /** What a cell with no value counts as, if it is no gap. */
  empty?: number;
  /**
   * For a kind that lists its words. A reader takes `2 years` for a number where most cells are like it, which may be
   * so in new rows though it was not in the fit's. The spelling that it has kept then decides, if it is listed.
   */
  ofListed?(spelling: string): number | undefined;
  /** For words that are many and slow to read: what `ofText` gives is kept under this key, as long as the partition is. */
  memoKey?: string;
}

const UNREAD = Number.POSITIVE_INFINITY;

/** A job reads a column once for each of its views. A word takes 8 bytes here, and several times that as text. */
const MEMOS = new WeakMap<Texts, { key: string; byWord: Float64Array }>();

/** By code: what each word has been read as. */
function wordTable(texts: Texts, key?: string): Float64Array {
  const memo = MEMOS.get(texts);
  if (memo && memo.key === key) return memo.byWord;
  const byWord = new Float64Array(texts.words.length + 1).fill(UNREAD);
  if (key !== undefined) MEMOS.set(texts, { key, byWord });
  return byWord;
}

/** More than there are days in a lifetime. */
const MOST_REMEMBERED = 2 ** 15;

/** For a reading of numbers that goes by way of their text. */
export function remembering(read: (value: number) => number): (value: number) => number {
  const known = new Map<number, number>();
  return (value) => {
    let result = known.get(value);
    if (result === undefined) {
      result = read(value);
      if (known.size < MOST_REMEMBERED) known.set(value, result);
    }
    return result;
  };
}

/** One number for each row, with NaN for a gap. Each word of the partition is read once. */
export function readCells({ partition, start, end }: Stretch, reader: CellReader): Float64Array {
  const { column, gapCodes = [], ofText, ofNumber, ofListed, empty = Number.NaN } = reader;
  const { numbers, texts } = partition.columns[column] ?? {};
  const values = readNumbers(numbers, start, end);
  const written = numbers && ofListed && partition.columns[column].written;
  const listed = written && [undefined, ...written.words.map(ofListed)];
  const byWord = texts ? wordTable(texts, reader.memoKey) : NONE;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    const word = texts ? texts.codes[start + row] : 0;
    if (gapCodes.length > 0 && gapCodes.includes(value)) values[row] = Number.NaN;
    else if (texts && word > 0) {
      if (byWord[word] === UNREAD) byWord[word] = ofText(texts.words[word - 1], value);
      values[row] = byWord[word];
    } else if (!Number.isNaN(value))
      values[row] = (written && listed?.[written.codes[start + row]]) ?? ofNumber(value);
    else values[row] = empty;
  }
  return values;
}

export function onlyGaps(rows: number): Numbers {
  const values = new Uint8Array(rows);
  return { values: values.fill(gapOf(values)), divisor: 1, gaps: rows };
}

export const featureOf = (values: Float64Array): Numbers => packNumbers(values) ?? onlyGaps(values.length);

/** For words that mean the same in any case and spacing. */
export const foldWord = (text: string): string => text.trim().replace(/\s+/g, ' ').toLowerCase();

export const allRowsOf = ({ partition }: Batch): Stretch => ({ partition, start: 0, end: partition.rows });

/** The flaw of the rows for which `isFlawed` holds, if there are any. By default it quotes the first. */
export function flawWhere(
  { partition }: Batch,
  isFlawed: (row: number) => boolean,
  flaw: Omit<Flaw, 'count' | 'row' | 'does'> & Partial<Flaw>,
): Flaw[] {
  let [count, first] = [0, -1];
  for (let row = 0; row < partition.rows; row++) if (isFlawed(row) && count++ === 0) first = row;
  if (count === 0) return [];
  const { texts, numbers } = partition.columns[flaw.column] ?? {};
  const text = textAt(texts, first);
  const does = `holds ${text === undefined ? numberAt(numbers, first) : quoteCell(text)}`;
  return [{ does, ...flaw, count, row: first }];
}

/** Why rows have gaps: their cell is not a `noun`, or it is a code for no answer, or there is none. */
export function gapFlaws(
  batch: Batch,
  { column, gapCodes = [] }: Pick<CellReader, 'column' | 'gapCodes'>,
  values: Float64Array,
  noun: string,
  why = `which is not a ${noun}`,
): Flaw[] {
  if (!values.includes(Number.NaN)) return [];
  const { texts, numbers } = batch.partition.columns[column] ?? {};
  const sortOf = (row: number): string => {
    const value = numberAt(numbers, row);
    if (gapCodes.includes(value)) return 'code';
    return Number.isNaN(value) && !texts?.codes[row] ? 'empty' : 'unread';
  };
  const sorts = {
    unread: { why },
    code: { why: 'which stands for no answer' },
    empty: { does: `lacks a ${noun}` },
  };
  return Object.entries(sorts).flatMap(([sort, words]) =>
    flawWhere(batch, (row) => Number.isNaN(values[row]) && sortOf(row) === sort, {
      sort,
      column,
      outcome: 'gap',
      ...words,
    }),
  );
}

/** As `gapFlaws`, for a column that has yet to be read. */
export const findGaps = (batch: Batch, reader: CellReader, noun: string, why?: string): Flaw[] =>
  gapFlaws(batch, reader, readCells(allRowsOf(batch), reader), noun, why);
