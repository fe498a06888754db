import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { STRAY_LENGTH } from '@pfkmeans/shared/table/batch';
import {
  type ColumnInfo,
  joinStyles,
  type Place,
  type TableInfo,
  type TableStyle,
} from '@pfkmeans/shared/table/table';
import { isText } from '../cells/column-builder.js';
import type { Heading } from '../source/format.js';
import { holdsDates, WORDS_JUDGED } from './dates.js';
import type { Clues, Digest, Wanted } from './digest.js';
import { SentinelCheck, sentinelWarnings } from './sentinels.js';
import { DistinctCheck, mayStartCounter } from './whole-numbers.js';

interface Total {
  numbers: number;
  strings: number;
  words: number;
  min: number;
  max: number;
  firstEmpty?: Place;
  firstWord?: { place: Place; value: string };
  /** See `dateFlags`. */
  dates: string;
  /** Whether it has counted the rows so far. */
  counter: boolean;
  distinct?: DistinctCheck;
  sentinels: SentinelCheck;
}

/** Adds up the digests of a table's pieces, in order, into its `TableInfo`. */
export class TableSummary {
  rows = 0;
  readonly warnings: string[] = [];
  readonly #totals: Total[] = [];
  readonly #partitionRows: number[] = [];
  #heading: Heading | undefined;
  #array = true;
  #style: TableStyle | undefined;
  #firstPlace: Place | undefined;
  #short: { count: number; first: Place } | undefined;

  add({ names, header, array, style, partitionRows, tallies, short, places, clues }: Digest): void {
    const byRow = new Map(places.map((place) => [place.row, place]));
    const placeOf = (row: number) => ({ ...byRow.get(row), row: this.rows + row });
    tallies.forEach((tally, column) => {
      const found = clues.get(column);
      this.#totals[column] ??= this.#newTotal(found);
      addClues(this.#totals[column], tally, found);
      addTally(this.#totals[column], tally, placeOf);
    });
    this.#style = this.#style ? joinStyles(this.#style, style) : style;
    this.#firstPlace ??= placeOf(0);
    if (short) {
      this.#short ??= { count: 0, first: placeOf(short.first) };
      this.#short.count += short.count;
    }
    this.#heading = { names, header };
    this.#array &&= array;
    for (const rows of partitionRows) {
      this.#partitionRows.push(rows);
      this.rows += rows;
    }
  }

  #newTotal(clues: Clues | undefined): Total {
    return {
      numbers: 0,
      strings: 0,
      words: 0,
      min: Infinity,
      max: -Infinity,
      // A column that appears late is missing from every row before it.
      firstEmpty: this.#firstPlace,
      dates: '',
      counter: this.rows === 0,
      distinct: clues?.distinct && new DistinctCheck(clues.distinct.room),
      sentinels: new SentinelCheck(),
    };
  }

  get names(): string[] {
    return this.#heading?.names ?? [];
  }

  wanted(): Wanted {
    const wanted: Wanted = { columns: this.#totals.length, counters: [], distinct: [], dated: [] };
    this.#totals.forEach(({ counter, distinct, dates }, column) => {
      if (counter) wanted.counters.push(column);
      if (distinct?.room) wanted.distinct.push([column, distinct.room]);
      if (dates.length === WORDS_JUDGED) wanted.dated.push(column);
    });
    return wanted;
  }

