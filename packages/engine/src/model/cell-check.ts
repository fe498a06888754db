import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Model, ModelFeature } from '@pfkmeans/shared/api/model';
import type { Batch } from '@pfkmeans/shared/table/batch';
import { STRAY_LENGTH } from '@pfkmeans/shared/table/batch';
import { readNumbers } from '@pfkmeans/shared/table/partition';
import { describe, LARGEST_VALUE } from '../columns/plan.js';
import { surveyCategories } from './category-check.js';
import type { Match } from './match-columns.js';

/** Cells of one kind in one column that the model cannot use as they are, and a sentence on the first. */
interface Gaps {
  count: number;
  first: string;
}

/**
 * Looks at the cells that a model reads, batch by batch. Where the model says that they are numbers, a word
 * is a stray however many there are, even in a table of one row.
 */
export class CellCheck {
  readonly #gaps = new Map<string, Gaps>();
  readonly #unseen = new Map<string, Gaps>();
  /** The model's categories, by the position of their column. */
  readonly #categories = new Map<number, Set<string>>();

  constructor(
    private readonly model: Model,
    private readonly match: Match,
  ) {
    for (const [j, { category }] of model.features.entries()) {
      const position = match.positions[j];
      if (category)
        this.#categories.set(position, (this.#categories.get(position) ?? new Set()).add(category));
    }
  }

  /** Throws for a cell that the model cannot take. */
  add(batch: Batch): void {
    for (const [position, known] of this.#categories) this.#addCategories(batch, position, known);
    for (const [j, feature] of this.model.features.entries()) {
      if (feature.category) continue;
      const position = this.match.positions[j];
      const column = `Column ${JSON.stringify(this.match.names[position])}`;
      const at = (row: number) => describe(batch.placeOf(row));
      // Rows of objects may come to a column only in a later batch.
      const { numbers = 0, words = 0, firstEmpty = 0, ...tally } = batch.tallies[position] ?? {};
      if (words > 0) {
        const word = JSON.stringify(tally.word.slice(0, STRAY_LENGTH));
        const first = `${column} holds ${word} on ${at(tally.firstWord)}, which is not a number`;
        this.#note(`words ${position}`, { count: words, first });
      }
      const empty = batch.partition.rows - numbers - words;
      if (empty > 0)
        this.#note(`empty ${position}`, {
          count: empty,
          first: `${column} lacks a number on ${at(firstEmpty)}`,
        });
      if (numbers > 0 && (isTooFar(tally.min, feature) || isTooFar(tally.max, feature))) {
        const values = readNumbers(batch.partition.columns[position].numbers, 0, batch.partition.rows);
        const row = values.findIndex((value) => isTooFar(value, feature));
        throw new PfkError(
          'invalid_value',
          `${column} holds ${values[row]} on ${at(row)}, which is too large to measure.`,
        );
      }
    }
  }

  warnings(): string[] {
    const outcome = this.model.missing === 'mean' ? "the model's mean stands in" : 'such rows are skipped';
    return [
      ...sentences(this.#gaps, outcome),
      ...sentences(this.#unseen, "it counts as 0 for each of the column's categories"),
    ];
  }

  #addCategories(batch: Batch, position: number, known: Set<string>): void {
    const column = `Column ${JSON.stringify(this.match.names[position])}`;
    const { empty, unseen } = surveyCategories(batch, position, known);
    if (empty.count > 0) {
      const first = `${column} lacks a value on ${describe(batch.placeOf(empty.row))}`;
      this.#note(`empty ${position}`, { count: empty.count, first });
    }
    if (unseen.count > 0) {
      const value = JSON.stringify(unseen.value.slice(0, STRAY_LENGTH));
      const first = `${column} holds ${value} on ${describe(batch.placeOf(unseen.row))}, which the model has not seen`;
      addGaps(this.#unseen, column, { count: unseen.count, first });
    }
  }

  #note(kind: string, gaps: Gaps): void {
    if (this.model.missing === 'error')
      throw new PfkError(
        'missing_value',
        `${gaps.first}, and the model was fitted with missing set to error.`,
      );
    addGaps(this.#gaps, kind, gaps);
  }
}

function addGaps(byKind: Map<string, Gaps>, kind: string, gaps: Gaps): void {
  const earlier = byKind.get(kind);
  if (earlier) earlier.count += gaps.count;
  else byKind.set(kind, gaps);
}

function sentences(byKind: Map<string, Gaps>, outcome: string): string[] {
  return [...byKind.values()].map(
    ({ count, first }) => `${first}${count > 1 ? ` (the first of ${count} such cells)` : ''}: ${outcome}.`,
  );
}

function isTooFar(value: number, { offset, factor }: ModelFeature): boolean {
  return Math.abs((value - offset) * factor) > LARGEST_VALUE;
}
