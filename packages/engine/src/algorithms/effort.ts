/** What each `--effort` spends. Work is counted from the table's shape, never timed, so it gives one answer. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Space } from '../space/space.js';

export interface Effort {
  /** The share of the cost that a dear iteration must save to be followed by another. */
  worthwhile: number;
  /** Early iterations take a sample with this many rows for each centre. */
  rowsPerCenter: number;
  /** Iterations within the cells of a two-level start. */
  cellIterations: number;
  /** Breathing k-means is used while one pass over its sample is at most `pass` of work, and ends after `total`. */
  breathing: { pass: number; total: number };
  /** As many starts are made as have `work` in a pass together, within `least` and `most`. */
  starts: { work: number; least: number; most: number };
}

const X = (name: string, value: number): number => Number(process.env[name] ?? value);

const EFFORTS: Record<FitOptions['effort'], Effort> = {
  fast: {
    worthwhile: X('XW', 1.5e-2),
    rowsPerCenter: 64,
    cellIterations: X('XC', 2),
    breathing: { pass: 0, total: 0 },
    starts: { work: 0, least: 1, most: 1 },
  },
  normal: {
    worthwhile: X('XW', 4e-4),
    rowsPerCenter: 256,
    cellIterations: X('XC', 3),
    breathing: { pass: X('XP', 1.5e8), total: X('XT', 2e11) },
    starts: { work: X('XS', 2e6), least: 1, most: 4 },
  },
  best: {
    worthwhile: 2e-5,
    rowsPerCenter: 1024,
    cellIterations: 5,
    breathing: { pass: 2e9, total: 2e12 },
    starts: { work: 2e8, least: 2, most: 10 },
  },
};

/** Jobs that release 0.1 stored have no effort. */
export const effortOf = ({ effort }: Partial<FitOptions>): Effort => EFFORTS[effort ?? 'normal'];

/** Besides the products, a pair of row and centre costs as much as some columns, and a row as some centres. */
const OVERHEAD = { columns: 8, centers: 50 };
/** The work of an iteration that a person notices: some hundredths of a second. */
const DEAR = 5e9;

/** The work of measuring every row against k centres, in products. */
export function passWork({ rows, dims }: Pick<Space, 'rows' | 'dims'>, k: number): number {
  return rows * (dims + OVERHEAD.columns) * (k + OVERHEAD.centers);
}

/** The share of the cost that an iteration on this space must save to pay for itself. A cheap one needs less. */
export function worthwhileGain({ worthwhile }: Effort, space: Space, k: number): number {
  return worthwhile * Math.min(1, passWork(space, k) / DEAR);
}
