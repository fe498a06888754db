import { escaped, SHEET_NAMESPACE, XML_HEAD } from './xml.js';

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
