import type { SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { MapFile } from '@pfkmeans/shared/scratch/scratch-file';
import type { MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import type { Numbers } from '@pfkmeans/shared/table/partition';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { Shelf } from './shelf.js';

/** Rows whose cells are consecutive in memory: one `Numbers` for each coordinate, `rows` long. */
export interface Piece {
  rows: number;
  columns: Numbers[];
}

/** Rows in a job's space. Coordinate j is `(cell - offset[j]) * factor[j]`, times the row's scale. */
export interface FrameData {
  pieces: Piece[];
  rows: number;
  dims: number;
  /** Stands in for a cell that has no number. */
  fill: Float64Array;
  offset: Float64Array;
  factor: Float64Array;
  /** By row; absent when all are 1. */
  weights?: Float64Array;
  scales?: Float64Array;
}

export interface Range {
  /** By coordinate, with the weight as one more. */
  min: Float64Array;
  max: Float64Array;
  /** The smallest magnitude above zero. */
  finest: Float64Array;
}

/** Each row's nearest centre, with the totals of each centre's rows. */
export interface Found {
  readonly labels: Int32Array;
  readonly sums: Float64Array;
  readonly counts: Float64Array;
}

/** Follows centres as they move. Its arrays hold the answer to the latest `assign`. */
export interface Assigner extends Found {
  /** Gives each row to the centre with the least `squaredDistance`, ties to the lowest index. */
  assign(centers: Float64Array): Promise<void>;
  /**
   * Says that centre c will be centre `numbers[c]` in the next `assign`, which need then look at few rows.
   * The arrays mean nothing until that.
   */
  renumber(numbers: Int32Array): void;
  /** How many rows the latest `assign` took through a sieve. */
  readonly sifted: number;
  /** Puts its bounds on the frame's shelf, for an assigner that is to go on from here. */
  save?(): void;
  release(): void;
}

/** By row, as the task Neighbours defines them. */
export type Neighbours = Record<'indexes' | 'squares' | 'overlaps', Float64Array>;

/** By row: its cheapest cell, its squared distance to that centre, and how much more the next cell costs. */
export interface Cheapest {
  labels: Int32Array;
  squares: Float64Array;
  margins: Float64Array;
}

/** The loops over rows. Every kernel gives the same bits. A frame takes one call at a time. */
export interface Frame {
  /** How many calls have gone over the cells of all rows. */
  readonly passes: number;
  range(): Promise<Range>;
  /** Sums on the grid of weight * (coordinate - center), or of its square, and of the weight. */
  moments(center: Float64Array, squared: boolean, grid: Float64Array): Promise<Float64Array>;
  /** Squared distances, as [point][row]. */
  distances(points: Float64Array): Promise<Float64Array>;
  /**
   * As [group][row], the sum of weight * distance over a group's points, which end before `ends[group]`. It is 0
   * for the rows before `firstRow`.
   */
  distanceSums(
    points: Float64Array,
    weights: Float64Array,
    ends: Int32Array,
    firstRow: number,
  ): Promise<Float64Array>;
  /** Each row's squared distance to the centre that its label names. */
  measure(centers: Float64Array, labels: Int32Array): Promise<Float64Array>;
  /** Each row's squared distance to the nearest of the other centres. */
  runnersUp(centers: Float64Array, labels: Int32Array): Promise<Float64Array>;
  /** Each row's nearest point but for the one that `own` names, which may be -1. `radii` may be empty. */
  neighbours(points: Float64Array, own: Int32Array, radii: Float64Array): Promise<Neighbours>;
  /** For a rule with prices, without its exceptions. With nudges, `draws` has each row's `drawOfRow`. */
  cheapest(rule: Rule, draws: Float64Array): Promise<Cheapest>;
  /** The coordinates of these rows, one after another. */
  coordinates(rows: Int32Array): Promise<Float64Array>;
  /** Sums on the grid of the weighted rows, by label; -1 leaves a row out. */
  sums(labels: Int32Array, groups: number, grid: Float64Array): Promise<Float64Array>;
  /** The `exactSum` of the weighted squares, one for each row, and that of their weighted roots. */
  totals(squares: Float64Array): Promise<[Float64Array, Float64Array]>;
  /** The rows as `transformRows` gives them, in one array for each coordinate. */
  transform(transform: Transform): Promise<Float64Array[]>;
  /** Does ahead of time what the first assigner would have to do. */
  load(): Promise<void>;
  /**
   * An assigner for centres that start near these. With an empty grid it keeps no sums. `from` is what one that
   * was saved had found for just these centres. The arrays mean nothing until the first `assign`.
   */
  assigner(centers: Float64Array, grid: Float64Array, from?: Found): Promise<Assigner>;
  /**
   * One that keeps each row to the centres of its cell. Those of cell c end before `ends[c]`. The rows of a cell
   * that has none get the label -1.
   */
  divider(cells: Int32Array, ends: Int32Array, grid: Float64Array): Promise<Omit<Assigner, 'renumber'>>;
  /** Puts on its shelf what another frame of these rows would have to work out again. */
  save?(): void;
  release(): void;
}

export interface Kernel {
  readonly name: string;
  /** Set when this kernel is a fallback. */
  readonly warnings?: string[];
  readonly sampleLoops: SampleLoops;
  readonly matrixLoops?: MatrixLoops;
  readonly mapFile?: MapFile;
  frame(data: FrameData, shelf?: Shelf): Frame;
}

/** Runs `work` on a frame that lasts only so long. */
export async function withFrame<T>(
  kernel: Kernel,
  data: FrameData,
  work: (frame: Frame) => Promise<T>,
): Promise<T> {
  const frame = kernel.frame(data);
  try {
    return await work(frame);
  } finally {
    frame.release();
  }
}
