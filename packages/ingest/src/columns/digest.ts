/** What a table's summary needs to know of some rows, as plain data that does not depend on the rows before them. */
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { numberAt, type Partition, type PartitionColumn, textAt } from '@pfkmeans/shared/table/partition';
import type { Place, TableStyle } from '@pfkmeans/shared/table/table';
import type { Piece } from '../source/format.js';
import { dateFlags, WORDS_JUDGED } from './dates.js';
import { type Extremes, SentinelCheck } from './sentinels.js';
import { countsUp, firstFlaw, firstNumbers, mayStartCounter, roomForDistinct } from './whole-numbers.js';

/** What a column's cells show beyond their tally. */
export interface Clues {
  /** See `dateFlags`. */
  dates?: string;
  /** That of the tally, which is packed without it. */
  strings?: number;
  /** It counts up through all these rows. */
  countsUp?: true;
  /** Its first numbers, which may end at a fraction or a repeat, and how many were wanted. */
  distinct?: { room: number; values: Float64Array[] };
  /** In order. Absent if the tally says it all. */
  extremes?: Extremes[];
}

/** Of consecutive pieces. Rows count from the first of them. */
export interface Digest {
  names: string[];
  header: boolean;
  array: boolean;
  style: TableStyle;
  partitionRows: number[];
  tallies: Tally[];
  short?: Piece['short'];
  /** Of row 0, and of each row that `tallies` and `short` name. */
  places: Place[];
  /** By column, for those that have any. */
  clues: Map<number, Clues>;
}

/** What the summary still asks of the columns that it has met. It only ever asks less, so an old one does no harm. */
export interface Wanted {
  columns: number;
  counters: number[];
  distinct: [column: number, room: number][];
  /** The columns of which enough words have been seen. */
  dated: number[];
}

interface Watch {
  counter: boolean;
  /** How many more numbers and words are wanted. */
  room: number;
  words: number;
  sentinels: SentinelCheck;
}

/** The place of each row of a piece whose first is row `start` of the table. */
export function placesIn({ lineOf, fileOf }: Piece, start: number): (row: number) => Place {
  return (row) => ({
    row: start + row,
    ...(lineOf && { line: lineOf(row) }),
    ...(fileOf && { file: fileOf(row) }),
  });
}

/** The rows whose places a digest holds. */
export function namedRows({ tallies, short }: Pick<Digest, 'tallies' | 'short'>): Set<number> {
  const rows = new Set([0, short?.first ?? 0]);
  for (const { firstEmpty, firstWord } of tallies) {
    if (firstEmpty > 0) rows.add(firstEmpty);
    if (firstWord > 0) rows.add(firstWord);
  }
  return rows;
}

const newWatch = (): Watch => ({
  counter: false,
  room: 0,
  words: WORDS_JUDGED,
  sentinels: new SentinelCheck(),
});

/** Digests consecutive pieces. Most need no look beyond their tallies, and are not decoded. */
export class Digester {
  readonly #watches: Watch[];
  readonly #startsTable: boolean;

  /** Without `wanted`, the first piece is the table's first. */
  constructor(wanted?: Wanted) {
    const { columns = 0, counters = [], distinct = [], dated = [] } = wanted ?? {};
    this.#startsTable = !wanted;
    this.#watches = Array.from({ length: columns }, newWatch);
    for (const column of counters) this.#watches[column].counter = true;
    for (const [column, room] of distinct) this.#watches[column].room = room;
    for (const column of dated) this.#watches[column].words = 0;
  }

  digest(piece: Piece): Digest {
    const { names, header, rows, tallies, short, style = {} } = piece;
    let partition: Partition | undefined;
    const clues = new Map<number, Clues>();
    const gapWords: string[] = [];
    const strings = new Set(style.strings);
    tallies.forEach((tally, column) => {
      const read = () => {
        partition ??= decodePartition(piece.bytes, 'being read', true);
        return partition.columns[column];
      };
      this.#watches[column] ??= this.#watch(piece, column);
      const found = cluesOf(this.#watches[column], tally, rows, read);
      if (found) clues.set(column, found);
      const mayBeNumbers = tally.strings || (strings.has(names[column]) && tally.words === 0);
      if (mayBeNumbers && tally.firstEmpty >= 0 && hasGapWord(read(), rows)) gapWords.push(names[column]);
    });
    const whole = gapWords.length > 0 ? { ...style, gapWords } : style;
    const places = [...namedRows(piece)].map(placesIn(piece, 0));
    const array = piece.array === true;
    return { names, header, array, style: whole, partitionRows: [rows], tallies, short, places, clues };
  }

  #watch(piece: Piece, column: number): Watch {
    return {
      ...newWatch(),
      counter: !this.#startsTable || mayStartCounter(piece.tallies[column].min),
      // Arrays can have very many columns, and nothing is made of distinct values that have no name.
      room: piece.header ? roomForDistinct(piece.names.length) : 0,
    };
  }
}

/** Whether a gap is written as a word such as `?`, which no column of numbers can hold. */
function hasGapWord({ numbers, written }: PartitionColumn, rows: number): boolean {
  for (let row = 0; written && row < rows; row++) {
    const text = Number.isNaN(numberAt(numbers, row)) && textAt(written, row);
    if (text && Number.isNaN(Number(text)) && !/^[+-]?(?:nan|inf)/i.test(text)) return true;
  }
  return false;
}

function cluesOf(watch: Watch, tally: Tally, rows: number, read: () => PartitionColumn): Clues | undefined {
  const extremes = watch.sentinels.look(tally, rows, read);
  watch.sentinels.add(extremes);
  let clues: Clues | undefined = extremes.suspects && { extremes: [extremes] };
  if (tally.strings) clues = { ...clues, strings: tally.strings };
  watch.counter &&= countsUp(tally, rows, read);
  if (watch.counter) clues = { ...clues, countsUp: true };
  if (watch.room > 0) {
    const first = tally.numbers > 0 ? firstNumbers(read(), rows, watch.room) : NONE;
    const flaw = firstFlaw(first);
    const values = first.length > 0 ? [first.slice(0, flaw < 0 ? first.length : flaw + 1)] : [];
    clues = { ...clues, distinct: { room: watch.room, values } };
    watch.room = flaw < 0 ? watch.room - first.length : 0;
  }
  if (watch.words > 0 && tally.words > 0) {
    const dates = dateFlags(read(), watch.words);
    clues = { ...clues, dates };
    watch.words -= dates.length;
  }
  return clues;
}
