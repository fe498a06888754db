/** A column of categories is one feature of 0 and 1 for each of them, and perhaps one for all others together. */

import { categoryOf } from '@pfkmeans/shared/table/categories';
import { gapOf, type Numbers, type Texts } from '@pfkmeans/shared/table/partition';
import { allRowsOf, flawWhere, gapFlaws, readCells, remembering } from './cells.js';
import type { ColumnOf, Encoder, Part, Source, Stretch } from './encoder.js';
import { truthOf } from './flag.js';

/** In as many brackets as it takes to be no category's name. */
function poolName(categories: string[]): string {
  const taken = new Set(categories.map((name) => name.toLowerCase()));
  let name = '(other)';
  while (taken.has(name)) name = `(${name})`;
  return name;
}

function parts({ name, categories = [], others }: ColumnOf<'category'>): Part[] {
  const all = others === 'pool' ? [...categories, poolName(categories)] : categories;
  return all.map((category) => ({ name: `${name}=${category}`, category }));
}

/** A value's place among the categories; for any other value their number, or NaN if it is a gap. */
function lookupOf({ categories = [], others, foldCase }: Source<'category'>) {
  const keyOf = (name: string): string => (foldCase ? name.toLowerCase() : name);
  const known = new Map(categories.map((name, place) => [keyOf(name), place]));
  // Where the categories are yes and no, any way to say either will do.
  const truths = categories.length === 2 && others !== 'pool' ? categories.map(truthOf) : [];
  const byTruth = new Map(
    truths.includes(0) && truths.includes(1) ? truths.map((truth, place) => [truth, place]) : [],
  );
  const listedAs = (name: string) =>
    known.get(keyOf(name)) ?? (byTruth.size > 0 ? byTruth.get(truthOf(name)) : undefined);
  const placeOf = (name: string): number =>
    listedAs(name) ?? (others === 'gap' ? Number.NaN : categories.length);
  return { keyOf, known, listedAs, placeOf };
}

export function isListedIn(source: Source<'category'>): (name: string) => boolean {
  const { listedAs } = lookupOf(source);
  return (name) => listedAs(name) !== undefined;
}

/** The place of each row's value, or NaN. */
function placesOf(rows: Stretch, source: Source<'category'>): Float64Array {
  const { column, others, notMissing } = source;
  const { keyOf, known, placeOf } = lookupOf(source);
  const places = readCells(rows, {
    ...source,
    ofText: (text, value) => placeOf(categoryOf(text, value)),
    ofNumber: remembering((value) => placeOf(String(value))),
    ofListed: others && ((spelling) => known.get(keyOf(spelling.trim()))),
  });
  const written = notMissing && rows.partition.columns[column]?.written;
  if (!written) return places;
  const values = new Set(notMissing.map(keyOf));
  const bySpelling = ['', ...written.words].map((text) =>
    values.has(keyOf(text.trim())) ? placeOf(text.trim()) : Number.NaN,
  );
  for (let row = 0; row < places.length; row++)
    if (Number.isNaN(places[row])) places[row] = bySpelling[written.codes[rows.start + row]];
  return places;
}

/** In one block of memory, of which a row with a value touches one byte. `places` are by row, or else by code. */
function indicatorsOf(count: number, places: Float64Array, codes?: Texts['codes']): Numbers[] {
  const rows = (codes ?? places).length;
  const cells = new Uint8Array(count * rows);
  const gap = gapOf(cells);
  let gaps = 0;
  for (let row = 0; row < rows; row++) {
    const place = places[codes ? codes[row] : row];
    if (place < count) cells[place * rows + row] = 1;
    else if (Number.isNaN(place)) {
      gaps++;
      for (let at = row; at < cells.length; at += rows) cells[at] = gap;
    }
  }
  return Array.from({ length: count }, (_, j) => ({
    values: cells.subarray(j * rows, (j + 1) * rows),
    divisor: 1,
    gaps,
  }));
}

function encode(rows: Stretch, source: Source<'category'>): Numbers[] {
  const { partition, start, end } = rows;
  const count = (source.categories?.length ?? 0) + Number(source.others === 'pool');
  const { numbers, texts } = partition.columns[source.column] ?? {};
  if (!texts || numbers || source.notMissing || texts.words.length > end - start)
    return indicatorsOf(count, placesOf(rows, source));
  // Words alone, as most are, take one pass over their codes.
  const { placeOf } = lookupOf(source);
  const byCode = Float64Array.from([
    Number.NaN,
    ...texts.words.map((word) => placeOf(categoryOf(word, Number.NaN))),
  ]);
  return indicatorsOf(count, byCode, texts.codes.subarray(start, end));
}

export const category: Encoder<'category'> = {
  scaling: 'share',
  parts,
  encode,
  measures: (source) =>
    parts(source).map((part) => ({ ...part, column: source.column, notation: { as: 'share' } })),
  rangeOf: () => ({ min: 0, max: 1 }),
  describe: () => 'category',
  words: { value: 'value', mean: "each category's share" },
  check({ batch }, source) {
    const { column, categories = [], others } = source;
    const places = placesOf(allRowsOf(batch), source);
    const why = others === 'pool' ? 'which the model does not list' : 'which the model has not seen';
    const instead =
      others === 'pool'
        ? 'it counts among the rare values'
        : "it counts as 0 for each of the column's categories";
    return [
      ...gapFlaws(batch, source, places, 'value', why),
      ...flawWhere(batch, (row) => places[row] === categories.length, {
        sort: 'unseen',
        column,
        why,
        outcome: { instead },
      }),
    ];
  },
};
