/** Whether text is a table drawn for a terminal, with bars or fixed widths, and how its lines part into cells. */
import { NO_DELIMITER, SPACE } from '@pfkmeans/shared/table/scanner';
import { kindOf } from '../../cells/cell.js';
import { hasRowNames } from '../../rows/header.js';
import { MAX_TITLES } from '../../rows/titles.js';
import {
  areJoined,
  areNumbers,
  cutAt,
  filledSpans,
  findColumns,
  spreadersFor,
  textBetween,
} from './aligned.js';

export interface Drawing {
  /** The lines before the first with cells. */
  top: number;
  /** The cells of that line. */
  first: string[];
  /** The lines below it that are more of the header. */
  further: string[];
  /** The positions of the columns of numbers. */
  numeric: number[];
  /** Whether rules part all rows, so that one may take several lines. */
  grid: boolean;
  /** Undefined for a line that does not fit the columns. */
  split(line: string): string[] | undefined;
  /** Whether such a line was meant as a row. */
  isLikeRow(line: string): boolean;
}

/** A box may be drawn with several kinds of bar, and then has the plain one only in its cells. */
const BARS = [/[│┃║┆┇┊┋╎╏]/, /(?<!\\)\|/];
const STROKE = /[-=─━═┄┅┈┉╌╍]{2}|\|:?-:?\|/;
const MOST_HEADER_LINES = 4;
/** The lines in which a table with no rule must start, and the rows that it needs. */
const UNRULED = { top: 10, rows: 3 };
/** Of the lines that follow the header, so many must fit it. */
const TRIED_LINES = 20;

export const isRule = (line = ''): boolean => /^[-=+|:\u2500-\u257f ]+$/.test(line) && STROKE.test(line);

