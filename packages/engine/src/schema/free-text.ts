/** Columns of free text: messages, reviews and titles, as against names, codes and categories. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import { type Placement, tasksOn } from '../space/space.js';
import { wholeView } from '../space/view.js';
import { drawTexts } from '../text/learn.js';
import { wordsOf } from '../text/words.js';
import { listNames } from './column-refs.js';
import { looksLike } from './looks.js';
import type { Schema } from './schema.js';
import { vectorColumns } from './vectors.js';
import { wishesOf } from './wishes.js';

const LIMITS = {
  /** The cells that a column is judged by. */
  cells: 200,
  /** A name has two words, and even a search query has more on average. */
  leastWords: 2.5,
  /** Among fewer distinct texts than this share, sentences are the values of a category. */
  leastDistinct: 0.25,
  /** A word of an unspaced script has about so many characters. */
  ofRun: 2,
};

function isFreeText(cells: string[]): boolean {
  const texts = cells.filter(Boolean);
  const inPairs = (run: string): string[] => new Array(Math.ceil(run.length / LIMITS.ofRun)).fill(run);
  // The parts of a code or of an e-mail address are not words.
  const words = texts.map((text) => {
    const own = wordsOf(text.replace(/[!-~]*[\d@_][!-~]*/g, ' '), inPairs);
    return Math.min(own.length, 2 * LIMITS.leastWords);
  });
  const mean = words.reduce((sum, count) => sum + count, 0) / texts.length;
  return mean >= LIMITS.leastWords && new Set(texts).size >= LIMITS.leastDistinct * texts.length;
}

/** The columns that may hold free text, and of which the options say nothing else. */
export function mayBeFreeText(table: TableInfo, options: FitOptions): number[] {
  const { reasonOf, kinds } = wishesOf(table, options);
  return [...table.columns.keys()].filter(
    (column) =>
      table.columns[column].type === 'text' &&
      !reasonOf(column) &&
      !kinds.has(column) &&
      !looksLike(table, column),
  );
}

/** Whether a table with enough rows to judge by has only these columns, row numbers, and those that the options keep out. */
export function isAllThereIs(table: TableInfo, options: FitOptions, texts: number[]): boolean {
  const { reasonOf, kinds } = wishesOf(table, options);
  const isOut = (column: number): boolean => !!reasonOf(column) || looksLike(table, column) === 'identifier';
  return (
    texts.length > 0 &&
    kinds.size === 0 &&
    options.categorical !== 'onehot' &&
    table.rows >= LIMITS.cells &&
    table.columns.every((_, column) => texts.includes(column) || isOut(column))
  );
}

/** Those of these columns that hold free text. */
export async function findFreeText(
  dataset: Dataset,
  columns: number[],
  placement: Placement,
): Promise<number[]> {
  const run = columns.length > 0 && tasksOn(wholeView(dataset), placement);
  const found: number[] = [];
  for (const column of columns) {
    const { rows } = dataset;
    const count = Math.ceil((LIMITS.cells * rows) / (rows - dataset.columns[column].missing));
    if (run && isFreeText(await drawTexts(run, column, rows, count))) found.push(column);
  }
  return found;
}

/** Finds the free text that names the clusters of vectors. To exclude it only keeps it from shaping them. */
export async function withCaptions(dataset: Dataset, schema: Schema, placement: Placement): Promise<Schema> {
  const vectors = vectorColumns(schema);
  if (vectors.length === 0) return schema;
  const clustered = schema.used.flatMap(({ kind, column }) => (kind === 'text' ? column : []));
  const spare = [...dataset.columns.keys()].filter(
    (column) =>
      dataset.columns[column].type === 'text' &&
      (schema.reasons[column] === 'text' || schema.reasons[column] === 'excluded') &&
      !looksLike(dataset, column),
  );
  const texts = clustered.length > 0 ? clustered : await findFreeText(dataset, spare, placement);
  return texts.length > 0 ? { ...schema, captions: { texts, vectors } } : schema;
}

/** The options, as if they gave these columns the kind text. */
export function withTexts({ columns }: TableInfo, options: FitOptions, texts: number[]): FitOptions {
  if (texts.length === 0) return options;
  const kinds = Object.fromEntries(texts.map((column) => [columns[column].name, 'text']));
  return { ...options, kinds: { ...options.kinds, ...kinds } };
}

export function freeTextNotes({ columns }: TableInfo, { freeText = [], captions }: Schema): string[] {
  if (freeText.length === 0) return [];
  const names = listNames(freeText.map((column) => columns[column].name));
  const subject = freeText.length === 1 ? `Column ${names} is` : `Columns ${names} are`;
  if (freeText.every((column) => captions?.texts.includes(column)))
    return [
      `${subject} free text, which names the clusters of the vectors but does not shape them. To cluster the words instead, say --columns COLUMN.`,
    ];
  return [
    `${subject} free text, and left out beside the other columns. To bring one in, say --kind COLUMN=text. To cluster it alone, say --columns COLUMN.`,
  ];
}
