/**
 * Takes a file's parsed blocks in order. A block is parsed on a guess at what those before it will
 * show, and again if the guess was wrong, so the pieces never depend on the threads or workers.
 */
import { type ErrorCode, PfkError } from '@pfkmeans/shared/api/errors';
import { COMMA, NO_DELIMITER } from '@pfkmeans/shared/table/scanner';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { excerpt } from '../../cells/cell.js';
import { uniqueNames } from '../../cells/names.js';
import { falseTotal, isTotalLabel } from '../../rows/footer.js';
import { noTotalAt, otherTable } from '../../rows/totals.js';
import { codePageWarning } from '../../source/encoding.js';
import type { Heading, ReadContext } from '../../source/format.js';
import { MAX_ROW_BYTES } from '../../source/limits.js';
import type { Columns, cutFooter, TextTop } from './edges.js';
import { Findings, type FindingsState, noFindings } from './findings.js';
import { DecimalMarks, type MarksState, noMarks } from './marks.js';
import { type BlockParser, type BlockReport, isSame, type Reading, respelling } from './report.js';

type Footer = Omit<ReturnType<typeof cutFooter>, 'block'>;
type Reported = { report: BlockReport };

/** What was found in a block before it was parsed. */
export interface BlockNotes {
  /** The line of its first byte that is not UTF-8, from 0 at its start. */
  foreignLine?: number;
  /** Set on the last block. */
  footer?: Footer;
}

/** All that the blocks so far have shown. Plain data. */
export interface SequenceState {
  columns: Columns;
  heading: Heading;
  /** The line on which the next block starts. */
  line: number;
  marks: Uint8Array;
  /** Whether bytes that are not UTF-8 have had their warning. */
  toldForeign: boolean;
  decimals: MarksState;
  findings: FindingsState;
}

export const faultAt = (source: string, line: number, message: string, code: ErrorCode = 'malformed_input') =>
  new PfkError(code, `${source}, line ${line}: ${message}.`);

export function overlongAt(source: string, line: number): PfkError {
  const why = `a quote is never closed, or the row is over the limit of ${MAX_ROW_BYTES >> 20} MB`;
  return faultAt(source, line, why, 'too_large');
}

export class BlockSequence {
  readonly columns: Columns;
  heading: Heading;
  line: number;
  readonly #source: string;
  readonly context: ReadContext;
  readonly #decimals: DecimalMarks;
  readonly #findings: Findings;
  #marks: Uint8Array;
  #toldForeign: boolean;

  /** The state is left as it is. */
  constructor(state: SequenceState, source: string, context: ReadContext) {
    this.columns = state.columns;
    this.heading = state.heading;
    this.line = state.line;
    this.#marks = state.marks;
    this.#toldForeign = state.toldForeign;
    this.#source = source;
    this.context = context;
    this.#decimals = new DecimalMarks(source, state.columns.layout.delimiter, context, state.decimals);
    this.#findings = new Findings(state.findings);
  }

  /** For a file whose data starts on `line`. */
  static start({ columns, heading, sample }: TextTop, line: number, source: string, context: ReadContext) {
    const most = columns.width + columns.spareColumns;
    const blank = {
      marks: new Uint8Array(),
      toldForeign: false,
      decimals: noMarks(most),
      findings: noFindings(most),
    };
    const sequence = new BlockSequence({ columns, heading, line, ...blank }, source, context);
    sequence.#marks = sequence.#decimals.guess(sample, columns.width);
    return sequence;
  }

