import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import {
  COMMA,
  CR,
  LF,
  NO_DELIMITER,
  QUOTE,
  Scanner,
  SPACE,
  sampleRows,
} from '@pfkmeans/shared/table/scanner';
import { markOf } from '@pfkmeans/shared/table/spelling';
import { kindOf } from '../../cells/cell.js';
import { usualLength } from '../../rows/header.js';
import { HEAD_BYTES } from '../../source/format.js';

/** What the head of a file shows of how it is written. */
export interface Dialect {
  /** An ASCII byte, `SPACE` for runs of spaces and tabs, or `NO_DELIMITER`. */
  delimiter: number;
  /** The lines before the first row: a `sep=` line, comments and blank lines. */
  lines: number;
  comments: { line: number; text: string }[];
  /** Commas that might have been delimiters were taken as parts of numbers. */
  commasJoined: boolean;
  /** The text was made from a drawn table, and has a blank line for each of its rules. */
  drawn?: true;
}

/** In order of preference: commas occur inside the fields of the first two, and bars inside anything. */
const DELIMITERS = [...'\t;,|'].map((character) => character.charCodeAt(0));
const NAMED = new Map(Object.entries({ tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';' }));
const WIDE_HEADER = 100;
/** The share of rows that must agree for a delimiter to split them evenly. */
const EVEN = 0.9;
const SEP_LINE = /^"?sep=([^\r\n])"?[,;\t ]*$/i;
/** `#id` may be a name and `#ff0000` a value, so a lone sign counts only with a space after it. */
const COMMENT = /^(?:(?:#|%|\/\/)(?: |$)|##|#!|```)/;

export function findDialect(head: Uint8Array, options: ReadOptions, name: string): Dialect {
  const text = wholeLines(head);
  const top = { lines: 0, comments: [] as Dialect['comments'], commasJoined: false };
  let offset = 0;
  let declared: string | undefined;
  for (const [whole, line] of text.toString('latin1').matchAll(/([^\r\n]*)(?:\r\n?|\n)/g)) {
    const sep = SEP_LINE.exec(line);
    if (sep && isDelimiter(sep[1])) declared = sep[1];
    else if (options.headerRow !== undefined) {
      if (top.lines + 1 >= options.headerRow) break;
    } else if (COMMENT.test(line)) {
      top.comments.push({ line: top.lines + 1, text: Buffer.from(line, 'latin1').toString() });
    } else if (line !== '') break;
    // The last line end was added, or may be half of a CR LF.
    if (offset + whole.length >= text.length && head.length >= HEAD_BYTES) break;
    offset += whole.length;
    top.lines++;
  }
  const { headerRow } = options;
  if (headerRow !== undefined && (top.lines + 1 !== headerRow || /^[\s,;]*$/.test(lineAt(text, offset)))) {
    throw new PfkError(
      'invalid_option',
      `${name} has no names on line ${headerRow}, which --header-row gives. That line must be within the first ${HEAD_BYTES >> 10} KB.`,
    );
  }
  const given = options.delimiter ?? declared;
  if (given !== undefined) return { ...top, delimiter: delimiterByte(given) };
  return { ...top, ...detectDelimiter(text.subarray(offset), options) };
}

const lineAt = (text: Buffer, offset: number) => text.toString('latin1', offset).split(/[\r\n]/, 1)[0];

const isDelimiter = (text: string) => text.length === 1 && text <= '~' && !/["\r\n\d.-]/.test(text);

function delimiterByte(given: string): number {
  const character = NAMED.get(given.toLowerCase()) ?? given;
  if (isDelimiter(character)) return character.charCodeAt(0);
  throw new PfkError(
    'invalid_option',
    `Invalid delimiter ${JSON.stringify(given)}: expected "tab", "space" or one ASCII character that is no digit, point, minus, quote or line end.`,
  );
}

/** The head without a last line that is cut short, which would count against the right delimiter. */
function wholeLines(head: Uint8Array): Buffer {
  const end = head.length < HEAD_BYTES ? -1 : Math.max(head.lastIndexOf(LF), head.lastIndexOf(CR));
  return Buffer.concat([end > 0 ? head.subarray(0, end) : head, Buffer.of(LF)]);
}

/** Where runs of spaces separate the fields, a tab is one more space. */
export function tabsToSpaces(bytes: Uint8Array): Uint8Array {
  return bytes.includes(0x09) ? Uint8Array.from(bytes).map((byte) => (byte === 0x09 ? SPACE : byte)) : bytes;
}

const rowsBy = (text: Uint8Array, delimiter: number) =>
  sampleRows(new Scanner(delimiter === SPACE ? tabsToSpaces(text) : text, delimiter)).map(
    ({ cells }) => cells,
  );
const hasWord = (rows: string[][]) => rows.some((row) => row.some((cell) => kindOf(cell) === 'word'));
const spansLines = (row: string[]) => row.some((cell) => /[\r\n]/.test(cell));

/** How many rows split into one number of fields, which is that of the first row or of most. */
function agreement(rows: string[][]): number {
  const usual = usualLength(rows);
  const count = (width: number) => (width < 2 ? 0 : rows.filter((row) => row.length === width).length);
  const shortHeader =
    usual > 2 && rows[rows.findIndex((row) => row.length === usual) - 1]?.length === usual - 1;
  // A wrong delimiter leaves the quotes of whole fields in the text.
  const torn = rows.some((row) => row.some((field) => /^"[^"]*"[\t;,|]|[\t;,|]"[^"]*$/.test(field)));
  const most = count(usual) + (shortHeader ? 0.75 : 0);
  return Math.max(count(rows[0]?.length ?? 0), most) - (torn ? 0.5 : 0);
}

function detectDelimiter(
  text: Uint8Array,
  options: ReadOptions,
): Pick<Dialect, 'delimiter' | 'commasJoined'> {
  // Nothing but separators, or a first row that cannot be read: the parser will say which.
  const samples = new Map(DELIMITERS.map((delimiter) => [delimiter, rowsBy(text, delimiter)]));
  const rowless = [COMMA, ...DELIMITERS].filter((delimiter) => samples.get(delimiter)?.length === 0);
  const bare = rowless.find(
    (delimiter) =>
      !text.includes(QUOTE) ||
      rowless.length > DELIMITERS.length ||
      new Scanner(text, delimiter).atEmptyRow(),
  );
  if (bare !== undefined) return { delimiter: bare, commasJoined: false };
  let best = { delimiter: NO_DELIMITER, agreeing: 0, rows: [] as string[][] };
  for (const [delimiter, rows] of samples) {
    const agreeing = agreement(rows);
    // Any other would tear these cells into their lines, and so might find more rows that agree.
    if (agreeing >= EVEN * rows.length && text.includes(QUOTE) && rows.slice(1).some(spansLines))
      return { delimiter, commasJoined: false };
    if (agreeing > best.agreeing) best = { delimiter, agreeing, rows };
  }
  const spaced = rowsBy(text, SPACE);
  if (isSpaced(spaced, best, options)) best = { delimiter: SPACE, agreeing: 0, rows: spaced };
  const { delimiter, rows } = best;
  if ((delimiter === COMMA || delimiter === SPACE) && isOneColumn(text, rows, delimiter, options)) {
    const told = options.decimal !== undefined;
    return { delimiter: NO_DELIMITER, commasJoined: delimiter === COMMA && !told };
  }
  return { delimiter, commasJoined: false };
}

/** Spaces also occur inside fields, so they must split the data evenly, into numbers, and do it better. */
function isSpaced(
  rows: string[][],
  other: { delimiter: number; agreeing: number; rows: string[][] },
  options: ReadOptions,
): boolean {
  const lower = (all: string[][]) => all.slice(all.length >> 1);
  const usual = usualLength(rows);
  // A header so wide that it fills the head.
  if (rows.length === 1 && usual > WIDE_HEADER) return other.delimiter === NO_DELIMITER;
  const even = lower(rows).filter((row) => row.length === usual);
  if (usual < 2 || !even.some((row) => row.some((cell) => kindOf(cell) === 'number'))) return false;
  const numbers = (all: string[][]) =>
    lower(all)
      .flat()
      .filter((cell) => kindOf(cell) === 'number').length;
  if (other.delimiter === NO_DELIMITER || usualLength(other.rows) < 2) return true;
  // Spaces have torn a quoted field from its delimiter.
  if (lower(rows).some((row) => row.some((cell) => /.[\t;,|]"/.test(cell)))) return false;
  // Decimal commas, as in "1,5 2,5".
  if (other.delimiter === COMMA && !hasWord(lower(rows)) && hasWord(lower(other.rows))) return true;
  // Beside words only the option tells, since "Route 66,5" may be either.
  const hasNoOtherComma = (cell: string) => !cell.includes(',') || kindOf(cell) === 'number';
  if (other.delimiter === COMMA && markOf(options) === ',' && rows.flat().every(hasNoOtherComma)) return true;
  if (other.delimiter !== 0x09)
    return numbers(rows) > numbers(other.rows) && agreement(rows) > other.agreeing;
  // Tabs that line the columns up, or that alternate with spaces.
  if (numbers(rows) > numbers(other.rows) && !hasWord(lower(rows))) return agreement(rows) >= other.agreeing;
  return agreement(rows) === rows.length && other.agreeing < rows.length - 1 + Number(!hasWord(lower(rows)));
}

/** Whether each line below one name is one number, such as 1,5 or 1 234. */
function isOneColumn(text: Uint8Array, rows: string[][], delimiter: number, options: ReadOptions): boolean {
  const [first, ...lines] = rowsBy(text, NO_DELIMITER).map(([line]) => line);
  const named = kindOf(first) === 'word';
  const words = lines.filter((line) => kindOf(line) === 'word').length;
  if (words > lines.length / 10 || (lines.length === 0 && named)) return false;
  if (delimiter === COMMA && markOf(options) === ',') {
    return !named || rows[0].length === 1;
  }
  const numbered = rows.slice(1).every((row, index) => row.length === 2 && row[0] === String(index + 1));
  return named && rows[0].length === 1 && !(numbered && lines.length > 2);
}
