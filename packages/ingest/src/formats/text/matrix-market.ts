/** Matrix Market: a banner, a line of sizes, then all values column by column (array) or `row column value` (coordinate). */
import type { PfkError } from '@pfkmeans/shared/api/errors';
import { unreadable } from '../../source/foreign.js';
import type { Piece, ReadContext, Source } from '../../source/format.js';
import { checkColumns, checkDense } from '../../source/limits.js';
import { lineFault, linesOf, numberOf, quote } from './lines.js';
import { ScatteredMatrix } from './scattered-matrix.js';
import { wordsOf } from './signs.js';

type Fault = (why: string) => PfkError;

interface Banner {
  sparse: boolean;
  /** Entries have no value, and stand for 1. */
  pattern: boolean;
  /** What an entry is multiplied by on the other side of the diagonal; 0 if it says nothing about that side. */
  mirror: number;
}

interface Size {
  rows: number;
  columns: number;
  entries: number;
}

const MIRRORS = new Map(Object.entries({ general: 0, symmetric: 1, hermitian: 1, 'skew-symmetric': -1 }));

function readBanner(words: string[], name: string, fault: Fault): Banner {
  const [, object, layout, field, symmetry = 'general'] = words.map((word) => word.toLowerCase());
  if (field === 'complex')
    throw unreadable(name, 'a matrix of complex numbers', 'Save its real part or its magnitude');
  const mirror = MIRRORS.get(symmetry);
  const sparse = layout === 'coordinate';
  const pattern = sparse && field === 'pattern';
  const known =
    (sparse || layout === 'array') && (pattern || /^(real|double|(unsigned-)?integer)$/.test(field));
  if (object !== 'matrix' || !known || mirror === undefined) {
    throw fault(
      `expected a kind such as "matrix coordinate real general", but found ${quote(words.slice(1).join(' '))}`,
    );
  }
  return { sparse, pattern, mirror };
}

function readSize(words: string[], { sparse, mirror }: Banner, source: Source, fault: Fault): Size {
  if (words.length !== (sparse ? 3 : 2) || !words.every((word) => /^\d{1,15}$/.test(word))) {
    throw fault(`expected the counts of ${sparse ? 'rows, columns and entries' : 'rows and columns'}`);
  }
  const [rows, columns, stated] = words.map(Number);
  if (mirror !== 0 && rows !== columns) throw fault('a symmetric matrix needs as many rows as columns');
  if (sparse) checkDense(source.name, { rows, columns, values: mirror === 0 ? stated : 2 * stated });
  checkColumns(columns, source.name);
  return { rows, columns, entries: stated ?? (mirror === 0 ? rows * columns : (rows * (rows + mirror)) / 2) };
}

/** Returns a function that takes the words of each further line, and says how many entries there have been. */
function entryReader({ sparse, pattern, mirror }: Banner, size: Size, matrix: ScatteredMatrix) {
  let count = 0;
  // An array that is symmetric has its lower triangle only, and one that is skew has no diagonal either.
  const topOf = (column: number) => (mirror === 0 ? 0 : mirror === 1 ? column : column + 1);
  const next = { row: topOf(0), column: 0 };

  function add(row: number, column: number, text: string, fault: Fault): void {
    const value = numberOf(text);
    if (value === undefined) throw fault(`${quote(text)} is not a number`);
    if (++count > size.entries)
      throw fault(`there are more than the ${size.entries} entries that the file states`);
    matrix.add(row, column, value);
    if (mirror !== 0 && row !== column) matrix.add(column, row, mirror * value);
  }

  return (words: string[], fault: Fault): number => {
    if (sparse) {
      if (words.length !== (pattern ? 2 : 3))
        throw fault(`expected a row${pattern ? ' and a column' : ', a column and a value'}`);
      const [row, column] = [Number(words[0]), Number(words[1])];
      const within = (place: number, most: number) => Number.isInteger(place) && place >= 1 && place <= most;
      if (!within(row, size.rows) || !within(column, size.columns)) {
        throw fault(
          `${quote(`${words[0]} ${words[1]}`)} is no place in ${size.rows} rows and ${size.columns} columns, counted from 1`,
        );
      }
      add(row - 1, column - 1, words[2] ?? '1', fault);
      return count;
    }
    for (const word of words) {
      add(next.row, next.column, word, fault);
      if (++next.row === size.rows) next.row = topOf(++next.column);
    }
    return count;
  };
}

export async function* readMatrixMarket(
  source: Source,
  context: ReadContext,
): AsyncGenerator<Piece, undefined> {
  const { name } = source;
  let banner: Banner | undefined;
  let body: { size: Size; matrix: ScatteredMatrix; read: ReturnType<typeof entryReader> } | undefined;
  let count = 0;
  let line = 0;
  const fault = (why: string) => lineFault(name, line, why);
  try {
    for await (const { first, lines } of linesOf(source, context)) {
      for (const [at, text] of lines.entries()) {
        line = first + at;
        const words = wordsOf(text);
        if (words.length === 0 || (banner && words[0].startsWith('%'))) continue;
        if (!banner) banner = readBanner(words, name, fault);
        else if (body) count = body.read(words, fault);
        else {
          const size = readSize(words, banner, source, fault);
          const matrix = new ScatteredMatrix(name, size.rows, size.columns, context);
          body = { size, matrix, read: entryReader(banner, size, matrix) };
        }
      }
      await body?.matrix.makeRoom();
    }
    if (!body) throw fault('the file ends before the size of its matrix');
    const { rows, columns, entries } = body.size;
    if (count < entries) throw fault(`the file ends after ${count} of the ${entries} entries that it states`);
    source.unpacksTo(rows * columns);
    if (rows > 0 && columns > 0) yield* body.matrix.pieces();
  } finally {
    await body?.matrix.close();
  }
}
