import { PfkError } from '@pfkmeans/shared/api/errors';
import { transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { Flaw } from '../encoders/encoder.js';
import { type Block, columnsOf, ENCODERS } from '../encoders/encoders.js';
import { describePlace, LARGEST_VALUE } from '../plan/check-cells.js';
import { listNames } from '../schema/column-refs.js';
import { isLacking, type Loaded } from './stored-form.js';

const OUTCOMES_OF_GAPS: Record<Exclude<Block['gaps'], 'error'>, string> = {
  auto: 'such rows are placed by their other values',
  mean: "the model's mean stands in",
  skip: 'such rows are skipped',
};

/** The cells of one sort that have one outcome, in any columns. */
interface Alike {
  /** A sentence on the one in the earliest row, without its end. */
  first: string;
  row: number;
  count: number;
  columns: Set<number>;
  outcome: string;
  isGap: boolean;
}

/** Has each encoder look at its column of the new rows, batch by batch, and adds up what they find. */
export class CellCheck {
  readonly #flaws = new Map<string, Alike>();

  /** `names` are what to call the table's columns. */
  constructor(
    private readonly model: Loaded,
    private readonly names: string[],
  ) {}

  /** Throws for a cell that the model cannot take. */
  add(batch: Batch): void {
    let first = 0;
    for (const { source, stored, gaps } of this.model.blocks) {
      const cells = { batch, stored, isMeasurable: this.#measurable(first) };
      const flaws = isLacking(source) ? [] : ENCODERS[source.kind].check(cells, source);
      for (const flaw of flaws) this.#note(batch, gaps, flaw);
      first += stored.length;
    }
  }

  /** Those of gaps first, and otherwise in the order of the rows. */
  warnings(): string[] {
    const ofCells = [...this.#flaws.values()]
      .sort((a, b) => Number(b.isGap) - Number(a.isGap) || a.row - b.row)
      .map(({ first, count, columns, outcome }) => {
        const names = [...columns].sort((a, b) => a - b).map((column) => this.names[column]);
        const where = names.length > 1 ? `, in the columns ${listNames(names)}` : '';
        return `${first}${count > 1 ? ` (the first of ${count} such cells${where})` : ''}: ${outcome}.`;
      });
    return [...this.#ofLacking(), ...ofCells];
  }

  #ofLacking(): string[] {
    const { blocks } = this.model;
    const names = blocks.flatMap(({ source }) =>
      columnsOf(source).flatMap(({ column, name }) => (column < 0 ? name : [])),
    );
    if (names.length === 0) return [];
    const [noun, they] =
      names.length === 1 ? ['column', 'it counts as a gap'] : ['columns', 'they count as gaps'];
    const outcome =
      blocks[0].gaps === 'auto' ? 'rows are placed by their other values' : OUTCOMES_OF_GAPS.mean;
    return [`The table lacks the ${noun} ${listNames(names)}, which the model uses, so ${they}: ${outcome}.`];
  }

  #measurable(j: number): (value: number) => boolean {
    const { transform } = this.model;
    const { metric, factor } = transform;
    let gain = 1;
    for (let at = j; at < metric.length; at += factor.length) gain = Math.max(gain, Math.abs(metric[at]));
    return (value) => Math.abs(transformValue(transform, j, value)) * gain <= LARGEST_VALUE;
  }

  #note(batch: Batch, gaps: Block['gaps'], { sort, column, count, row, does, why, outcome }: Flaw): void {
    const place = batch.placeOf(row);
    const first = `Column ${JSON.stringify(this.names[column])} ${does} on ${describePlace(place)}${why ? `, ${why}` : ''}`;
    if (outcome === 'refused') throw new PfkError('invalid_value', `${first}.`);
    const instead = outcome !== 'gap' ? outcome.instead : gaps !== 'error' && OUTCOMES_OF_GAPS[gaps];
    if (!instead)
      throw new PfkError('missing_value', `${first}, and the model was fitted with missing set to error.`);
    const key = `${sort} ${instead}`;
    const earliest = { first, row: batch.start + row };
    const known = this.#flaws.get(key) ?? {
      ...earliest,
      count: 0,
      columns: new Set<number>(),
      outcome: instead,
      isGap: outcome === 'gap',
    };
    if (earliest.row < known.row) Object.assign(known, earliest);
    known.count += count;
    known.columns.add(column);
    this.#flaws.set(key, known);
  }
}
