/** The first sheet: the table. A workbook's cells are copied, and any other gets the type that keeps it. */
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import {
  type AboutSheet,
  isSheetCells,
  isTextCell,
  type StoredCell,
  sheetRowsOf,
} from '@pfkmeans/shared/table/sheet-cells';
import { type AddedValue, addedValue } from '../added-columns.js';
import { looksLikeFormula } from '../csv-field.js';
import { cellsOf, isLong, numberText } from '../table/cells.js';
import { type ColumnType, DAY_MS, hadTypes, momentOf } from '../table/column-types.js';
import { plainValue } from '../table/spellings.js';
import { type LabelledPart, labelledParts, yieldTurn } from '../table/stored-table.js';
import { headingsOf, type TableToWrite } from '../table/writer.js';
import { type Book, DAYS_TO_1904, STYLE } from './book.js';
import { numberFormat } from './number-format.js';
import {
  blankCell,
  columnLetters,
  escaped,
  inlineCell,
  markupEscaped,
  numberCell,
  SHEET_END,
  type SheetColumn,
  sheetStart,
  valueCell,
} from './xml.js';

const MOMENT_FORMATS = { date: 'yyyy-mm-dd', timestamp: 'yyyy-mm-dd hh:mm:ss', time: 'hh:mm:ss' };
/** From here on a whole number with no format is shown as 1.23457E+11. */
const LEAST_SHORTENED = 1e11;
/** A number or a date that is wider than its column is shown as ####, unless it has no format. */
const CHARS = { narrow: 10, wide: 21 };
const WIDE_KINDS: ColumnType[] = ['timestamp', 'instant', 'long', 'code', 'text'];
/** A few milliseconds of work. */
const CHUNK_CHARS = 1 << 16;

const SHORT_NUMBER = /^-?(?:0|[1-9]\d{0,8})(?:\.\d{1,6})?$/;

/** Text that a spreadsheet would take for something else once it is edited. */
const needsQuote = (text: string): boolean => looksLikeFormula(text) || !Number.isNaN(plainValue(text));

/** A cell as a workbook had it. `shift` is what its days need to be those of `book`. */
function copiedCell(place: string, { form, value }: StoredCell, book: Book, shift = 0, bold = false): string {
  const quoted = value !== null && isTextCell(form) && needsQuote(value);
  const style = book.styleOf(form.format, { bold, quoted });
  if (value === null) return blankCell(place, style);
  if (form.day && shift !== 0) return numberCell(place, Number(value) + shift, style);
  const xml = markupEscaped(value);
  if (form.type === 'inlineStr') return inlineCell(place, xml, style);
  return form.type === 's' ? book.textCell(place, xml, style) : valueCell(place, form.type, xml, style);
}

/** A sheet has no time zones, so an instant stays text. */
function momentCell(place: string, text: string, book: Book): string | undefined {
  const moment = momentOf(text);
  if (!moment || moment.kind === 'instant') return undefined;
  const days = moment.kind === 'time' ? moment.ms / DAY_MS : book.serialOf(moment.ms / DAY_MS);
  const format = MOMENT_FORMATS[moment.kind] + (moment.ms % 1000 === 0 ? '' : '.000');
  return days === undefined ? undefined : numberCell(place, days, book.styleOf(format));
}

function amountCell(place: string, value: number, spelling: string | undefined, book: Book): string {
  if (spelling === undefined || (spelling.length > CHARS.narrow && plainValue(spelling) === value)) {
    const isShortened = Math.abs(value) >= LEAST_SHORTENED && Number.isSafeInteger(value);
    return numberCell(place, value, isShortened ? book.styleOf('0') : STYLE.plain);
  }
  const format = numberFormat(spelling, value);
  return numberCell(place, value, format === undefined ? undefined : book.ifRoomFor(format));
}

function addedCell(place: string, value: AddedValue, book: Book): string {
  if (typeof value === 'number') return numberCell(place, value);
  if (typeof value === 'boolean') return valueCell(place, 'b', Number(value));
  if (value === null) return '';
  return book.textCell(place, escaped(value), needsQuote(value) ? STYLE.staysText : STYLE.plain);
}

type WriteCell = (place: string, row: number) => string;

