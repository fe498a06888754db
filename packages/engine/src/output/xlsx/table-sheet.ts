/** The first sheet: the table, with each cell in the type that keeps it. */
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { looksLikeFormula } from '../csv-field.js';
import { isCode, isLong } from '../table/cells.js';
import { type ColumnType, DAY_MS, hadTypes, momentOf } from '../table/column-types.js';
import { headingsOf, rowText, type TableToWrite } from '../table/writer.js';
import { numberFormat } from './number-format.js';
import {
  booleanCell,
  columnLetters,
  numberCell,
  SHEET_END,
  STYLE,
  type Styles,
  sheetStart,
  textCell,
} from './xml.js';

const MOMENT_FORMATS = { date: 'yyyy-mm-dd', timestamp: 'yyyy-mm-dd hh:mm:ss', time: 'hh:mm:ss' };
/** 1 January 1970, as spreadsheets count days. */
const DAY_OF_1970 = 25_569;
/** 1 March 1900. Programs disagree on the days before it. */
const FIRST_SURE_DAY = 61;
/** From here on a whole number with no format is shown as 1.23457E+11. */
const LEAST_SHORTENED = 1e11;
/** A number or a date that is wider than its column is shown as ####. */
const WIDE_CHARS = 19;
const WIDE_KINDS: ColumnType[] = ['timestamp', 'instant', 'long', 'text'];

const SHORT_NUMBER = /^-?(?:0|[1-9]\d{0,8})(?:\.\d{1,6})?$/;

/** A sheet has no time zones, so an instant stays text. */
function momentCell(place: string, text: string, styles: Styles): string | undefined {
  const moment = momentOf(text);
  if (!moment || moment.kind === 'instant') return undefined;
  const days = moment.ms / DAY_MS + (moment.kind === 'time' ? 0 : DAY_OF_1970);
  if (moment.kind !== 'time' && days < FIRST_SURE_DAY) return undefined;
  return numberCell(place, days, styles.of(MOMENT_FORMATS[moment.kind]));
}

function amountCell(place: string, value: number, spelling: string | undefined, styles: Styles): string {
  if (spelling === undefined) {
    const isShortened = Math.abs(value) >= LEAST_SHORTENED && Number.isSafeInteger(value);
    return numberCell(place, value, isShortened ? styles.of('0') : STYLE.plain);
  }
  if (isCode(spelling) || isLong(spelling)) return textCell(place, spelling, STYLE.staysText);
  const format = numberFormat(spelling, value);
  return numberCell(place, value, format === undefined ? undefined : styles.ifRoomFor(format));
}

export async function* tableSheet(
  table: TableToWrite,
  kinds: ColumnType[],
  labels: AsyncIterable<LabelBatch>,
  styles: Styles,
): AsyncGenerator<string> {
  const { dataset, names } = table;
  const typed = hadTypes(dataset);
  const letters = names.map((_, column) => columnLetters(column));

  function cell(value: number, text: string | undefined, column: number, row: number): string {
    const place = letters[column] + (row + 2);
    const kind: ColumnType | undefined = kinds[column];
    if (!Number.isNaN(value)) {
      if (kind === 'code' || kind === 'long') return textCell(place, text ?? String(value), STYLE.staysText);
      if (kind === 'text' && text !== undefined) return textCell(place, text, STYLE.staysText);
      return amountCell(place, value, text, styles);
    }
    if (text === undefined) return '';
    // A value such as -999 that --na made a missing one.
    if (kind !== 'text' && SHORT_NUMBER.test(text)) return numberCell(place, Number(text));
    if (kind === 'boolean' && (text === 'true' || text === 'false'))
      return booleanCell(place, text === 'true');
    const moment = typed ? momentCell(place, text, styles) : undefined;
    return moment ?? textCell(place, text, looksLikeFormula(text) ? STYLE.staysText : STYLE.plain);
  }

  const columns = headingsOf(table.names, table.dataset.style).map((name, at) => {
    const { min = 0, max = 0 } = dataset.columns[at] ?? {};
    const widest = `${Math.ceil(Math.max(-min, max)).toLocaleString('en-US')}.00`;
    return { name, chars: WIDE_KINDS.includes(kinds[at]) ? WIDE_CHARS : Math.min(WIDE_CHARS, widest.length) };
  });
  yield* rowText(table, labels, sheetStart(columns, dataset.rows + 1, STYLE.name), {
    open: (row) => `<row r="${row + 2}">`,
    cell,
    close: '</row>',
  });
  yield SHEET_END;
}
