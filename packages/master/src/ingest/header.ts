import { readCell } from './cell.js';
import { isText } from './column-builder.js';
import type { ReadContext } from './format.js';
import { uniqueNames } from './names.js';

type Kind = 'number' | 'word' | 'missing';

function kindOf(cell = ''): Kind {
  const value = readCell(cell);
  return value === undefined ? 'word' : Number.isNaN(value) ? 'missing' : 'number';
}

/** Whether the first row of the source `name` holds column names, judged by some rows below it. */
export function isHeader(first: string[], below: string[][], name: string, context: ReadContext): boolean {
  const { options, earlier } = context;
  if (options.header !== undefined) return options.header;
  const written = new Set(uniqueNames(first));
  if (context.knownNames?.every((column) => written.has(column))) return true;
  if (earlier) {
    if (!earlier.header) return false;
    const known = new Set(earlier.names);
    if (uniqueNames(first).every((column) => known.has(column))) return true;
  }

  const kinds = first.map(kindOf);
  const overNumbers = kinds.filter((_, column) => {
    const cells = below.map((row) => kindOf(row[column]));
    const numbers = count(cells, 'number');
    return numbers > 0 && !isText({ numbers, words: count(cells, 'word') });
  });
  const words = count(overNumbers, 'word');
  if (words > 0) {
    if (count(overNumbers, 'number') >= words) {
      context.warn(
        `The first row of ${name} holds both words and numbers, and was taken as the header. If it is data, say so with --no-header.`,
      );
    }
    return true;
  }
  if (kinds.includes('number') || !kinds.includes('word')) return false;
  // With text alone to go by, a name is a word that does not come again in its column.
  return !below.some((row) => first.some((cell, column) => kinds[column] === 'word' && row[column] === cell));
}

function count(kinds: Kind[], wanted: Kind): number {
  return kinds.filter((kind) => kind === wanted).length;
}