/** The cells of a column of the table that came from no workbook, or whose partition has not kept it. */
function convertedCells(
  { dataset }: TableToWrite,
  part: LabelledPart,
  column: number,
  kind: ColumnType,
  book: Book,
): WriteCell {
  const { numbers, text: textAt } = cellsOf(part.columns[column], 0, part.rows);
  const isText = kind === 'text' || kind === 'code' || kind === 'long';
  // Among the words of a format that has types, a number may be a real one.
  const keepsNumbers = kind === 'text' && hadTypes(dataset) && !dataset.columns[column].declaredText;
  const asText = (place: string, text: string) =>
    book.textCell(place, escaped(text), needsQuote(text) ? STYLE.staysText : STYLE.plain);
  return (place, row) => {
    const [value, text] = [numbers[row], textAt(row)];
    if (!Number.isNaN(value)) {
      if (text === undefined ? !isText || keepsNumbers : !isText && !isLong(text))
        return amountCell(place, value, text, book);
      return asText(place, text ?? numberText(value, dataset.style?.decimal));
    }
    if (text === undefined) return '';
    if (isText) return asText(place, text);
    // A value such as -999 that --na made a missing one.
    if (SHORT_NUMBER.test(text)) return numberCell(place, Number(text));
    if (kind === 'boolean' && (text === 'true' || text === 'false'))
      return valueCell(place, 'b', Number(text === 'true'));
    return (kind in MOMENT_FORMATS && momentCell(place, text, book)) || asText(place, text);
  };
}

const placesOf = (names: string[] = []) => new Map(names.map((name, at) => [name, at]));

/** `first` is what the first partition has kept of a workbook. */
export async function* tableSheet(
  table: TableToWrite,
  kinds: ColumnType[],
  first: AboutSheet | undefined,
  labels: AsyncIterable<LabelBatch>,
  book: Book,
): AsyncGenerator<string> {
  const { dataset } = table;
  const { style } = dataset;
  const own = dataset.columns.map(({ name }) => name);
  // A workbook's column of lists goes back as the one column that it was.
  const fields = (style?.original?.format === 'xlsx' && style.original.names) || own;
  const names = [...fields, ...table.added.map(({ name }) => name)];
  const letters = names.map((_, column) => columnLetters(column));
  const [inTable, inFirst] = [placesOf(own), placesOf(first?.names)];

  const columns = headingsOf(names, style).map((name, at): SheetColumn => {
    const [column = -1, kept = -1] = [inTable.get(names[at]), inFirst.get(names[at])];
    const { min = 0, max = 0 } = dataset.columns[column] ?? {};
    const widest = `${Math.ceil(Math.max(-min, max)).toLocaleString('en-US')}.00`;
    const [place, heading] = [`${letters[at]}1`, first?.header[kept]];
    return {
      name,
      chars: WIDE_KINDS.includes(kinds[column]) ? CHARS.wide : Math.min(CHARS.wide, widest.length),
      leastWidth: first?.widths[kept],
      heading: heading
        ? copiedCell(place, heading, book, shiftOf(first, book), true)
        : book.textCell(place, escaped(name), STYLE.name),
    };
  });

  let chunk = sheetStart(columns, dataset.rows + 1, STYLE.name);
  for await (const part of labelledParts(table, labels)) {
    const original = isSheetCells(part.original) ? part.original : undefined;
    const [inOriginal, shift] = [placesOf(original?.about.names), shiftOf(original?.about, book)];
    const storedRows = original && sheetRowsOf(original);
    let stored: (StoredCell | undefined)[] = [];
    const writers = fields.map((name): WriteCell => {
      const [kept, column] = [inOriginal.get(name), inTable.get(name)];
      if (kept !== undefined)
        return (place) => (stored[kept] ? copiedCell(place, stored[kept], book, shift) : '');
      return column === undefined ? () => '' : convertedCells(table, part, column, kinds[column], book);
    });
    for (const added of table.added)
      writers.push((place, row) => addedCell(place, addedValue(added, part, row), book));

    for (let row = 0; row < part.rows; row++) {
      const line = part.start + row + 2;
      stored = storedRows?.next().value ?? stored;
      chunk += `<row r="${line}">`;
      for (let at = 0; at < writers.length; at++) chunk += writers[at](letters[at] + line, row);
      chunk += '</row>';
      if (chunk.length < CHUNK_CHARS) continue;
      yield chunk;
      chunk = '';
      await yieldTurn(table);
    }
  }
  yield chunk + SHEET_END;
}

const shiftOf = (about: AboutSheet | undefined, book: Book): number =>
  about?.from1904 && !book.from1904 ? DAYS_TO_1904 : 0;
