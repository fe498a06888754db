/** Cuts an import into units, in the order of the table, and gives each the best guess that there is. */
import type { SourceFile } from '@pfkmeans/shared/objects/sources';
import { SPLITTERS } from '../formats/splitters.js';
import { PARTITION_BYTES, type Rest } from '../source/format.js';
import type { Agreement, Span } from './agreement.js';
import type { Shape, Unit, Work } from './unit.js';

/** A unit takes this share of what is left for each worker, so that units shrink and all workers end together. */
const SHARE = 1 / 2;
/** Small files are read several to a unit, and a file larger than that is split if it can be. Sizes are in partitions. */
const BATCH = { least: 1 / 4, most: 8, files: 200 };
/** A file of fewer partitions gains nothing from being split. */
const LEAST_SPLIT = 2;

/** The master's work for a unit grows with the columns. So from `columns` on stretches grow too, up to `most` times. */
const WIDE = { columns: 2000, most: 4 };

export type Settings = Pick<Unit, 'options' | 'partitionBytes'>;

export class Plan {
  readonly #files: SourceFile[];
  readonly #settings: Settings;
  readonly #agreement: Agreement;
  /** The bytes of each file and all after it. */
  readonly #left: Float64Array;

  constructor(files: SourceFile[], settings: Settings, agreement: Agreement) {
    this.#files = files;
    this.#settings = settings;
    this.#agreement = agreement;
    this.#left = new Float64Array(files.length + 1);
    for (let at = files.length - 1; at >= 0; at--) this.#left[at] = this.#left[at + 1] + files[at].size;
  }

  get totalBytes(): number {
    return this.#left[0];
  }

  /** The unit that starts at this file, if there is one. */
  filesFrom(file: number, width: number): { span: Span; work: Work } | undefined {
    if (file === this.#files.length) return undefined;
    const { partitionBytes = PARTITION_BYTES } = this.#settings;
    const share = (SHARE * this.#left[file]) / width;
    const most = Math.min(BATCH.most * partitionBytes, Math.max(BATCH.least * partitionBytes, share));
    if (this.#files[file].size > Math.max(most, LEAST_SPLIT * partitionBytes))
      return { span: { file, files: 1 }, work: { kind: 'start' } };
    const last = Math.min(this.#files.length, file + BATCH.files);
    let end = file + 1;
    while (end < last && this.#left[file] - this.#left[end + 1] <= most) end++;
    return { span: { file, files: end - file }, work: { kind: 'files', together: false } };
  }

  /** The one unit for this file and all after it. */
  allFrom(file: number): { span: Span; work: Work } {
    return { span: { file, files: this.#files.length - file }, work: { kind: 'files', together: true } };
  }

  stepsFrom(file: number, { format, steps, heading }: Rest, from: number, width: number): Span {
    const left = steps - from + (this.#left[file + 1] * steps) / this.#files[file].size;
    const least = Math.min(WIDE.most, Math.ceil(heading.names.length / WIDE.columns));
    const count = Math.min(
      least * SPLITTERS[format].mostSteps,
      Math.max(least, Math.ceil((SHARE * left) / width)),
    );
    return { file, files: 1, steps: { from, to: Math.min(steps, from + count) } };
  }

  unit({ file, files }: Span, work: Work, shape: Shape): Unit {
    return {
      work,
      files: this.#files.slice(file, file + files),
      ...this.#settings,
      named: this.#files.length > 1,
      shape,
      wanted: this.#agreement.summary.wanted(),
    };
  }
}