  get state(): SequenceState {
    const { columns, heading, line } = this;
    const [decimals, findings] = [this.#decimals.state, this.#findings.state];
    return { columns, heading, line, marks: this.#marks, toldForeign: this.#toldForeign, decimals, findings };
  }

  /** How to parse a block of this length, by what is known so far. */
  reading(length: number): Reading {
    return { length, marks: this.#marks, asText: new Uint8Array(this.#marks.length) };
  }

  /** Takes the next block, and gives it as it must be parsed. */
  take<Parsed extends Reported>(
    guessed: Parsed,
    { foreignLine, footer: cut }: BlockNotes,
    parser: BlockParser<Parsed>,
  ): Parsed {
    const first = this.line;
    if (foreignLine !== undefined && !this.#toldForeign) {
      this.context.warn(codePageWarning(this.#source, `line ${first + foreignLine}`));
      this.#toldForeign = true;
    }
    const parse = (length: number) => parser.parse(this.reading(length));
    let parsed = this.#withAllColumns(guessed, parse);
    const { report } = parsed;
    this.#marks = this.#decimals.add(report, first, this.heading.names, (column, vote) =>
      parser.cell(parsed, column, vote),
    );
    if (!isSame(this.#marks, report.marks)) parsed = parse(report.length);
    let footer = cut;
    if (cut) ({ parsed, footer } = this.#withFalseTotals(parsed, cut, parse));
    this.#findings.add(parsed.report, first);
    this.line += parsed.report.lines;
    const total = footer && this.#finish(parsed.report, first, footer);
    if (total) parsed = parse(total.start);
    const again = respelling(parsed.report, (column) => this.#findings.isText(column));
    return again ? parser.parse(again) : parsed;
  }

  /** The decimal mark is that of most columns of numbers. */
  style(): TableStyle {
    const { layout, numeric, renamed } = this.columns;
    const commas = numeric.filter((column) => this.#marks[column] === COMMA).length;
    return {
      ...(layout.delimiter !== NO_DELIMITER && { delimiter: String.fromCharCode(layout.delimiter) }),
      decimal: commas > numeric.length / 2 ? ',' : '.',
      ...(renamed.length > 0 && { renamed }),
    };
  }

  /** What looked like a trailing separator becomes a column once it has a value. */
  #withAllColumns<Parsed extends Reported>(guessed: Parsed, parse: (length: number) => Parsed): Parsed {
    const { length, marks } = guessed.report;
    let parsed = marks.length < this.#marks.length ? parse(length) : guessed;
    const { width, spareColumns } = this.columns;
    const { names, header } = this.heading;
    if (parsed.report.fault?.tooWide && names.length < width + spareColumns) {
      this.heading = { header, names: uniqueNames([...names, ...new Array(spareColumns).fill('')]) };
      this.#marks = Uint8Array.from(this.heading.names, (_, column) => this.#marks[column] ?? this.#marks[0]);
      parsed = parse(length);
    }
    this.#refuseFault(parsed.report);
    return parsed;
  }

  #refuseFault({ fault }: BlockReport): void {
    if (fault) throw faultAt(this.#source, this.line + fault.line, fault.message);
  }

  /** Takes back into the last block any row that is called a total but is none, and all above it. */
  #withFalseTotals<Parsed extends Reported>(
    parsed: Parsed,
    footer: Footer,
    parse: (length: number) => Parsed,
  ): { parsed: Parsed; footer: Footer } {
    if (!footer.skipped.some(({ what }) => what === 'a total')) return { parsed, footer };
    const { lines } = parsed.report;
    const findings = new Findings(this.#findings.state);
    findings.add(parsed.report, this.line);
    // Marked numbers are in no sum here, so a total with a figure in such a column is taken at its word.
    const isUnchecked = (cells: string[]) =>
      cells.some(isTotalLabel) && this.columns.marked?.some(([column]) => /\d/.test(cells[column] ?? ''));
    const isTrue = ({ what, cells }: Footer['skipped'][number]) =>
      what === 'a total' && (findings.bearsOut(cells, this.#marks) || isUnchecked(cells));
    const kept = footer.skipped.findLastIndex((row) => row.what === 'a total' && !isTrue(row));
    // Below a true total, a row such as an average is a summary however it was worked out.
    if (kept < 0 || footer.skipped.slice(0, kept).some(isTrue)) return { parsed, footer };
    for (const { what, cells, lineAfter } of footer.skipped.slice(0, kept + 1)) {
      // The parser itself remarks on a row that is called a total.
      if (what === 'a total' && !cells.some(isTotalLabel))
        this.context.warn(falseTotal(this.line + lines + lineAfter, this.#source));
    }
    const longer = parse(footer.skipped[kept].end);
    this.#refuseFault(longer.report);
    const skipped = footer.skipped
      .slice(kept + 1)
      .map((row) => ({ ...row, lineAfter: row.lineAfter + lines - longer.report.lines }));
    return { parsed: longer, footer: { ...footer, skipped, last: undefined } };
  }

  /** Gives the file's warnings, and its last row if that turns out to be a total. */
  #finish({ lastLine }: BlockReport, first: number, { skipped, last, next }: Footer): Footer['last'] {
    const { warn } = this.context;
    const { names } = this.heading;
    const source = this.#source;
    this.#decimals.finish(names, warn);
    for (const warning of this.#findings.warnings(source, names)) warn(warning);
    for (const { what, text, lineAfter } of skipped) {
      warn(`Skipped line ${this.line + lineAfter} of ${source} as ${what}: ${excerpt(text)}.`);
    }
    if (next !== undefined) warn(otherTable(source, first + next));
    const isSum =
      last && lastLine !== undefined && this.#findings.isSumOfRest(last.cells, [last.cells], this.#marks);
    const { unproven } = this.columns;
    if (unproven && !this.#findings.isSumOfRest(unproven.cells, isSum ? [last.cells] : [], this.#marks))
      throw noTotalAt(source, unproven.line);
    if (!isSum) return undefined;
    const place = `line ${first + lastLine} of ${source}`;
    if (this.context.everyRow || !last.cells.slice(0, names.length).some((cell) => cell.trim() === '')) {
      warn(`Kept ${place}, which holds the sums of the rows above it. Remove it if it is a total.`);
      return undefined;
    }
    warn(`Skipped ${place} as a total: it holds the sums of the rows above it.`);
    return last;
  }
}
