/** What the sheets of a workbook share: its date system, its styles and some of its texts. */
import type { NumberFormat } from '@pfkmeans/shared/table/sheet-cells';
import { inlineCell, markupEscaped, SHEET_NAMESPACE, textElement, valueCell, XML_HEAD } from './xml.js';

/** A sheet counts its days from the end of 1899. It has none before, and takes 1900 for a leap year. */
const SHEET_DAYS = { of1970: 25_569, least: 61, end: 2_958_466 };
export const DAYS_TO_1904 = 1462;

/** `quoted` keeps a cell text even after it is edited. */
interface Look {
  bold?: boolean;
  quoted?: boolean;
}

/** The styles that every workbook has. */
const FIXED: Look[] = [{}, { bold: true, quoted: true }, { quoted: true }];
export const STYLE = { plain: 0, name: 1, staysText: 2 };

/** Lower ids are those of the built-in formats. */
const FIRST_FORMAT_ID = 164;
/** Excel takes about 200 formats of a file's own, and dates and shares need a few. */
const MOST_FORMATS = 190;
const MOST_SHARED_CHARS = 1 << 22;

/** They are gathered as the cells are written. */
export class Book {
  readonly #formatIds = new Map<string, number>();
  /** For each format, the styles of its four looks. */
  readonly #styleIds = new Map<NumberFormat, number[]>();
  readonly #styles: string[] = [];
  readonly #texts = new Map<string, number>();
  #sharedChars = 0;

  constructor(readonly from1904: boolean) {
    for (const look of FIXED) this.styleOf(0, look);
  }

  /** The number of a day that is counted from 1970, if spreadsheets agree on one. */
  serialOf(days: number): number | undefined {
    const serial = days + SHEET_DAYS.of1970;
    const [least, shift] = this.from1904 ? [DAYS_TO_1904 + 1, DAYS_TO_1904] : [SHEET_DAYS.least, 0];
    return serial >= least && serial < SHEET_DAYS.end ? serial - shift : undefined;
  }

  /** The style of a number format such as `0.0%`. */
  styleOf(format: NumberFormat, { bold = false, quoted = false }: Look = {}): number {
    const ids = this.#styleIds.get(format) ?? [];
    const look = 2 * Number(bold) + Number(quoted);
    if (ids[look] !== undefined) return ids[look];
    ids[look] = this.#styles.length;
    this.#styleIds.set(format, ids);
    const id = this.#idOf(format);
    const flags = [id > 0 && 'applyNumberFormat', bold && 'applyFont', quoted && 'quotePrefix'];
    const set = flags.map((flag) => (flag ? ` ${flag}="1"` : '')).join('');
    this.#styles.push(
      `<xf numFmtId="${id}" fontId="${Number(bold)}" fillId="0" borderId="0" xfId="0"${set}/>`,
    );
    return ids[look];
  }

  #idOf(format: NumberFormat): number {
    if (typeof format === 'number') return format < FIRST_FORMAT_ID ? format : 0;
    const id = this.#formatIds.get(format) ?? FIRST_FORMAT_ID + this.#formatIds.size;
    this.#formatIds.set(format, id);
    return id;
  }

  /** The same for a format that is made up from the data, which may have any number of them. */
  ifRoomFor(format: string): number | undefined {
    const hasRoom = this.#formatIds.size < MOST_FORMATS || this.#formatIds.has(format);
    return hasRoom ? this.styleOf(format) : undefined;
  }

  /** `xml` is escaped. openpyxl, and so pandas, undoes the escape of an underscore only in a shared text. */
  textCell(place: string, xml: string, style: number): string {
    if (!xml.includes('_x005F_')) return inlineCell(place, xml, style);
    if (!this.#texts.has(xml) && this.#sharedChars < MOST_SHARED_CHARS) {
      this.#texts.set(xml, this.#texts.size);
      this.#sharedChars += xml.length;
    }
    const index = this.#texts.get(xml);
    return index === undefined ? inlineCell(place, xml, style) : valueCell(place, 's', index, style);
  }

  textsXml(): string {
    const items = [...this.#texts.keys()].map((xml) => `<si>${textElement(xml)}</si>`);
    return `${XML_HEAD}<sst xmlns="${SHEET_NAMESPACE}">${items.join('')}</sst>`;
  }

  stylesXml(): string {
    // In an attribute, a parser would turn these into spaces.
    const attribute = (code: string) =>
      markupEscaped(code).replace(/[\t\n]/g, (char) => `&#${char.charCodeAt(0)};`);
    const formats = [...this.#formatIds].map(
      ([code, id]) => `<numFmt numFmtId="${id}" formatCode="${attribute(code)}"/>`,
    );
    const font = '<sz val="11"/><name val="Calibri"/>';
    return (
      `${XML_HEAD}<styleSheet xmlns="${SHEET_NAMESPACE}">` +
      `<numFmts count="${formats.length}">${formats.join('')}</numFmts>` +
      `<fonts count="2"><font>${font}</font><font><b/>${font}</font></fonts>` +
      '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
      '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
      '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>' +
      `<cellXfs count="${this.#styles.length}">${this.#styles.join('')}</cellXfs>` +
      '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    );
  }
}
