/** The XML of a sheet. */

export const XML_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const SHEET_NAMESPACE = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';

/** A parser would turn a bare carriage return into a line feed. */
const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
};
/** Markup, what XML cannot hold, and an underscore that would be read as the start of an escape. */
const SPECIAL = /[&<>"]|[^\t\n -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]|_(?=x[\dA-Fa-f]{4})/gu;

/** Workbooks write a character that XML cannot hold as `_x0001_`. */
export function escaped(text: string): string {
  return text.replace(
    SPECIAL,
    (char) => ENTITIES[char] ?? `_x${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  );
}

/** For text from a workbook, which has those escapes already. */
export const markupEscaped = (text: string): string => text.replace(/[&<>"\r]/g, (char) => ENTITIES[char]);

/** A for 0, and AA for 26. */
export function columnLetters(column: number): string {
  const last = String.fromCharCode(65 + (column % 26));
  return column < 26 ? last : columnLetters(Math.floor(column / 26) - 1) + last;
}

const open = (place: string, style: number) => `<c r="${place}"${style === 0 ? '' : ` s="${style}"`}`;

export const textElement = (xml: string): string =>
  `<t${/^[\s&_]|[\s;_]$|\n/.test(xml) ? ' xml:space="preserve"' : ''}>${xml}</t>`;

/** An inline string is never evaluated, and needs no table of all strings in memory. */
export const inlineCell = (place: string, xml: string, style: number): string =>
  `${open(place, style)} t="inlineStr"><is>${textElement(xml)}</is></c>`;

export const textCell = (place: string, text: string, style = 0): string =>
  inlineCell(place, escaped(text), style);

export const valueCell = (place: string, type: string, xml: string | number, style = 0): string =>
  `${open(place, style)}${type === 'n' ? '' : ` t="${type}"`}><v>${xml}</v></c>`;

export const numberCell = (place: string, value: number, style = 0): string =>
  valueCell(place, 'n', value, style);

export const blankCell = (place: string, style: number): string => `${open(place, style)}/>`;

/** In characters. */
const WIDTH = { least: 11, most: 50, margin: 3 };

export interface SheetColumn {
  name: string;
  /** The length of its cells, where that is known to be more than usual. */
  chars?: number;
  /** The width that it had in a workbook. */
  leastWidth?: number;
  /** The XML of its first cell, in place of the name. */
  heading?: string;
}

/** All up to the second row. The names stay in view as the rows scroll. `rows` counts the names too. */
export function sheetStart(columns: SheetColumn[], rows: number, nameStyle: number): string {
  const widths = columns.map(({ name, chars = 0, leastWidth = 0 }, at) => {
    const width = Math.min(WIDTH.most, Math.max(WIDTH.least, Math.max(name.length, chars) + WIDTH.margin));
    return `<col min="${at + 1}" max="${at + 1}" width="${Math.max(width, leastWidth)}" customWidth="1"/>`;
  });
  const names = columns.map(
    ({ name, heading }, at) => heading ?? textCell(`${columnLetters(at)}1`, name, nameStyle),
  );
  return (
    `${XML_HEAD}<worksheet xmlns="${SHEET_NAMESPACE}">` +
    `<dimension ref="A1:${columnLetters(columns.length - 1)}${rows}"/>` +
    '<sheetViews><sheetView workbookViewId="0">' +
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>' +
    `<cols>${widths.join('')}</cols><sheetData><row r="1">${names.join('')}</row>`
  );
}

export const SHEET_END = '</sheetData></worksheet>';
