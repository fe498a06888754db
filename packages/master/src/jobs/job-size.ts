// What a job will take, from what is known before it runs. None of it changes a result.

import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { inMb, MB } from '@pfkmeans/shared/system/memory';
import { MOST_KEPT_BYTES } from '@pfkmeans/shared/tasks/wire-changes';
import type { Lane } from './catalog.js';

/** Cells times centres: a pass of this size takes one core a few milliseconds. */
const SMALL_WORK = 2 ** 26;
/** A search for k counts as `tried` centres on the rows of its sample, and as `found` on all rows. */
const SEARCH = { tried: 256, sampleRows: 4096, found: 32 };

/** Bytes in a job's process, as measured with two workers. A cell is one column of one centre. */
const MEMORY = {
  process: 64 * MB,
  column: 3000,
  center: 4000,
  cell: 160,
  candidateCell: 48,
  sampleCell: 40,
};
/** A job that takes no more, and has little work, may pass larger ones. They leave this much for it. */
export const LIGHT_BYTES = 1.25 * MEMORY.process;
/** The cells of a sample that pass through the process at a time. */
const SAMPLE_CELLS = 2 ** 21;
/** Bytes of JSON in a result. The model has the cells twice more. */
const JSON_BYTES = { cell: 20, column: 200, center: 1500, norm: 40 };
/** A model says what is usual in so many cells at most, and beyond that once for each column. */
const MOST_NORMS = 2 ** 13;
/** Of a row. Few rows have a reason. */
const LABEL_BYTES = { plain: 12, withDetails: 36 };
/** The longest string of Node.js, which a client needs in order to parse a result or a model. */
const MOST_JSON_BYTES = 512 * MB;

export interface Shape {
  rows: number;
  /** Those in use. */
  columns: number;
}

export interface JobSize {
  lane: Lane;
  memoryBytes: number;
  modelBytes: number;
  /** Of the result and the model. */
  documentBytes: number;
  labelBytes: number;
}

export function sizeOfJob({ rows, columns }: Shape, options: FitOptions): JobSize {
  const { runs, minK = 1, maxK = rows, init, initRounds, oversampling } = options;
  const given = options.centers?.length ?? (typeof options.k === 'number' ? options.k : undefined);
  const bySize = options.weight === undefined ? Math.ceil(rows / (options.maxSize ?? rows)) : 1;
  const k = given ?? Math.max(minK, bySize, Math.min(maxK, rows, SEARCH.found));
  const searchedRows = given ? 0 : options.k === 'pfk' ? rows : Math.min(rows, SEARCH.sampleRows);
  const pairs = Math.max(rows * k * (options.centers ? 1 : runs), searchedRows * SEARCH.tried);
  const rounds = typeof initRounds === 'number' ? initRounds : 20;
  const drawn =
    init === 'kmeans-parallel' && given && !options.centers ? rounds * (oversampling ?? 2 * k) : 0;
  const ofCenters = Math.max(k * MEMORY.cell, Math.min(rows, drawn) * MEMORY.candidateCell) * columns;
  const ofSample = Math.min(rows * columns, SAMPLE_CELLS) * MEMORY.sampleCell;
  const ofNorms = Math.max(columns, Math.min(k * columns, MOST_NORMS)) * JSON_BYTES.norm;
  const modelBytes = columns * (2 * k * JSON_BYTES.cell + JSON_BYTES.column) + ofNorms;
  return {
    lane: pairs * columns <= SMALL_WORK ? 'small' : 'large',
    memoryBytes: MEMORY.process + columns * MEMORY.column + k * MEMORY.center + ofCenters + ofSample,
    modelBytes,
    documentBytes: 1.5 * modelBytes + k * JSON_BYTES.center,
    labelBytes: rows * (options.details ? LABEL_BYTES.withDetails : LABEL_BYTES.plain),
  };
}

/** What a job may take beyond its need, to keep its large messages. It stays within a quarter of the budget. */
export const bytesToKeep = (needBytes: number, budgetBytes: number): number =>
  Math.max(0, Math.min(MOST_KEPT_BYTES, needBytes, budgetBytes / 4 - needBytes));

/** Refuses a job that could never end well, however long it waited. */
export function checkSize(
  size: JobSize,
  room: { memoryBytes: number; storageBytes?: number; store?: string },
): void {
  const { memoryBytes, store, storageBytes = Number.POSITIVE_INFINITY } = room;
  const checks = [
    [
      size.memoryBytes,
      memoryBytes,
      'of memory, and this master has',
      "for jobs. Use fewer clusters or columns, or raise the master's --memory-mb",
    ],
    [
      size.modelBytes,
      MOST_JSON_BYTES,
      'for its model, and the limit is',
      'of JSON. Use fewer clusters or columns',
    ],
    [
      size.documentBytes + (store ? 0 : size.labelBytes),
      storageBytes,
      `for its ${store ? 'result and model' : 'result, model and labels'}, and Redis may hold`,
      `in all. Use fewer clusters or columns, ${store ? '' : 'give the master a --store, '}or raise Redis's maxmemory`,
    ],
  ] as const;
  for (const [need, limit, what, remedy] of checks) {
    if (need > limit)
      throw new PfkError(
        'over_limit',
        `This job needs about ${inMb(need)} ${what} ${inMb(limit)} ${remedy}.`,
      );
  }
}
