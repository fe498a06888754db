/**
 * Takes a file's parsed blocks in order. A block is parsed on a guess at what those before it will
 * show, and again here if the guess was wrong, so the pieces never depend on the threads.
 */
import { type ErrorCode, PfkError } from '@pfkmeans/shared/api/errors';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { excerpt } from '../../cells/cell.js';
import { uniqueNames } from '../../cells/names.js';
import { falseTotal, isTotalLabel } from '../../rows/footer.js';
import { codePageWarning } from '../../source/encoding.js';
import type { Heading, Piece, ReadContext } from '../../source/format.js';
import type { Block } from './blocks.js';
import type { cutFooter, TextTop } from './edges.js';
import { Findings } from './findings.js';
import { DecimalMarks } from './marks.js';
import { type ParsedBlock, parseBlock, respell } from './parse-block.js';
import { COMMA, NO_DELIMITER } from './scanner.js';
import type { BlockJob } from './tokenizer.js';

export interface Pending {
  parsed: Promise<ParsedBlock>;
  /** The line of the file's first byte that is not UTF-8, from 0 at the start of this block. */
  foreignLine?: number;
  /** Set on the last block. */
  footer?: ReturnType<typeof cutFooter>;
}

/** Enough to meet a true sum in a row of totals, among years and rates, at no cost to speed. */
const SUMMED_COLUMNS = 4;

type Footer = NonNullable<Pending['footer']>;

export const faultAt = (source: string, line: number, message: string, code: ErrorCode = 'malformed_input') =>
  new PfkError(code, `${source}, line ${line}: ${message}.`);

export class BlockSequence {
  readonly top: TextTop;
  heading: Heading;
  /** The line on which the next block starts. */
  line: number;
  readonly #source: string;
  readonly #context: ReadContext;
  readonly #decimals: DecimalMarks;
  readonly #findings = new Findings();
  #marks: Uint8Array;

  constructor(top: TextTop, line: number, source: string, context: ReadContext) {
    this.top = top;
    this.heading = top.heading;
    this.line = line;
    this.#source = source;
    this.#context = context;
    this.#decimals = new DecimalMarks(source, top.layout.delimiter, context.options);
    this.#marks = this.#decimals.guess(top.sample, top.heading.names.length);
  }

  /** The job for a block, by what is known so far. */
  jobFor(block: Block): BlockJob {
    const { layout, numeric } = this.top;
    const marks = this.#marks;
    const keepCells = this.#context.keepCells ?? false;
    return {
      block,
      layout,
      marks,
      asText: new Uint8Array(marks.length),
      summed: numeric.slice(0, SUMMED_COLUMNS),
      keepCells,
    };
  }

