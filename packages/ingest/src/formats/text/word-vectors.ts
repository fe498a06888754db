/** A word and its vector on each line, as word2vec and fastText write after a line of counts, and GloVe without. */
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { defaultNames } from '../../cells/names.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { checkColumns } from '../../source/limits.js';
import { lineFault, linesOf, numberOf } from './lines.js';
import { RowPacker } from './row-packer.js';
import { type VectorLayout, vectorLayout, wordsOf } from './signs.js';

export async function* readWordVectors(source: Source, context: ReadContext): AsyncGenerator<Piece, Heading> {
  const { name } = source;
  const { width, stated } = vectorLayout(source.head) as VectorLayout;
  checkColumns(width + 1, name);
  // With no line of counts the file is also a table with no header, and its columns are named as in one.
  const heading =
    stated === undefined
      ? { names: defaultNames(width + 1), header: false }
      : { names: ['word', ...Array.from({ length: width }, (_, at) => `vector.${at + 1}`)], header: true };
  const packer = new RowPacker(heading, [0]);
  let rows = stated === undefined ? 0 : -1;
  for await (const { first, lines } of linesOf(source, context)) {
    for (const [at, line] of lines.entries()) {
      const fault = (why: string) => lineFault(name, first + at, why);
      const words = wordsOf(line);
      if (words.length === 0 || ++rows === 0) continue;
      // A word may hold spaces, or be one.
      const start = words.length - width;
      const isLong =
        start > 1 && words.slice(1, start).every((word) => /\.\d/.test(word) && numberOf(word) !== undefined);
      if (start < (line[0] === ' ' && numberOf(words[0]) !== undefined ? 0 : 1) || isLong) {
        throw fault(`expected a word and ${width} numbers, but found ${words.length - 1}`);
      }
      packer.setWord(0, words.slice(0, start).join(' '));
      for (let column = 0; column < width; column++) {
        const value = numberOf(words[start + column]);
        if (value === undefined) throw fault(`${quoteCell(words[start + column])} is not a number`);
        packer.setNumber(column + 1, value);
      }
      if (packer.endRow(first + at)) yield* packer.take();
    }
  }
  yield* packer.take();
  // Taking the first lines of a large file is common, so this is no error.
  if (stated !== undefined && rows !== stated) {
    context.warn(`The first line of ${name} states ${stated} words, but it has ${rows}.`);
  }
  return heading;
}
