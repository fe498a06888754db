/** Which lines of a block are rows of data. */
import { CR, LF, type Scanner, SPACE } from '@pfkmeans/shared/table/scanner';

/** Plain data, as it travels with each block to the thread that parses it. */
export interface Layout {
  delimiter: number;
  /** Fields in a usual row. Those past the last column are empty. */
  fields: number;
  /** In a table of one column, an empty line is a missing value. */
  oneColumn: boolean;
  /** Whether a line that starts with "# " is a comment, as it is where a number is due. */
  comments: boolean;
  /** The header's line, which files that were joined have again. */
  header?: Uint8Array;
}

export type RemarkKind = 'empty' | 'comment' | 'header' | 'wide' | 'quoted' | 'total';
/** The lines that a user should hear of: how many of each kind, and the first. */
export type Remarks = Partial<Record<RemarkKind, { count: number; line: number }>>;

export function remark(remarks: Remarks, kind: RemarkKind, line: number, count = 1): void {
  remarks[kind] ??= { count: 0, line };
  remarks[kind].count += count;
}

const HASH = 0x23;

/** Passes the lines that hold no data, and tells whether a row follows. */
export function nextDataRow(scanner: Scanner, layout: Layout, remarks: Remarks): boolean {
  const { bytes } = scanner;
  while (layout.oneColumn ? scanner.position < bytes.length : scanner.nextRow()) {
    const { position, line } = scanner;
    const byte = bytes[position];
    let kind: RemarkKind;
    if (!layout.oneColumn && scanner.atEmptyRow()) kind = 'empty';
    else if (byte === HASH && layout.comments && bytes[position + 1] <= SPACE) kind = 'comment';
    else if (layout.header && startsLine(bytes, position, layout.header)) kind = 'header';
    else return true;
    remark(remarks, kind, line);
    scanner.readRow();
  }
  return false;
}

function startsLine(bytes: Buffer, position: number, line: Uint8Array): boolean {
  // Files that were joined may each have had a byte-order mark.
  const marked = bytes[position] === 0xef && bytes[position + 1] === 0xbb && bytes[position + 2] === 0xbf;
  const start = marked ? position + 3 : position;
  for (let at = 0; at < line.length; at++) if (bytes[start + at] !== line[at]) return false;
  return bytes[start + line.length] === LF || bytes[start + line.length] === CR;
}