  /** False if a digest lacks numbers that are wanted, as it may if it was made before their column was met. */
  canAdd({ tallies, clues }: Digest): boolean {
    return this.#totals.every(
      ({ distinct }, column) =>
        !tallies[column]?.numbers || (distinct?.room ?? 0) <= (clues.get(column)?.distinct?.room ?? 0),
    );
  }

  /** `bare` is the heading of a table that may do without rows. */
  info(bare?: Heading): TableInfo {
    if (this.rows === 0 && bare) {
      const columns = bare.names.map((name) => describeColumn(name, this.#newTotal(undefined), 0));
      return { rows: 0, columns, header: bare.header, style: {}, partitionRows: [], warnings: this.warnings };
    }
    if (this.rows === 0) throw new PfkError('empty_input', 'The table has no rows.');
    const { names = [], header = false } = this.#heading ?? {};
    const columns = names.map((name, column) => describeColumn(name, this.#totals[column], this.rows));
    const categorical = new Map(this.#style?.kinds);
    const measured = columns.flatMap(({ name, type }, column) =>
      type === 'number' && !categorical.has(name) ? [{ name, check: this.#totals[column].sentinels }] : [],
    );
    return {
      rows: this.rows,
      columns,
      header,
      style: this.#style ?? {},
      partitionRows: this.#partitionRows,
      warnings: [
        ...this.warnings,
        ...(this.#short ? [shortRowsWarning(this.#short)] : []),
        ...sentinelWarnings(measured),
      ],
      ...(this.#array &&
        columns.every(({ name, type }) => type !== 'text' || this.#style?.folderColumns?.includes(name)) && {
          array: true,
        }),
    };
  }
}

/** Before the tally is added. */
function addClues(total: Total, tally: Tally, clues: Clues | undefined): void {
  total.counter &&=
    clues?.countsUp === true &&
    (total.numbers > 0 ? tally.min === total.max + 1 : mayStartCounter(tally.min));
  total.strings += clues?.strings ?? 0;
  if (clues?.dates) total.dates = (total.dates + clues.dates).slice(0, WORDS_JUDGED);
  if (clues?.distinct) for (const values of clues.distinct.values) total.distinct?.add(values);
  if (clues?.extremes) for (const extremes of clues.extremes) total.sentinels.add(extremes);
  else total.sentinels.add(tally);
}

function addTally(total: Total, tally: Tally, placeOf: (row: number) => Place): void {
  total.numbers += tally.numbers;
  total.words += tally.words;
  total.min = Math.min(total.min, tally.min);
  total.max = Math.max(total.max, tally.max);
  if (tally.firstEmpty >= 0) total.firstEmpty ??= placeOf(tally.firstEmpty);
  if (tally.firstWord >= 0) {
    total.firstWord ??= { place: placeOf(tally.firstWord), value: tally.word.slice(0, STRAY_LENGTH) };
  }
}

function describeColumn(name: string, total: Total, rows: number): ColumnInfo {
  const { numbers, words, min, max, firstEmpty, firstWord } = total;
  if (numbers === 0 || isText(total)) {
    const type = words > 0 ? 'text' : 'empty';
    return {
      name,
      type,
      ...(holdsDates(total.dates) && { pattern: 'dates' }),
      missing: rows - numbers - words,
      ...(firstEmpty && { firstMissing: firstEmpty }),
    };
  }
  const firstMissing =
    firstWord && firstWord.place.row < (firstEmpty?.row ?? rows) ? firstWord.place : firstEmpty;
  const pattern = total.counter && rows > 1 ? 'counter' : total.distinct?.passed(total) && 'distinct';
  return {
    name,
    type: 'number',
    ...(pattern && { pattern }),
    ...(2 * total.strings > numbers && { declaredText: true }),
    missing: rows - numbers,
    ...(firstMissing && { firstMissing }),
    min,
    max,
    ...(firstWord && { strays: { count: words, first: firstWord.place, value: firstWord.value } }),
  };
}

function shortRowsWarning({ count, first }: { count: number; first: Place }): string {
  const file = first.file === undefined ? '' : ` of ${first.file}`;
  const place = (first.line === undefined ? `row ${first.row + 1}` : `line ${first.line}`) + file;
  const rows = count === 1 ? `1 row (${place}) has` : `${count} rows (the first is ${place}) have`;
  return `${rows} fewer fields than the table has columns; the absent cells count as missing.`;
}
