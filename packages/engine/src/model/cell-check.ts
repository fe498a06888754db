import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import { type Transform, transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Batch } from '@pfkmeans/shared/table/batch';
import { STRAY_LENGTH } from '@pfkmeans/shared/table/batch';
import { readNumbers } from '@pfkmeans/shared/table/partition';
import { describe, LARGEST_VALUE } from '../columns/plan.js';
import { surveyCategories } from './category-check.js';
import { transformOfModel } from './make-model.js';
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
  readonly #belowLog = new Map<string, Gaps>();
  readonly #transform: Transform;
  /** The model's categories, by the position of their column. */
  readonly #categories = new Map<number, Set<string>>();

  constructor(
    private readonly model: Model,
    private readonly match: Match,
  ) {
    this.#transform = transformOfModel(model);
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
      if (numbers > 0) this.#addRange(batch, j);
    }
  }

  warnings(): string[] {
    const outcome = this.model.missing === 'mean' ? "the model's mean stands in" : 'such rows are skipped';
    return [
      ...sentences(this.#gaps, outcome),
      ...sentences(this.#belowLog, 'such values count as that least one'),
      ...sentences(this.#unseen, "it counts as 0 for each of the column's categories"),
    ];
  }

  /** Looks for the rows of feature j only where the range of its numbers shows that there are some. */
  #addRange(batch: Batch, j: number): void {
    const position = this.match.positions[j];
    const { min, max } = batch.tallies[position];
    const read = () => readNumbers(batch.partition.columns[position].numbers, 0, batch.partition.rows);
    const holds = (values: Float64Array, row: number): string =>
      `Column ${JSON.stringify(this.match.names[position])} holds ${values[row]} on ${describe(batch.placeOf(row))}`;

    const gain = (this.model.metric ?? []).reduce((most, row) => Math.max(most, Math.abs(row[j])), 1);
    const isTooFar = (value: number): boolean =>
      !Number.isNaN(value) && !(Math.abs(transformValue(this.#transform, j, value)) * gain <= LARGEST_VALUE);
    if (isTooFar(min) || isTooFar(max)) {
      const values = read();
      throw new PfkError(
        'invalid_value',
        `${holds(values, values.findIndex(isTooFar))}, which is too large to measure.`,
      );
    }

    const low = this.#transform.low[j];
    if (Number.isNaN(this.#transform.logShift[j]) || min >= low) return;
    const values = read();
    const row = values.findIndex((value) => value < low);
    addGaps(this.#belowLog, String(j), {
      count: values.filter((value) => value < low).length,
      first: `${holds(values, row)}, but ${low} is the least that the model takes the logarithm of`,
    });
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
