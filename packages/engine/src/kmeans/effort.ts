/** What each `--effort` spends. Work is counted from the table's shape, never timed, so it gives one answer. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Space } from '../space/space.js';

export interface Effort {
  /**
   * The share of the cost that a dear step must save to be followed by another, in refinement on the early sample
   * (which flatters it), in refinement on all rows, and in Lloyd's iterations.
   */
  worthwhile: { sample: number; refine: number; lloyd: number };
  /** The most by which those shares rise where a step takes seconds. */
  impatience: number;
  /** Early iterations take a sample with this many rows for each centre. */
  rowsPerCenter: number;
  /** Whether refinement that began on that sample goes on with all rows. */
  refinesAll: boolean;
  /** Iterations within the cells of a two-level start. */
  cellIterations: number;
  /** Breathing k-means is used while one pass over its sample is at most `pass` of work, and ends after `total`. */
  breathing: { pass: number; total: number };
  /** As many starts are made as have `work` in a pass together, within `least` and `most`. */
  starts: { work: number; least: number; most: number };
  /** The work of moving centres between groups, under size limits. */
  relocation: number;
}

const EFFORTS: Record<NonNullable<FitOptions['effort']>, Effort> = {
  fast: {
    worthwhile: { sample: 3e-2, refine: 1e-2, lloyd: 5e-2 },
    impatience: 1,
    rowsPerCenter: 32,
    refinesAll: false,
    cellIterations: 2,
    breathing: { pass: 0, total: 0 },
    starts: { work: 0, least: 1, most: 1 },
    relocation: 2e8,
  },
  normal: {
    worthwhile: { sample: 8e-4, refine: 8e-4, lloyd: 8e-4 },
    impatience: 2.5,
    rowsPerCenter: 256,
    refinesAll: true,
    cellIterations: 3,
    breathing: { pass: 1.5e8, total: 2e11 },
    starts: { work: 2e7, least: 1, most: 4 },
    relocation: 2e9,
  },
  best: {
    worthwhile: { sample: 1e-4, refine: 3e-5, lloyd: 1e-5 },
    impatience: 1,
    rowsPerCenter: 1024,
    refinesAll: true,
    cellIterations: 5,
    breathing: { pass: 3e8, total: 2e12 },
    starts: { work: 3e8, least: 3, most: 20 },
    relocation: 2e10,
  },
};

/** Jobs that release 0.1 stored have no effort. */
export const effortOf = ({ effort }: Partial<FitOptions>): Effort => EFFORTS[effort ?? 'normal'];

/**
 * Besides the products, a pair of row and centre costs as much as some columns, a row as much as some centres, and
 * a centre's sums and mean as much as some rows.
 */
const OVERHEAD = { columns: 8, centers: 50, rows: 4000 };
/** The work of an iteration that a person notices: some hundredths of a second. */
const DEAR = 5e9;
/** That of one that a person waits for: about a quarter of a second. */
const SLOW = 5e10;

/** The work of measuring every row against k centres, in products. */
export function passWork({ rows, dims }: Pick<Space, 'rows' | 'dims'>, k: number): number {
  return rows * (dims + OVERHEAD.columns) * (k + OVERHEAD.centers) + k * dims * OVERHEAD.rows;
}

/** The share of the cost that a step on this space must save to pay for itself. It follows the work, within limits. */
export function worthwhileGain(
  effort: Effort,
  step: keyof Effort['worthwhile'],
  space: Pick<Space, 'rows' | 'dims'>,
  k: number,
): number {
  const work = passWork(space, k);
  const factor = work < SLOW ? Math.min(1, work / DEAR) : Math.min(effort.impatience, work / SLOW);
  return effort.worthwhile[step] * factor;
}
