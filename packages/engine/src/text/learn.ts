/** Learns a column's vocabulary and axes from a sample of its texts, which is the same on any cluster and for any seed. */
import type { WordVectors } from '@pfkmeans/shared/api/encoding';
import { permutation, streamOf } from '@pfkmeans/shared/numeric/random';
import type { Step } from '../space/context.js';
import type { RunTask } from '../space/space.js';
import { termVectors } from './axes.js';
import { TEXT } from './limits.js';
import { packVectors } from './term-vectors.js';
import { Lexicon } from './words.js';

/** The cells of a column in `count` random rows of the first `rows`, in the order of the rows. A gap is empty. */
export async function drawTexts(
  run: RunTask,
  column: number,
  rows: number,
  count: number,
): Promise<string[]> {
  const drawn = permutation(streamOf(0, 'texts'), rows);
  const ids = Float64Array.from({ length: Math.min(rows, count) }, (_, at) => drawn(at)).sort();
  const columns = ids.map(() => column);
  return (await run('readCells', { ids, columns, length: TEXT.sample.ofOneText })).texts;
}

/** Enough to tell the mean length of the texts. */
const PILOT_TEXTS = 400;

/** Distinct texts, since a stock phrase that is sent a thousand times would take an axis for itself. */
export async function sampleOfTexts(
  run: RunTask,
  column: number,
  rows: number,
  present: number,
): Promise<string[]> {
  const { texts, characters } = TEXT.sample;
  const rowsFor = (count: number): number => Math.ceil((count * rows) / present);
  const pilot = await drawTexts(run, column, rows, rowsFor(PILOT_TEXTS));
  const fitting = (pilot.length * characters) / pilot.reduce((sum, { length }) => sum + length, 1);
  const sample = await drawTexts(run, column, rows, Math.min(rowsFor(texts), Math.floor(fitting)));
  return [...new Set(sample)].filter(Boolean);
}

export type Learnt = { axes: number; dropped: number } & WordVectors;

/** With no word to go by, it gives no axes. */
export const LEARN_TEXT: Step<{ texts: string[] }, Learnt> = {
  name: 'learn text',
  // Each word is a string of its own for a while.
  cells: ({ texts }) => texts.reduce((sum, { length }) => sum + length / 4, TEXT.mostTerms * TEXT.axes),
  async run(context, { texts }) {
    // The lists of stop words take a while to load.
    const { vocabularyOf } = await import('./vocabulary.js');
    const { terms, dropped } = await vocabularyOf(texts);
    if (terms.length === 0) return { axes: 0, terms, vectors: '', dropped };
    const lexicon = new Lexicon(terms);
    const lists = texts.map((text) => lexicon.termsOf(text));
    const { values, dims } = await termVectors(lists, terms.length, context.loops, () => context.yieldTurn());
    return { axes: dims, terms, vectors: packVectors(values), dropped };
  },
};
