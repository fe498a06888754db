/** What type holds all of a column, for the formats that have types. Only a pass over the cells can tell. */
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { type PartitionColumn, textAt } from '@pfkmeans/shared/table/partition';
import { isSheetCells, isTextCell, sheetRowsOf } from '@pfkmeans/shared/table/sheet-cells';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table/table';
import { cellsOf, floatOf, isLong, LEAST_LONG } from './cells.js';
import { holdsDigits, isCode, isInWords, plainValue, Twins } from './spellings.js';
import type { Part, StoredTable } from './stored-table.js';
import { partsOf } from './stored-table.js';

export const DAY_MS = 86_400_000;

export interface Moment {
  /** A `timestamp` has no time zone, and an `instant` is in UTC. */
  kind: 'date' | 'time' | 'timestamp' | 'instant';
  /** Since 1970, or for a time since midnight. */
  ms: number;
}

const DATE = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d)(?:(\.\d{3})0*)?(Z)?)?$/;
const TIME = /^(\d\d:\d\d:\d\d)(?:(\.\d{3})0*)?$/;

/** Undefined for 30 February and 24:00, which `Date` would carry over into the next day. */
function msOf(date: string, time = '00:00:00', fraction = '.000'): number | undefined {
  const iso = `${date}T${time}${fraction}Z`;
  const parsed = new Date(iso);
  return parsed.toJSON() === iso ? parsed.getTime() : undefined;
}

/** The ISO 8601 text that the readers make of dates and times, back as numbers. */
export function momentOf(text: string): Moment | undefined {
  const date = DATE.exec(text);
  const time = date ? null : TIME.exec(text);
  const ms = date ? msOf(date[1], date[2], date[3]) : time ? msOf('1970-01-01', time[1], time[2]) : undefined;
  if (ms === undefined) return undefined;
  if (!date) return { kind: 'time', ms };
  return { kind: date[4] ? 'instant' : date[2] ? 'timestamp' : 'date', ms };
}

type WordKind = 'text' | 'boolean' | Moment['kind'];

export type ColumnType =
  | WordKind
  | 'integer'
  | 'float32'
  | 'float64'
  /** Whole numbers, some of more than 15 digits, and all within int64. */
  | 'long'
  /** Numbers whose spellings only text keeps. */
  | 'code'
  /** Numbers with some words among them. */
  | 'mixed';

export interface Survey {
  name: string;
  type: ColumnType;
  /** A spelling that has made text of numbers, unless that needs no saying, as for 007. */
  cause?: string;
  /** A spelling of a missing value, such as NA, in a column that is not text. */
  gap?: string;
  /** A word among numbers. */
  stray?: string;
}

interface Findings extends Pick<Survey, 'cause' | 'gap'> {
  words: Set<WordKind>;
  twins: Twins;
  hasNumbers?: boolean;
  /** A fraction, or a whole number whose digits are not all known. */
  inexact?: boolean;
  storedAsFloat32?: boolean;
  beyondFloat32?: boolean;
  /** A whole number that needs int64. */
  beyondFloat64?: string;
  long?: boolean;
  code?: boolean;
  inWords?: boolean;
}

/** Whether the input had types of its own. In delimited text, `true` and `2024-01-31` were only ever text. */
export const hadTypes = ({ style }: TableInfo): boolean => style !== undefined && style.decimal === undefined;

function isInt64(text: string): boolean {
  return /^-?\d{1,19}$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}

function lookAtWords(found: Findings, { texts, numbers, written }: PartitionColumn): void {
  found.hasNumbers ||= numbers !== undefined;
  found.gap ??= written?.words.find((word) => word.trim() !== '');
  for (const word of texts?.words ?? []) {
    if (found.words.has('text')) return;
    found.words.add(word === 'true' || word === 'false' ? 'boolean' : (momentOf(word)?.kind ?? 'text'));
  }
}

/** A workbook's text that reads like a date or a boolean is none. */
function believeSheet(findings: Findings[], names: string[], { original, columns }: Part): void {
  if (!isSheetCells(original)) return;
  const places = new Map(original.about.names.map((name, at) => [name, at]));
  const open = [...findings.keys()].filter(
    (at) => findings[at].words.size > 0 && !findings[at].words.has('text'),
  );
  if (open.length === 0) return;
  let row = 0;
  for (const cells of sheetRowsOf(original)) {
    for (const at of open) {
      const cell = cells[places.get(names[at]) ?? -1];
      if (cell && isTextCell(cell.form) && textAt(columns[at].texts, row)) findings[at].words.add('text');
    }
    row++;
  }
}

function lookAtGap(found: Findings, text: string): void {
  if (Math.abs(plainValue(text)) === Infinity) found.cause = text;
  else if (!Number.isNaN(floatOf(Number.NaN, text))) found.inexact = true;
  else if (text !== '') found.gap ??= text;
}