  take(guessed: ParsedBlock, { foreignLine, footer: cut }: Pending): Piece[] {
    const first = this.line;
    if (foreignLine !== undefined)
      this.#context.warn(codePageWarning(this.#source, `line ${first + foreignLine}`));
    let parsed = this.#withAllColumns(guessed);
    const { job } = parsed;
    this.#marks = this.#decimals.add(parsed, first, this.heading.names);
    if (this.#marks.some((mark, column) => mark !== job.marks[column]))
      parsed = parseBlock(this.jobFor(job.block));
    let footer = cut;
    if (cut) ({ parsed, footer } = this.#withFalseTotals(parsed, first, cut));
    this.#findings.add(parsed, first);
    this.line += parsed.lines;
    if (footer) parsed = this.#finish(parsed, first, footer);
    const { parts } = respell(parsed, (column) => this.#findings.isText(column));
    return parts.map(({ lines, sums, ...part }) => ({
      ...this.heading,
      ...part,
      style: this.#style(),
      lineOf: (row) => first + lines[row],
    }));
  }

  /** The decimal mark is that of most columns of numbers. */
  #style(): TableStyle {
    const { layout, numeric, renamed } = this.top;
    const commas = numeric.filter((column) => this.#marks[column] === COMMA).length;
    return {
      ...(layout.delimiter !== NO_DELIMITER && { delimiter: String.fromCharCode(layout.delimiter) }),
      decimal: commas > numeric.length / 2 ? ',' : '.',
      ...(renamed.length > 0 && { renamed }),
    };
  }

  /** What looked like a trailing separator becomes a column once it has a value. */
  #withAllColumns(guessed: ParsedBlock): ParsedBlock {
    let parsed = guessed;
    if (parsed.job.marks.length < this.#marks.length) parsed = parseBlock(this.jobFor(parsed.job.block));
    const { spareColumns } = this.top;
    const { names, header } = this.heading;
    if (parsed.fault?.tooWide && names.length < this.top.heading.names.length + spareColumns) {
      this.heading = { header, names: uniqueNames([...names, ...new Array(spareColumns).fill('')]) };
      this.#marks = Uint8Array.from(this.heading.names, (_, column) => this.#marks[column] ?? this.#marks[0]);
      parsed = parseBlock(this.jobFor(parsed.job.block));
    }
    if (parsed.fault) throw faultAt(this.#source, this.line + parsed.fault.line, parsed.fault.message);
    return parsed;
  }

  /** Takes back into the last block any row that is called a total but is none, and all above it. */
  #withFalseTotals(
    parsed: ParsedBlock,
    first: number,
    footer: Footer,
  ): { parsed: ParsedBlock; footer: Footer } {
    if (!footer.skipped.some(({ what }) => what === 'a total')) return { parsed, footer };
    const findings = this.#findings.copy();
    findings.add(parsed, first);
    const kept = footer.skipped.findLastIndex(
      ({ what, cells }) => what === 'a total' && !findings.bearsOut(cells, this.#marks),
    );
    const isTrue = ({ what, cells }: Footer['skipped'][number]) =>
      what === 'a total' && findings.bearsOut(cells, this.#marks);
    // Below a true total, a row such as an average is a summary however it was worked out.
    if (kept < 0 || footer.skipped.slice(0, kept).some(isTrue)) return { parsed, footer };
    for (const { what, cells, lineAfter } of footer.skipped.slice(0, kept + 1)) {
      // The parser itself remarks on a row that is called a total.
      if (what === 'a total' && !cells.some(isTotalLabel))
        this.#context.warn(falseTotal(first + parsed.lines + lineAfter, this.#source));
    }
    const { buffer, byteOffset } = parsed.job.block;
    const longer = parseBlock(this.jobFor(new Uint8Array(buffer, byteOffset, footer.skipped[kept].end)));
    if (longer.fault) throw faultAt(this.#source, first + longer.fault.line, longer.fault.message);
    const skipped = footer.skipped
      .slice(kept + 1)
      .map((row) => ({ ...row, lineAfter: row.lineAfter + parsed.lines - longer.lines }));
    return { parsed: longer, footer: { ...footer, skipped, last: undefined } };
  }

  /** Gives the file's warnings, and the last block without a last row that turns out to be a total. */
  #finish(parsed: ParsedBlock, first: number, { skipped, last }: Footer): ParsedBlock {
    const { warn } = this.#context;
    const { names } = this.heading;
    const source = this.#source;
    this.#decimals.finish(names, warn);
    for (const warning of this.#findings.warnings(source, names)) warn(warning);
    for (const { what, text, lineAfter } of skipped) {
      warn(`Skipped line ${this.line + lineAfter} of ${source} as ${what}: ${excerpt(text)}.`);
    }
    const lastLine = parsed.parts.at(-1)?.lines.at(-1);
    if (!last || lastLine === undefined || !this.#findings.endsWithSums(last.cells, this.#marks))
      return parsed;
    const place = `line ${first + lastLine} of ${source}`;
    if (!last.cells.slice(0, names.length).some((cell) => cell.trim() === '')) {
      warn(`Kept ${place}, which holds the sums of the rows above it. Remove it if it is a total.`);
      return parsed;
    }
    warn(`Skipped ${place} as a total: it holds the sums of the rows above it.`);
    return parseBlock(this.jobFor(parsed.job.block.subarray(0, last.start)));
  }
}
