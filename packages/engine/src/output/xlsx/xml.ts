/** The XML of a sheet, and of its styles. */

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

/** A for 0, and AA for 26. */
export function columnLetters(column: number): string {
  const last = String.fromCharCode(65 + (column % 26));
  return column < 26 ? last : columnLetters(Math.floor(column / 26) - 1) + last;
}

const open = (place: string, style: number) => `<c r="${place}"${style === 0 ? '' : ` s="${style}"`}`;

/** An inline string is never evaluated, and needs no table of all strings in memory. */
export const textCell = (place: string, text: string, style = 0): string =>
  `${open(place, style)} t="inlineStr"><is><t${/^\s|\s$|\n/.test(text) ? ' xml:space="preserve"' : ''}>${escaped(text)}</t></is></c>`;

export const numberCell = (place: string, value: number, style = 0): string =>
  `${open(place, style)}><v>${value}</v></c>`;

export const booleanCell = (place: string, value: boolean): string =>
  `<c r="${place}" t="b"><v>${Number(value)}</v></c>`;

/** In characters. */
const WIDTH = { least: 11, most: 50, margin: 3 };

export interface SheetColumn {
  name: string;
  /** The length of its cells, where that is known to be more than usual. */
  chars?: number;
}

/** All up to the second row. The names stay in view as the rows scroll. `rows` counts the names too. */
export function sheetStart(columns: SheetColumn[], rows: number, nameStyle: number): string {
  const widths = columns.map(({ name, chars = 0 }, at) => {
    const width = Math.min(WIDTH.most, Math.max(WIDTH.least, Math.max(name.length, chars) + WIDTH.margin));
    return `<col min="${at + 1}" max="${at + 1}" width="${width}" customWidth="1"/>`;
  });
  const names = columns.map(({ name }, at) => textCell(`${columnLetters(at)}1`, name, nameStyle));
  return (
    `${XML_HEAD}<worksheet xmlns="${SHEET_NAMESPACE}">` +
    `<dimension ref="A1:${columnLetters(columns.length - 1)}${rows}"/>` +
    '<sheetViews><sheetView workbookViewId="0">' +
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>' +
    `<cols>${widths.join('')}</cols><sheetData><row r="1">${names.join('')}</row>`
  );
}

export const SHEET_END = '</sheetData></worksheet>';

const BASE = 'fillId="0" borderId="0" xfId="0"';
/** The styles that every workbook has. `quotePrefix` keeps a cell text even after it is edited. */
const FIXED = [
  `<xf numFmtId="0" fontId="0" ${BASE}/>`,
  `<xf numFmtId="0" fontId="1" ${BASE} applyFont="1" quotePrefix="1"/>`,
  `<xf numFmtId="0" fontId="0" ${BASE} quotePrefix="1"/>`,
];
export const STYLE = { plain: 0, name: 1, staysText: 2 };

/** Lower ids are those of the built-in formats. */
const FIRST_FORMAT_ID = 164;
/** Excel takes about 200 formats of a file's own, and dates and shares need a few. */
const MOST_FORMATS = 190;

/** The styles of a workbook, gathered as its cells are written. */
export class Styles {
  readonly #formats = new Map<string, number>();

  /** The style of a number format such as `0.0%`. */
  of(format: string): number {
    const style = this.#formats.get(format) ?? FIXED.length + this.#formats.size;
    this.#formats.set(format, style);
    return style;
  }

  /** The same for a format that comes from the data, which may have any number of them. */
  ifRoomFor(format: string): number | undefined {
    return this.#formats.size < MOST_FORMATS ? this.of(format) : this.#formats.get(format);
  }

  xml(): string {
    const codes = [...this.#formats.keys()];
    const formats = codes.map(
      (code, at) => `<numFmt numFmtId="${FIRST_FORMAT_ID + at}" formatCode="${escaped(code)}"/>`,
    );
    const styles = codes.map(
      (_, at) => `<xf numFmtId="${FIRST_FORMAT_ID + at}" fontId="0" ${BASE} applyNumberFormat="1"/>`,
    );
    const font = '<sz val="11"/><name val="Calibri"/>';
    return (
      `${XML_HEAD}<styleSheet xmlns="${SHEET_NAMESPACE}">` +
      `<numFmts count="${codes.length}">${formats.join('')}</numFmts>` +
      `<fonts count="2"><font>${font}</font><font><b/>${font}</font></fonts>` +
      '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
      '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
      '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>' +
      `<cellXfs count="${FIXED.length + codes.length}">${[...FIXED, ...styles].join('')}</cellXfs>` +
      '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    );
  }
}