/** `(45 rows)`, `45 rows in set`, `[45 rows x 3 columns]`, and the like in other languages. */
export const isRowCount = (line: string): boolean =>
  /^[\s|│]*(?:\(\d[\d,.]* \p{L}[\p{L}\s()]*\)\s*$|\[?\d[\d,.]* (?:rows?|records?|row\(s\)|record\(s\))(?:[\s|│.]*$| (?:in set|selected|affected|returned|fetched|[x×] \d)| +\(\d+ shown| +\d+ columns))/iu.test(
    line,
  );

/** Whether a line that is no row says that some rows are not shown. */
export const tellsOfMore = (line: string): boolean =>
  /\bshowing (?:the )?(?:top|first) \d|\d more (?:rows?|variables?|columns?)\b|\(\d+ shown\)|\b(?:rows?|columns?) omitted|omitted \d+ rows/i.test(
    line,
  );

const DOTS = /^(?:\.{2,3}|[…⋮⋯⋱·])$/;
/** A row of dots stands for rows that are not shown. */
export function areDots(cells: string[]): boolean {
  const filled = cells.filter(Boolean);
  return (
    filled.length > 0 && filled.every((cell) => DOTS.test(cell)) && (filled.length > 1 || filled[0] !== '..')
  );
}
/** So does a name for columns, and a backslash for those that follow further down. */
export const hidesColumns = (names: string[]): boolean =>
  names.some((name) => DOTS.test(name)) || /(?:^|\s)\\$/.test(names[names.length - 1]);

const columnsOf = (rows: string[][]) => (rows[0] ?? []).map((_, column) => rows.map((row) => row[column]));
const numericIn = (rows: string[][]) =>
  columnsOf(rows).flatMap((cells, column) => (areNumbers(cells) ? column : []));
const hasNumber = (cells: string[]) => cells.some((cell) => kindOf(cell) === 'number');

/** The lines from `start` on, up to a blank one or a count of the rows. */
function bodyFrom(lines: string[], start: number): string[] {
  const rest = lines.slice(start + Number(lines[start]?.trim() === ''));
  const end = rest.findIndex((line) => line.trim() === '' || isRowCount(line) || tellsOfMore(line));
  return rest.slice(0, end < 0 ? undefined : end);
}

/** Cuts lines at the bars that `header` has. One within a cell is told from those by its position, or by a backslash. */
function splitterAtBars(header: string, bar: RegExp, bordered: boolean): Drawing['split'] {
  const count = header.split(bar).length;
  const byPosition = (line: string) =>
    spreadersFor([header, line]).flatMap((spread) => {
      const [above, own] = [spread(header), spread(line)];
      const places = Array.from(above).flatMap((place, at) => (bar.test(place) ? at : []));
      if (!places.every((at) => own[at] === above[at])) return [];
      return [[-1, ...places].map((place, at) => textBetween(own, place + 1, places[at]))];
    })[0];
  return (line) => {
    const parts = line.split(bar);
    const cells =
      parts.length === count ? parts.map((cell) => cell.trim().replaceAll('\\|', '|')) : byPosition(line);
    return bordered ? cells?.slice(1, -1) : cells;
  };
}

function barredAt(lines: string[], top: number): Drawing | undefined {
  const header = lines[top];
  const bar = BARS.find((kind) => kind.test(header));
  if (!bar || isRule(header)) return undefined;
  const below = lines.slice(top + 1, top + 1 + MOST_HEADER_LINES).findIndex(isRule);
  if (below < 0 && !isRule(lines[top - 1])) return undefined;
  const body = bodyFrom(lines, top + 1);
  const tried = body.filter((line) => !isRule(line) && bar.test(line)).slice(0, TRIED_LINES);
  const isBordered = (line: string) => [0, -1].every((at) => bar.test(line.trim().at(at) ?? ''));
  const bordered = header.split(bar).length > 2 && isBordered(header) && tried.slice(0, 1).every(isBordered);
  // Delimited text may have bars for its delimiter and dashes below its names, but does not pad them.
  const isDelimited = bar.test('|') && !/\s\||\|\s/.test(header);
  if (!bordered && (below !== 0 || isDelimited)) return undefined;
  const split = splitterAtBars(header, bar, bordered);
  const rows = tried.map(split).filter((cells) => cells !== undefined);
  const first = split(header);
  if (!first || (rows.length <= tried.length / 2 && tried.length > 0) || (tried.length === 0 && !bordered))
    return undefined;
  const between = lines.slice(top + 1, top + 1 + Math.max(0, below));
  const isHeader = rows.length > between.length && !rows.slice(0, between.length).some(hasNumber);
  const rules = body.filter(isRule).length;
  return {
    top,
    first,
    further: isHeader ? between : [],
    numeric: numericIn(rows.slice(isHeader ? between.length : 0)),
    grid: rules > 2 && 4 * (rules - 1) > body.length - rules,
    split,
    isLikeRow: (line) => bar.test(line),
  };
}

const wordsOf = (line: string) => line.trim().split(/ +/);

/** The rows of a table with no bars, without what may be notes below them. */
function rowsFrom(lines: string[], start: number): string[] {
  const rows = bodyFrom(lines, start).filter((line) => !isRule(line) && !line.startsWith('# '));
  const last = rows.findLastIndex((line) => hasNumber(wordsOf(line)) && !/^\p{L}+:/u.test(line));
  return last < 0 ? rows : rows.slice(0, last + 1);
}

function alignedAt(lines: string[], top: number, delimiter: number): Drawing | undefined {
  const header = lines[top];
  const rule = [lines[top + 1], lines[top - 1]].find(isRule);
  if (header.trim() === '' || isRule(header) || (!rule && top >= UNRULED.top)) return undefined;
  const other =
    delimiter === SPACE || delimiter === NO_DELIMITER ? undefined : String.fromCharCode(delimiter);
  const isRuled = rule !== undefined && /^[-=─━═ ]+$/.test(rule) && wordsOf(rule).length > 1;
  if (!isRuled && other && lines.slice(0, top + 1).some((line) => line.includes(other))) return undefined;
  const body = rowsFrom(lines, top + 1);
  const all = [header, ...body];
  if (body.length < (isRuled ? 1 : UNRULED.rows) || all.some((line) => line.includes('\t'))) return undefined;
  if (!isRuled && !all.some((line) => / {2}/.test(line.trimEnd()))) return undefined;
  // Text that is delimited by spaces may quote its fields.
  if (body.filter((line) => /(?:^| )"[^"]*"(?: |$)/.test(line)).length > body.length / 2) return undefined;

  const drawings = spreadersFor(all).flatMap((spread): Drawing[] => {
    const columns = isRuled ? filledSpans([rule]) : findColumns(spread(header), body.map(spread));
    if (!columns || columns.length < 2) return [];
    const cut = all.map((line) => cutAt(spread(line), columns));
    const fitting = cut.filter((cells) => cells !== undefined);
    const [first, ...rows] = fitting;
    if (!cut[0] || fitting.length < 0.9 * cut.length) return [];
    const numeric = numericIn(rows);
    const isDelimited = other !== undefined && rows.some((row) => row.some((cell) => cell.endsWith(other)));
    if (((!isRuled || other) && numeric.length === 0) || isDelimited || columnsOf(rows).some(areJoined))
      return [];
    // A data frame names the labels of its rows in a line of their own.
    const namesIndex = first[0] === '' && kindOf(rows[0][0]) === 'word' && !rows[0].slice(1).some(Boolean);
    if (namesIndex) first[0] = rows[0][0];
    const split = (line: string) => {
      const parts = line.trim().split(/ {2,}/);
      // A cell that is too long for its column has pushed the others aside.
      return cutAt(spread(line), columns) ?? (parts.length === columns.length ? parts : undefined);
    };
    const isLikeRow = (line: string) => /\S {2,}\S/.test(line) && hasNumber(wordsOf(line));
    return [{ top, first, further: namesIndex ? [body[0]] : [], numeric, grid: false, split, isLikeRow }];
  });
  return drawings.sort((a, b) => b.first.length - a.first.length)[0];
}

/** Whether runs of spaces part the rows evenly, and the names above them too, as in text that they delimit. */
function isSpaced(lines: string[]): boolean {
  const isCut = (line: string) =>
    /[^\d\s.,+-]|\.\./.test(line) &&
    (areDots(wordsOf(line)) || tellsOfMore(line) || hidesColumns(wordsOf(line)));
  if (lines.some(isCut) || lines.slice(0, UNRULED.top).some(isRule)) return false;
  return lines.slice(0, UNRULED.top).some((line, top) => {
    const body = rowsFrom(lines, top + 1);
    const { length } = wordsOf(body[0] ?? '');
    if (line.trim() === '' || body.length === 0 || body.some((row) => wordsOf(row).length !== length))
      return false;
    const names = wordsOf(line).length;
    if (top > 0 && hasNumber(wordsOf(line))) return false;
    if (names === length) return true;
    const isPlain = body.every(
      (row) =>
        !wordsOf(row)
          .slice(1)
          .some((word) => kindOf(word) === 'word'),
    );
    const hasLabels = names === length - 1 && hasRowNames(wordsOf(line), body.map(wordsOf));
    return isPlain && (hasLabels || !/^ | {2}/.test(line));
  });
}

/** The lines on which a drawing may start: none within a quoted field, and none below rows of data. */
function possibleTops(lines: string[]): number[] {
  const tops: number[] = [];
  let [quotes, alike, fields] = [0, 0, 0];
  for (const [top, line] of lines.slice(0, MAX_TITLES).entries()) {
    const own = line.trim().split(/[\s,;|]+/);
    const isRow = own.length > 1 && hasNumber(own);
    alike = isRow ? (Math.abs(own.length - fields) < 2 ? alike + 1 : 1) : 0;
    fields = own.length;
    if (alike >= UNRULED.rows) break;
    quotes += line.split('"').length - 1;
    if (quotes % 2 === 0 && !(alike > 1 && isRule(lines[top + 1]))) tops.push(top);
  }
  return tops;
}

/** `lines` are the first of a text, for which `delimiter` is the best guess if it is delimited. */
export function findDrawing(lines: string[], delimiter: number): Drawing | undefined {
  const tops = possibleTops(lines);
  const first = (find: (top: number) => Drawing | undefined, among = tops) =>
    among.reduce<Drawing | undefined>((found, top) => found ?? find(top), undefined);
  const aligned = (top: number) => alignedAt(lines, top, delimiter);
  const atRules = tops.filter((top) => isRule(lines[top + 1]) || isRule(lines[top - 1]));
  return (
    first((top) => barredAt(lines, top)) ??
    first(aligned, atRules) ??
    (isSpaced(lines)
      ? undefined
      : first(
          aligned,
          tops.filter((top) => top === 0 || !hasNumber(wordsOf(lines[top])) || /^ /.test(lines[top])),
        ))
  );
}
