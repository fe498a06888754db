import { PfkError } from '@pfkmeans/shared/api/errors';
import { transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { Flaw } from '../encoders/encoder.js';
import { type Block, ENCODERS } from '../encoders/encoders.js';
import { describePlace, LARGEST_VALUE } from '../plan/check-cells.js';
import type { Loaded } from './stored-form.js';

/** Has each encoder look at its column of the new rows, batch by batch, and adds up what they find. */
export class CellCheck {
  /** By column and sort, with a sentence on the first cell. */
  readonly #flaws = new Map<string, { count: number; first: string; outcome: string; isGap: boolean }>();

  /** Kind by kind, each with the place of its first feature. */
  readonly #blocks: { block: Loaded['blocks'][number]; first: number }[] = [];

  /** `names` are what to call the table's columns. */
  constructor(
    private readonly model: Loaded,
    private readonly names: string[],
  ) {
    let first = 0;
    for (const block of model.blocks) {
      this.#blocks.push({ block, first });
      first += block.features.length;
    }
    this.#blocks.sort((a, b) => a.block.source.kind.localeCompare(b.block.source.kind));
  }

  /** Throws for a cell that the model cannot take. */
  add(batch: Batch): void {
    for (const { block, first } of this.#blocks) {
      const { source, stored } = block;
      const cells = { batch, column: source.column, stored, isMeasurable: this.#measurable(first) };
      for (const flaw of ENCODERS[source.kind].check(cells))
        if (flaw.count > 0) this.#note(batch, block, flaw);
    }
  }

  /** Those of gaps first. */
  warnings(): string[] {
    return [...this.#flaws.values()]
      .sort((a, b) => Number(b.isGap) - Number(a.isGap))
      .map(
        ({ count, first, outcome }) =>
          `${first}${count > 1 ? ` (the first of ${count} such cells)` : ''}: ${outcome}.`,
      );
  }

  #measurable(j: number): (value: number) => boolean {
    const { transform } = this.model;
    const { metric, factor } = transform;
    let gain = 1;
    for (let at = j; at < metric.length; at += factor.length) gain = Math.max(gain, Math.abs(metric[at]));
    return (value) => Math.abs(transformValue(transform, j, value)) * gain <= LARGEST_VALUE;
  }

  #note(
    batch: Batch,
    { source: { column }, gaps }: Block,
    { sort, count, row, does, why, outcome }: Flaw,
  ): void {
    const place = describePlace(batch.placeOf(row));
    const first = `Column ${JSON.stringify(this.names[column])} ${does} on ${place}${why ? `, ${why}` : ''}`;
    if (outcome === 'refused') throw new PfkError('invalid_value', `${first}.`);
    const isGap = outcome === 'gap';
    if (isGap && gaps === 'error')
      throw new PfkError('missing_value', `${first}, and the model was fitted with missing set to error.`);
    const ofGaps = gaps === 'mean' ? "the model's mean stands in" : 'such rows are skipped';
    const key = `${column} ${sort}`;
    const known = this.#flaws.get(key) ?? {
      count: 0,
      first,
      outcome: isGap ? ofGaps : outcome.instead,
      isGap,
    };
    this.#flaws.set(key, { ...known, count: known.count + count });
  }
}
