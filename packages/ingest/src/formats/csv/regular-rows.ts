/** Most rows are one line with a field for each column. The native kernel reads those, and their plain numbers. */
import type { Scanner } from '@pfkmeans/shared/table/scanner';
import { type RowScan, type TableLoops, tableLoops } from '@pfkmeans/shared/table/table-loops';
import { castVote, type Evidence, VOTES } from './evidence.js';
import type { Layout } from './layout.js';

/** Spaces come in runs, and the others may be part of a number. */
const AWKWARD_DELIMITER = /[\w .+-]/;
/** Cells that are no plain numbers are read after so many have gathered, while their bytes are still in the cache. */
const OTHERS_AT_ONCE = 1 << 12;
/** After each try that finds no regular row, twice as many rows pass before the next, up to this many. */
const LONGEST_PAUSE = 256;

/** Each thread keeps one for all blocks. */
let others = new Int32Array();

/** Where a partition's rows go, as in `RowScan`. `values` may be longer. */
type Rows = Pick<RowScan, 'values' | 'bounds'> & { lines: Uint32Array };
/** Is called with the scanner just past a field that started at `from`. */
type ReadField = (row: number, column: number, from: number) => void;
type Job = Pick<RowScan, 'marks' | 'asText'> & { layout: Layout };

export class RegularRows {
  #pause = 0;
  #nextTry = 0;

  private constructor(
    private readonly loops: TableLoops,
    private readonly scanner: Scanner,
    private readonly scan: RowScan,
    private readonly lines: Uint32Array,
    private readonly readField: ReadField,
  ) {}

  static of(
    scanner: Scanner,
    { marks, asText, layout }: Job,
    { values, bounds, lines }: Rows,
    readField: ReadField,
  ) {
    const { bytes, delimiter } = scanner;
    const loops = tableLoops();
    if (!loops || AWKWARD_DELIMITER.test(String.fromCharCode(delimiter))) return undefined;
    const columns = marks.length;
    const room = 3 * Math.max(columns, OTHERS_AT_ONCE);
    if (others.length < room) others = new Int32Array(room);
    const scan = {
      ...{ bytes, delimiter, marks, asText, bounds, others },
      header: layout.header ?? new Uint8Array(),
      values: values.subarray(0, columns * lines.length),
      votes: new Int32Array(3 * VOTES * columns),
      end: new Int32Array(3),
    };
    return new RegularRows(loops, scanner, scan, lines, readField);
  }

  /** Reads the regular rows that come next, the first as row `from`. Gives the row that follows them. */
  readFrom(from: number): number {
    if (from < this.#nextTry) return from;
    const { scanner, scan, lines } = this;
    let row = from;
    for (;;) {
      this.loops.scanRows(scan, scanner.position, row);
      const [position, end, count] = scan.end;
      if (end === row) break;
      const shift = scanner.line - row;
      for (; row < end; row++) lines[row] = row + shift;
      for (let at = 0, list = scan.others; at < 3 * count; at += 3) {
        scanner.position = list[at + 2];
        scanner.line = list[at] + shift;
        scanner.scanField();
        this.readField(list[at], list[at + 1], list[at + 2]);
      }
      scanner.position = position;
      scanner.line = end + shift;
    }
    this.#pause = row > from ? 0 : Math.min(LONGEST_PAUSE, 2 * this.#pause + 1);
    this.#nextTry = row + this.#pause;
    return row;
  }

  /** After the last row: adds what the plain numbers have shown. */
  castVotes(evidence: Evidence): void {
    const { votes } = this.scan;
    for (let place = 0; 3 * place < votes.length; place++) {
      const [count, start, row] = [votes[3 * place], votes[3 * place + 1], votes[3 * place + 2]];
      if (count > 0)
        castVote(evidence, Math.floor(place / VOTES), place % VOTES, start, this.lines[row], count);
    }
  }
}
