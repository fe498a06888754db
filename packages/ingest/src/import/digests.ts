/** One digest for all the pieces of a unit, in a form that is quick to send however wide the table is. */
import { STRAY_LENGTH, type Tally } from '@pfkmeans/shared/table/batch';
import { joinStyles } from '@pfkmeans/shared/table/table';
import { type Clues, type Digest, namedRows } from '../columns/digest.js';
import type { Extremes } from '../columns/sentinels.js';

const FIELDS = 6;

export interface PackedDigest extends Omit<Digest, 'names' | 'tallies' | 'clues'> {
  /** Absent if the master has them. */
  names?: string[];
  /** `FIELDS` for each column. */
  tallies: Float64Array;
  /** Of the columns that have a first word, in order. */
  words: string[];
  clues: [column: number, Clues][];
}

/** A column that appears late is missing from every row before it. */
const ABSENT: Tally = {
  numbers: 0,
  words: 0,
  min: Infinity,
  max: -Infinity,
  firstEmpty: 0,
  firstWord: -1,
  word: '',
};

export const rowsIn = ({ partitionRows }: Pick<Digest, 'partitionRows'>) =>
  partitionRows.reduce((sum, rows) => sum + rows, 0);

/** The digest of the rows of `first` and then those of `next`. It uses up both. */
export function joinDigests(first: Digest, next: Digest): Digest {
  const start = rowsIn(first);
  const earliest = (own: number, later: number) => (own >= 0 || later < 0 ? own : start + later);
  const clues = new Map<number, Clues>();
  const tallies = next.tallies.map((b, column): Tally => {
    const a = first.tallies[column] ?? ABSENT;
    const [own, later] = [first.clues.get(column), next.clues.get(column)];
    if (own || later) clues.set(column, joinClues(own ?? {}, a, later ?? {}, b));
    return {
      numbers: a.numbers + b.numbers,
      words: a.words + b.words,
      min: Math.min(a.min, b.min),
      max: Math.max(a.max, b.max),
      firstEmpty: earliest(a.firstEmpty, b.firstEmpty),
      firstWord: earliest(a.firstWord, b.firstWord),
      word: a.firstWord >= 0 ? a.word : b.word,
    };
  });
  const count = (first.short?.count ?? 0) + (next.short?.count ?? 0);
  const short =
    count > 0 ? { count, first: earliest(first.short?.first ?? -1, next.short?.first ?? -1) } : undefined;
  const named = namedRows({ tallies, short });
  const places = next.places.map((place) => ({ ...place, row: start + place.row }));
  first.partitionRows.push(...next.partitionRows);
  return {
    ...next,
    array: first.array && next.array,
    style: joinStyles(first.style, next.style),
    partitionRows: first.partitionRows,
    tallies,
    short,
    places: first.places.concat(places.filter(({ row }) => named.has(row))),
    clues,
  };
}

function joinClues(first: Clues, a: Tally, next: Clues, b: Tally): Clues {
  const clues: Clues = {};
  if (first.dates || next.dates) clues.dates = (first.dates ?? '') + (next.dates ?? '');
  if (first.strings || next.strings) clues.strings = (first.strings ?? 0) + (next.strings ?? 0);
  if (first.countsUp && next.countsUp && b.min === a.max + 1) clues.countsUp = true;
  const distinct = first.distinct ?? next.distinct;
  if (first.distinct && next.distinct) first.distinct.values.push(...next.distinct.values);
  if (distinct) clues.distinct = distinct;
  if (first.extremes || next.extremes) {
    clues.extremes = first.extremes ?? [{ min: a.min, max: a.max }];
    for (const later of next.extremes ?? [{ min: b.min, max: b.max }]) addExtremes(clues.extremes, later);
  }
  return clues;
}

/** Pieces with no suspects count only by their range. */
function addExtremes(list: Extremes[], next: Extremes): void {
  const last = list[list.length - 1];
  if (last.suspects || next.suspects) list.push(next);
  else Object.assign(last, { min: Math.min(last.min, next.min), max: Math.max(last.max, next.max) });
}

/** `known` is the number of columns that the master has. Names are only ever added. */
export function packDigest(digest: Digest, known: number): PackedDigest {
  const tallies = new Float64Array(FIELDS * digest.tallies.length);
  const firstWords: string[] = [];
  digest.tallies.forEach(({ numbers, words, min, max, firstEmpty, firstWord, word }, column) => {
    tallies.set([numbers, words, min, max, firstEmpty, firstWord], FIELDS * column);
    if (firstWord >= 0) firstWords.push(word.slice(0, STRAY_LENGTH));
  });
  const clues = [...digest.clues].filter(([, found]) => Object.keys(found).length > 0);
  const names = digest.names.length === known ? undefined : digest.names;
  return { ...digest, names, tallies, words: firstWords, clues };
}

/** `names` are those of the table so far, and `line` is added to the lines of its places. */
export function unpackDigest(
  { tallies: all, words, clues, ...digest }: PackedDigest,
  names: string[],
  line = 0,
): Digest {
  const tallies: Tally[] = [];
  for (let at = 0, word = 0; at < all.length; at += FIELDS) {
    const firstWord = all[at + 5];
    tallies.push({
      numbers: all[at],
      words: all[at + 1],
      min: all[at + 2],
      max: all[at + 3],
      firstEmpty: all[at + 4],
      firstWord,
      word: firstWord >= 0 ? words[word++] : '',
    });
  }
  const places = digest.places.map((place) =>
    place.line === undefined ? place : { ...place, line: place.line + line },
  );
  return { ...digest, names: digest.names ?? names, tallies, places, clues: new Map(clues) };
}