function lookAtNumber(found: Findings, value: number, text: string | undefined, typed: boolean): void {
  if (Math.fround(value) !== value) found.beyondFloat32 = true;
  if (text !== undefined && isInWords(text, typed)) found.inWords = true;
  else if (text !== undefined && isCode(text)) {
    found.code = true;
    if (/\d\D/.test(text)) found.cause = text;
  } else if (text !== undefined && isLong(text)) {
    found[isInt64(text) ? 'long' : 'code'] = true;
    if (!Number.isSafeInteger(value)) found.beyondFloat64 ??= text;
  } else {
    found.cause = text === undefined || holdsDigits(value, text) ? found.twins.add(value, text) : text;
    if (!Number.isSafeInteger(value)) found.inexact = true;
    else if (Math.abs(value) >= LEAST_LONG) found.long = true;
  }
}

function lookAtNumbers(found: Findings, column: PartitionColumn, rows: number, typed: boolean): void {
  found.storedAsFloat32 ||= column.numbers?.values instanceof Float32Array;
  const { numbers, text } = cellsOf(column, 0, rows);
  for (let row = 0; row < rows && found.cause === undefined && !found.inWords; row++) {
    let spelling = text(row)?.trim();
    // The commonest spelling by far is a fraction with all its digits, which needs no closer look.
    if (spelling !== undefined && Math.abs(numbers[row] % 1) > 0 && spelling === String(numbers[row]))
      spelling = undefined;
    if (!Number.isNaN(numbers[row])) lookAtNumber(found, numbers[row], spelling, typed);
    else if (spelling !== undefined) lookAtGap(found, spelling);
  }
}

function kindOfWords({ words, hasNumbers }: Findings): WordKind {
  // A workbook's midnight is read as a bare date.
  if (words.has('timestamp')) words.delete('date');
  return words.size === 1 && !hasNumbers ? [...words][0] : 'text';
}

function kindOfNumbers(found: Findings, { strays, declaredText }: ColumnInfo): ColumnType {
  if (declaredText || found.inWords) return 'text';
  if (found.inexact) found.cause ??= found.beyondFloat64;
  if (found.code || found.cause !== undefined) return 'code';
  if (!found.inexact && found.long) return strays ? 'code' : 'long';
  if (strays) return 'mixed';
  if (!found.inexact) return 'integer';
  return found.storedAsFloat32 && !found.beyondFloat32 ? 'float32' : 'float64';
}

/** `check` sees each partition on the way, and may refuse it. */
export async function surveyColumns(table: StoredTable, check?: (part: Part) => void): Promise<Survey[]> {
  const { columns } = table.dataset;
  const names = columns.map(({ name }) => name);
  const typed = hadTypes(table.dataset);
  const numeric = columns.filter(({ type }) => type === 'number').length;
  const strings = new Set(table.dataset.style?.strings);
  const findings = columns.map(
    ({ name }): Findings => ({
      words: new Set(strings.has(name) ? ['text'] : []),
      twins: new Twins(numeric),
    }),
  );
  for await (const part of partsOf(table)) {
    check?.(part);
    for (const [at, column] of part.columns.entries()) {
      if (columns[at].declaredText) continue;
      if (columns[at].type === 'number') lookAtNumbers(findings[at], column, part.rows, typed);
      else if (typed) lookAtWords(findings[at], column);
    }
    believeSheet(findings, names, part);
  }
  return columns.map((column, at) => {
    const found = findings[at];
    const type = column.type === 'number' ? kindOfNumbers(found, column) : kindOfWords(found);
    const isText = ['text', 'code', 'mixed', 'time'].includes(type);
    const stray = type === 'mixed' ? column.strays?.value : undefined;
    return { name: column.name, type, cause: found.cause, gap: isText ? undefined : found.gap, stray };
  });
}

const MOST_NAMED = 5;

/** A sentence that ends in the columns for which `cellOf` gives a cell, if there are any. */
function warningsOn(
  sentence: string,
  columns: Survey[],
  cellOf: (column: Survey) => string | undefined,
): string[] {
  const named = columns.flatMap((column) => {
    const cell = cellOf(column);
    return cell === undefined ? [] : `"${column.name}" (it has ${quoteCell(cell)})`;
  });
  const more = named.length > MOST_NAMED ? ` and ${named.length - MOST_NAMED} more` : '';
  return named.length === 0 ? [] : [`${sentence}: ${named.slice(0, MOST_NAMED).join(', ')}${more}.`];
}

export const spellingWarnings = (surveys: Survey[]): string[] =>
  warningsOn(
    'Where numbers would lose digits, or would make one of two spellings such as 3.1 and 3.10, the column is written as text',
    surveys,
    ({ cause }) => cause,
  );

/** For a format that has one way to be missing. */
export const nullWarnings = (surveys: Survey[]): string[] => [
  ...spellingWarnings(surveys),
  ...warningsOn('Missing values are written as null, without their spelling', surveys, ({ gap }) => gap),
];

/** For one whose columns also have one type each. */
export const oneTypeWarnings = (surveys: Survey[]): string[] => [
  ...nullWarnings(surveys),
  ...warningsOn(
    'A column has one type, so numbers with words among them are written as text',
    surveys,
    ({ stray }) => stray,
  ),
];
