import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { STRAY_LENGTH } from '@pfkmeans/shared/table/batch';
import type { Partition } from '@pfkmeans/shared/table/partition';
import type { ColumnInfo, Place, TableInfo, TableStyle } from '@pfkmeans/shared/table/table';
import { isText } from '../cells/column-builder.js';
import type { Heading, Piece } from '../source/format.js';
import { DateCheck, isDateNumbers } from './dates.js';
import { type IdentifierCheck, identifierCheck } from './identifiers.js';
import { SentinelCheck, sentinelWarnings } from './sentinels.js';

interface Total {
  numbers: number;
  words: number;
  min: number;
  max: number;
  firstEmpty?: Place;
  firstWord?: { place: Place; value: string };
  dates?: DateCheck;
  identifier?: IdentifierCheck;
  sentinels: SentinelCheck;
}

/** The place of each row of a piece whose first is row `start` of the table. */
export function placesIn({ lineOf, file }: Piece, start: number): (row: number) => Place {
  return (row) => ({
    row: start + row,
    ...(lineOf && { line: lineOf(row) }),
    ...(file !== undefined && { file }),
  });
}

/** Adds up the pieces of a table, in order, into its `TableInfo`. */
export class TableSummary {
  rows = 0;
  readonly warnings: string[] = [];
  readonly #totals: Total[] = [];
  readonly #partitionRows: number[] = [];
  #heading: Heading | undefined;
  #style: TableStyle | undefined;
  #firstPlace: Place | undefined;
  #short: { count: number; first: Place } | undefined;

  add(piece: Piece): void {
    const placeOf = placesIn(piece, this.rows);
    while (this.#totals.length < piece.names.length) {
      // A column that appears late is missing from every row before it.
      this.#totals.push({
        numbers: 0,
        words: 0,
        min: Infinity,
        max: -Infinity,
        firstEmpty: this.#firstPlace,
        identifier: identifierCheck(piece, this.#totals.length),
        sentinels: new SentinelCheck(),
      });
    }
    // The first file sets the marks, and a later piece may add a unit.
    this.#style = { ...piece.style, ...this.#style };
    this.#firstPlace ??= placeOf(0);
    for (const [column, tally] of piece.tallies.entries()) addTally(this.#totals[column], tally, placeOf);
    this.#lookAtCells(piece);
    if (piece.short) {
      this.#short ??= { count: 0, first: placeOf(piece.short.first) };
      this.#short.count += piece.short.count;
    }
    this.#heading = { names: piece.names, header: piece.header };
    this.#partitionRows.push(piece.rows);
    this.rows += piece.rows;
  }

  /** Most partitions need no look beyond their tallies, and are not decoded. */
  #lookAtCells({ bytes, rows, tallies }: Piece): void {
    let partition: Partition | undefined;
    for (const [column, tally] of tallies.entries()) {
      const total = this.#totals[column];
      const read = () => {
        partition ??= decodePartition(bytes, `at row ${this.rows}`, true);
        return partition.columns[column];
      };
      total.identifier?.add(tally, { start: this.rows, count: rows }, read);
      total.sentinels.add(tally, rows, read);
      if (tally.words === 0) continue;
      total.dates ??= new DateCheck();
      if (!total.dates.done) total.dates.add(read());
    }
  }

  info(): TableInfo {
    const { names = [], header = false } = this.#heading ?? {};
    const columns = names.map((name, column) => describeColumn(name, this.#totals[column], this.rows));
    const measured = columns.flatMap(({ name, type, looksLike }, column) =>
      type === 'number' && !looksLike ? [{ name, check: this.#totals[column].sentinels }] : [],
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
    };
  }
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
      ...(total.dates?.isDate && { looksLike: 'date' }),
      missing: rows - numbers - words,
      ...(firstEmpty && { firstMissing: firstEmpty }),
    };
  }
  const firstMissing =
    firstWord && firstWord.place.row < (firstEmpty?.row ?? rows) ? firstWord.place : firstEmpty;
  const looksLike = isDateNumbers(name, min, max) ? 'date' : total.identifier?.passed() && 'identifier';
  return {
    name,
    type: 'number',
    ...(looksLike && { looksLike }),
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
