/** What type holds all of a column, for the formats that have types. Only a pass over the cells can tell. */
import type { PartitionColumn } from '@pfkmeans/shared/table/partition';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table/table';
import { cellsOf, isCode, isLong, LEAST_LONG } from './cells.js';
import type { Part, StoredTable } from './stored-table.js';
import { partsOf } from './stored-table.js';

export const DAY_MS = 86_400_000;

export interface Moment {
  /** A `timestamp` has no time zone, and an `instant` is in UTC. */
  kind: 'date' | 'time' | 'timestamp' | 'instant';
  /** Since 1970, or for a time since midnight. */
  ms: number;
}

const DATE = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d)(\.\d{3})?(Z)?)?$/;
const TIME = /^(\d\d:\d\d:\d\d)(\.\d{3})?$/;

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
  /** Whole numbers that only text keeps: some have leading zeros, or are beyond int64. */
  | 'code'
  /** Numbers with some words or codes among them. */
  | 'mixed';

interface Findings {
  words: Set<WordKind>;
  hasNumbers?: boolean;
  /** A fraction, or a whole number whose digits are not all known. */
  inexact?: boolean;
  storedAsFloat32?: boolean;
  beyondFloat32?: boolean;
  beyondFloat64?: boolean;
  long?: boolean;
  code?: boolean;
  /** A number that the input held as text, or that has a unit. */
  inWords?: boolean;
}

/** Letters after the number, which are no exponent. */
const WITH_UNIT = /\d\s*(?![de][+-]?\d)[\p{L}°]/iu;

/** Whether the input had types of its own. In delimited text, `true` and `2024-01-31` were only ever text. */
export const hadTypes = ({ style }: TableInfo): boolean => style !== undefined && style.decimal === undefined;

function isInt64(text: string): boolean {
  return /^\s*-?\d{1,19}\s*$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}

function lookAtWords(found: Findings, { texts, numbers }: PartitionColumn): void {
  found.hasNumbers ||= numbers !== undefined;
  for (const word of texts?.words ?? []) {
    if (found.words.has('text')) return;
    found.words.add(word === 'true' || word === 'false' ? 'boolean' : (momentOf(word)?.kind ?? 'text'));
  }
}

function lookAtNumbers(found: Findings, column: PartitionColumn, rows: number, typed: boolean): void {
  found.storedAsFloat32 ||= column.numbers?.values instanceof Float32Array;
  const { numbers, text } = cellsOf(column, 0, rows);
  for (let row = 0; row < rows; row++) {
    const value = numbers[row];
    if (Number.isNaN(value)) continue;
    if (Math.fround(value) !== value) found.beyondFloat32 = true;
    const spelling = text(row);
    if (spelling !== undefined && isCode(spelling)) found.code = true;
    else if (spelling !== undefined && isLong(spelling)) {
      found[isInt64(spelling) ? 'long' : 'code'] = true;
      found.beyondFloat64 ||= !Number.isSafeInteger(value);
    } else if (spelling !== undefined && (typed || WITH_UNIT.test(spelling))) found.inWords = true;
    else if (!Number.isSafeInteger(value)) found.inexact = true;
    else if (Math.abs(value) >= LEAST_LONG) found.long = true;
  }
}

function kindOfWords({ words, hasNumbers }: Findings): WordKind {
  // A workbook's midnight is read as a bare date.
  if (words.has('timestamp')) words.delete('date');
  return words.size === 1 && !hasNumbers ? [...words][0] : 'text';
}

function kindOfNumbers(found: Findings, { strays }: ColumnInfo): ColumnType {
  if (found.inWords) return 'text';
  if (!found.inexact) {
    if (found.code || (found.long && strays)) return 'code';
    return found.long ? 'long' : strays ? 'mixed' : 'integer';
  }
  if (strays || found.code || found.beyondFloat64) return 'mixed';
  return found.storedAsFloat32 && !found.beyondFloat32 ? 'float32' : 'float64';
}

/** `check` sees each partition on the way, and may refuse it. */
export async function columnTypes(table: StoredTable, check?: (part: Part) => void): Promise<ColumnType[]> {
  const { columns } = table.dataset;
  const typed = hadTypes(table.dataset);
  const findings = columns.map((): Findings => ({ words: new Set() }));
  for await (const part of partsOf(table)) {
    check?.(part);
    for (const [at, column] of part.columns.entries()) {
      if (columns[at].type === 'number') lookAtNumbers(findings[at], column, part.rows, typed);
      else if (typed) lookAtWords(findings[at], column);
    }
  }
  return columns.map((column, at) =>
    column.type === 'number' ? kindOfNumbers(findings[at], column) : kindOfWords(findings[at]),
  );
}
