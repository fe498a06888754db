/** Numbered columns whose names tell a reader nothing, as those of an embedding do. */
import type { Column } from '../encoders/encoders.js';
import { wordsOfName } from './names.js';
import type { Schema } from './schema.js';

const LIMITS = {
  /** So many numbered columns are a vector whatever they are called: more than a year has weeks. */
  sure: 64,
  /** Fewer are one only under a name such as `e` or `dim`, and if they hold fractions, which a survey's `q1` does not. */
  least: 4,
};

const EMPTY_STEM =
  /^(\p{L}?|emb\w*|vec\w*|dim\w*|feat\w*|comp|component|col|column|latent|pca?|svd|lsa|umap)$/u;

/** The positions in the table of the columns that are part of a vector, if they are most of those in use. */
export function vectorColumns({ used, columns }: Schema): number[] {
  const series = new Map<string, Column[]>();
  for (const source of used) {
    const words = wordsOfName(source.name);
    if (source.kind !== 'number' || !/^\d+$/.test(words.pop() ?? '')) continue;
    if (!series.get(words.join(' '))?.push(source)) series.set(words.join(' '), [source]);
  }
  const hasFractions = ({ column }: Column): boolean =>
    !Number.isInteger(columns[column].min) || !Number.isInteger(columns[column].max);
  const vectors = [...series].flatMap(([stem, own]) => {
    const isPlain = stem.split(' ').some((word) => EMPTY_STEM.test(word)) && own.some(hasFractions);
    return own.length >= (isPlain ? LIMITS.least : LIMITS.sure) ? own.map(({ column }) => column) : [];
  });
  return 2 * vectors.length > used.length ? vectors : [];
}
