/** What is kept of the new rows as they pass: counts of all, and a sample. Neither depends on the partitions. */
import { streamOf, uniformAt } from '@pfkmeans/shared/numeric/random';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import { type Batch, STRAY_LENGTH } from '@pfkmeans/shared/table/batch';
import { categoryReader } from '@pfkmeans/shared/table/categories';
import { numberAt, readNumbers } from '@pfkmeans/shared/table/partition';
import { allRowsOf } from '../encoders/cells.js';
import { type Block, encodeBlock } from '../encoders/encoders.js';
import type { Placed } from '../model/predict.js';
import { isLacking } from '../model/stored-form.js';
import { evidenceOf, Weights } from './histogram.js';
import { MOST_UNSEEN, NEW_SAMPLE } from './limits.js';

/** Rows in their order. The lists run in step. */
export interface Sample {
  ids: Float64Array;
  weights: Float64Array;
  labels: Int32Array;
  /** Euclidean, also under cosine. */
  distances: Float64Array;
  dims: number;
  /** What a row is worth at most, as evidence. A few weights do not show how uneven they are, but the fit's did. */
  worth: number;
  /** [rows][dims]: the features as read, with NaN for a gap, and the points. */
  values: Float64Array;
  points: Float64Array;
}

/** How many rows of equal weight would tell as much as these. */
export const evidenceIn = ({ weights, worth }: Pick<Sample, 'weights' | 'worth'>): number =>
  Math.min(evidenceOf(weights), worth * weights.length);

interface Kept {
  id: number;
  key: number;
  weight: number;
  label: number;
  distance: number;
  values: Float64Array;
  point: Float64Array;
}

/** Of one column, in all rows. */
export interface Counts {
  /** Rows whose cell is empty, or holds a word among numbers. */
  empty: number;
  unseenRows: number;
  unseenWeight: number;
  /** The rows of each unseen value, for the first to be met. */
  unseen: Map<string, number>;
}

const STREAM = streamOf(0, 'drift');

/** Of a column whose values are listed: whether a row has none of them. */
function unlistedIn(batch: Batch, { source, features }: Block): ((row: number) => boolean) | undefined {
  if (!['category', 'flag', 'ordered'].includes(source.kind)) return undefined;
  const parts = encodeBlock(features[0], allRowsOf(batch));
  if (source.kind !== 'category')
    return parts[0].gaps > 0 ? (row) => Number.isNaN(numberAt(parts[0], row)) : undefined;
  const listed = new Uint8Array(batch.partition.rows);
  for (const { values } of parts.slice(0, source.categories?.length))
    for (let row = 0; row < listed.length; row++) if (values[row] === 1) listed[row] = 1;
  return (row) => listed[row] === 0;
}

function countCells(batch: Batch, block: Block, weights: Float64Array, counts: Counts): void {
  const { column, kind, gapCodes = [] } = block.source;
  const { rows, columns } = batch.partition;
  const { numbers = 0, words = 0 } = batch.tallies[column] ?? {};
  counts.empty += rows - numbers - (kind === 'number' ? 0 : words);
  const isUnlisted = unlistedIn(batch, block);
  if (!isUnlisted) return;
  const names: string[] = [];
  const codeAt = categoryReader(columns[column], (name) => names.push(name.slice(0, STRAY_LENGTH)), 0);
  for (let row = 0; row < rows; row++) {
    if (!isUnlisted(row) || gapCodes.includes(numberAt(columns[column]?.numbers, row))) continue;
    const name = names[codeAt(row) - 1];
    if (!name) continue;
    counts.unseenRows++;
    counts.unseenWeight += weights[row];
    const known = counts.unseen.get(name);
    if (known || counts.unseen.size < MOST_UNSEEN) counts.unseen.set(name, (known ?? 0) + 1);
  }
}

