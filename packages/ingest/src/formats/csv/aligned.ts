/** Cells that stand under each other: where the columns of such lines part, and a line cut there. */
import { eastAsianWidth } from 'get-east-asian-width';
import { kindOf } from '../../cells/cell.js';
import { mayBeMarked } from '../../cells/marked-numbers.js';

/** A line by its positions on the screen. A character that takes several is followed by empty strings. */
export type Spread = string | string[];
type Measure = (character: string) => number;

/** Programs pad a cell by its width on the screen, by its characters or by its bytes. */
const MEASURES: Measure[] = [
  (character) => (/[\p{M}\p{Cf}]/u.test(character) ? 0 : eastAsianWidth(character.codePointAt(0) ?? 0)),
  () => 1,
  (character) => Buffer.byteLength(character),
];
const isAscii = (line: string) => !/[^\0-~]/.test(line);

/** One function that spreads a line for each way in which these lines may have been padded. */
export function spreadersFor(lines: string[]): ((line: string) => Spread)[] {
  return (lines.every(isAscii) ? MEASURES.slice(0, 1) : MEASURES).map((measure) => (line) => {
    if (isAscii(line)) return line;
    const places: string[] = [];
    for (const character of line) {
      const width = measure(character);
      if (width === 0 && places.length > 0) places[places.length - 1] += character;
      else places.push(character, ...new Array<string>(Math.max(0, width - 1)).fill(''));
    }
    return places;
  });
}

export function textBetween(line: Spread, start: number, end?: number): string {
  const part = line.slice(start, end);
  return (typeof part === 'string' ? part : part.join('')).trim();
}

/** Positions from `start` up to `end`. */
export interface Span {
  start: number;
  end: number;
}

const isBlank = (line: Spread, at: number) => (line[at] ?? ' ') === ' ';

/** The runs of positions that some line fills. */
export function filledSpans(lines: Spread[]): Span[] {
  const spans: Span[] = [];
  const length = lines.reduce((most, line) => Math.max(most, line.length), 0);
  for (let at = 0; at < length; at++) {
    if (lines.every((line) => isBlank(line, at))) continue;
    const last = spans.at(-1);
    if (last?.end === at) last.end++;
    else spans.push({ start: at, end: at + 1 });
  }
  return spans;
}

/** Undefined if the text fills the room between two columns. A long cell may reach into it, so the widest gap counts. */
export function cutAt(line: Spread, columns: Span[]): string[] | undefined {
  const cuts = [0];
  for (let column = 1; column < columns.length; column++) {
    let [cut, widest] = [-1, 0];
    for (let at = columns[column - 1].end, run = 0; at < columns[column].start; at++) {
      run = isBlank(line, at) ? run + 1 : 0;
      if (run > widest) [cut, widest] = [at, run];
    }
    if (cut < 0) return undefined;
    cuts.push(cut);
  }
  return cuts.map((cut, at) => textBetween(line, cut, cuts[at + 1]));
}

/** Enough cells to say what a column holds. */
const SAMPLED = 30;

function most(cells: string[], test: (cell: string) => boolean): boolean {
  const filled = cells.filter((cell) => kindOf(cell) !== 'missing').slice(0, SAMPLED);
  return filled.filter(test).length > filled.length / 2;
}

export const areNumbers = (cells: string[]): boolean =>
  most(cells, (cell) => kindOf(cell) === 'number' || mayBeMarked(cell));

/** Whether a column's cells are in truth those of two. */
export const areJoined = (cells: string[]): boolean =>
  most(cells, (cell) => / {2}/.test(cell) || (kindOf(cell) === 'word' && /^[-\d.]+ [-\d.]+$/.test(cell)));

/**
 * The columns of lines with no rule to show them. The words of a name or of a column's cells may line up by chance, so
 * a span that lacks a name, or cells, joins one that is a single space away. Only the first column may have no name.
 */
export function findColumns(header: Spread, body: Spread[]): Span[] | undefined {
  const spans = filledSpans([header, ...body]);
  const cellsIn = ({ start, end }: Span) =>
    body.slice(0, SAMPLED).map((line) => textBetween(line, start, end));
  const isNamed = ({ start, end }: Span) => textBetween(header, start, end) !== '';
  const hasCells = ({ start, end }: Span) => body.some((line) => textBetween(line, start, end) !== '');
  /** As data frames print the labels of their rows: flush left, and no two alike. */
  const isIndex = (span: Span) =>
    body.every((line) => !isBlank(line, span.start)) && new Set(cellsIn(span)).size === cellsIn(span).length;
  const isData = spans.some(({ start, end }) => /^-?\d+\.\d+$/.test(textBetween(header, start, end)));
  for (let at = 0; at < spans.length; at++) {
    const [left, span, right] = [spans[at - 1], spans[at], spans[at + 1]];
    // With no names to go by, words that are one space apart are one cell.
    if (isData && left?.end === span.start - 1 && !areNumbers(cellsIn(left)) && !areNumbers(cellsIn(span))) {
      left.end = spans.splice(at--, 1)[0].end;
      continue;
    }
    if (isNamed(span) ? hasCells(span) : at === 0 && isIndex(span)) continue;
    const near = [right?.start === span.end + 1 && right, left?.end === span.start - 1 && left].filter(
      (own) => !!own,
    );
    const other = (!isNamed(span) && near.find((own) => !areNumbers(cellsIn(own)))) || near[0];
    if (!other && !isNamed(span) && at > 0) return undefined;
    if (!other) continue;
    other.start = Math.min(other.start, span.start);
    other.end = Math.max(other.end, span.end);
    spans.splice(at--, 1);
  }
  return spans;
}