/** Sums run in the order of the rows, and the sample is the rows with the lowest hashes of their numbers. */
export class NewRows {
  /** Of the rows that were given a cluster, and of all. */
  readonly placed = new Weights();
  readonly all = new Weights();
  /** By cluster. */
  readonly rows: Float64Array;
  readonly weights: Float64Array;
  /** By column in use. */
  readonly counts: Counts[];
  /** Rows whose weight is missing or negative, and which count for nothing. */
  weightless = 0;
  readonly #dims: number;
  readonly #size: number;
  #kept: Kept[] = [];

  /** `weightColumn` is a position in the table, or -1. */
  constructor(
    readonly blocks: Block[],
    k: number,
    readonly weightColumn: number,
    private readonly cosine: boolean,
  ) {
    this.rows = new Float64Array(k);
    this.weights = new Float64Array(k);
    this.counts = blocks.map(() => ({ empty: 0, unseenRows: 0, unseenWeight: 0, unseen: new Map() }));
    this.#dims = blocks.reduce((sum, { features }) => sum + features.length, 0);
    const { rows, cells } = NEW_SAMPLE;
    this.#size = Math.max(rows.least, Math.min(rows.most, Math.floor(cells / this.#dims)));
  }

  async add(placed: Placed): Promise<void> {
    const { rows: batch, clusters } = placed;
    const weights = this.#weightsOf(batch);
    for (let row = 0; row < weights.length; row++) {
      const label = clusters.labels[row];
      this.all.add(weights[row]);
      if (label < 0) continue;
      this.placed.add(weights[row]);
      this.rows[label]++;
      this.weights[label] += weights[row];
    }
    for (const [g, block] of this.blocks.entries())
      if (!isLacking(block.source)) countCells(batch, block, weights, this.counts[g]);
    await this.#draw(placed, weights);
  }

  sample(worth: number): Sample {
    const kept = [...this.#kept].sort((a, b) => a.id - b.id);
    const dims = this.#dims;
    const [values, points] = [new Float64Array(kept.length * dims), new Float64Array(kept.length * dims)];
    for (const [at, row] of kept.entries()) {
      values.set(row.values, at * dims);
      points.set(row.point, at * dims);
    }
    return {
      ids: Float64Array.from(kept, ({ id }) => id),
      weights: Float64Array.from(kept, ({ weight }) => weight),
      labels: Int32Array.from(kept, ({ label }) => label),
      distances: Float64Array.from(kept, ({ distance }) =>
        this.cosine ? Math.sqrt(2 * distance) : distance,
      ),
      dims,
      worth,
      values,
      points,
    };
  }

  #weightsOf({ partition: { rows, columns } }: Batch): Float64Array {
    if (this.weightColumn < 0) return new Float64Array(rows).fill(1);
    return readNumbers(columns[this.weightColumn]?.numbers, 0, rows).map((weight) => {
      if (weight >= 0) return weight;
      this.weightless++;
      return 0;
    });
  }

  async #draw({ rows: { start }, clusters: { labels, distances }, run }: Placed, weights: Float64Array) {
    const bar = this.#kept[this.#size - 1]?.key ?? 1;
    const drawn: { id: number; key: number }[] = [];
    for (let row = 0; row < labels.length; row++) {
      const key = uniformAt(STREAM, start + row);
      if (key < bar && labels[row] >= 0 && weights[row] > 0) drawn.push({ id: start + row, key });
    }
    if (drawn.length === 0) return;
    const keys = Float64Array.from([...this.#kept, ...drawn], ({ key }) => key).sort();
    const last = keys[Math.min(keys.length, this.#size) - 1];
    const entering = drawn.filter(({ key }) => key <= last);
    const ids = Float64Array.from(entering, ({ id }) => id - start);
    const asRead = await run('fetch', { ids, asRead: true });
    const prepared = await run('fetch', { ids, asRead: false });
    const rows = entering.map(({ id, key }, at) => ({
      id,
      key,
      weight: weights[ids[at]],
      label: labels[ids[at]],
      distance: distances[ids[at]],
      values: rowOf(asRead.values, this.#dims, at).slice(),
      point: rowOf(prepared.values, this.#dims, at).slice(),
    }));
    this.#kept = [...this.#kept, ...rows].sort((a, b) => a.key - b.key).slice(0, this.#size);
  }
}
