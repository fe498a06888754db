import type { Matrix, Pass, RoundModels, WeightedRows } from '@pfkmeans/shared/numeric/sample-loops';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { tryAddon as tryLoading } from '@pfkmeans/shared/system/addon';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import type { NumberArray } from '@pfkmeans/shared/table/partition';

export interface Handle {
  readonly native: unique symbol;
}

/** A frame with the arrays that it points into, which a call in flight keeps from being collected. */
export type Held = [frame: Handle, arrays: unknown];

/** With 0 threads the work is done before the call returns; with more, it gives a promise. */
type Operation<Args extends unknown[]> = (
  threads: number,
  frame: Held,
  ...args: Args
) => Promise<void> | undefined;

/** Returns when it is done. The arrays for its results must come zeroed. */
type OnSample<Args extends unknown[]> = (threads: number, build: number, ...args: Args) => void;

type F64 = Float64Array;

/** The functions of native/addon.cc. Results are written to the last arguments. */
export interface Addon {
  /** The builds that this processor can run, widest first. */
  builds(): string[];
  createFrame(
    build: number,
    pieces: [rows: number, cells: NumberArray[], divisors: F64][],
    fill: F64,
    offset: F64,
    factor: F64,
    weights: F64,
    scales: F64,
  ): Handle;
  createAssigner(frame: Handle, order: Int32Array, groupSize: number, grid: F64, pruning: number): Handle;
  createDivider(frame: Handle, cells: Int32Array, ends: Int32Array, grid: F64): Handle;
  /** Gives the length of the saved form, and writes it if `out` is that long. */
  saveBounds(assigner: Handle, out: Uint8Array): number;
  restoreBounds: Operation<[assigner: Handle, centers: F64, saved: Uint8Array]>;
  renumber(search: Handle, numbers: Int32Array): void;
  release(handle: Handle): void;
  /** These two return when they are done. */
  survey(threads: number, block: NumberArray, out: F64): void;
  turn(threads: number, block: NumberArray, kinds: Int32Array, offsets: Int32Array, target: Uint8Array): void;
  allocate(bytes: number): ArrayBuffer;
  mapFile(descriptor: number, position: number, bytes: number): Handle;
  mappedMemory(mapping: Handle): ArrayBuffer;
  fetchMapped(threads: 1, mapping: Handle, first: number, end: number): Promise<void>;
  dropMapped(threads: 0, mapping: Handle, first: number, end: number): void;
  closeMapped(mapping: Handle): void;
  keepHeap(): void;
  trimHeap(): void;
  supplyHeap(bytes: number): void;
  range: Operation<[out: F64]>;
  moments: Operation<[center: F64, squared: number, grid: F64, out: F64]>;
  distances: Operation<[points: F64, out: F64]>;
  distanceSums: Operation<[points: F64, weights: F64, ends: Int32Array, firstRow: number, out: F64]>;
  measure: Operation<[centers: F64, labels: Int32Array, out: F64]>;
  runnersUp: Operation<[centers: F64, labels: Int32Array, out: F64]>;
  cheapest: Operation<
    [centers: F64, prices: F64, widths: F64, keys: F64, draws: F64, labels: Int32Array, out: F64]
  >;
  neighbours: Operation<[points: F64, own: Int32Array, radii: F64, out: F64]>;
  coordinates: Operation<[ascending: Int32Array, places: Int32Array, out: F64]>;
  sums: Operation<[labels: Int32Array, grid: F64, out: F64]>;
  totals: Operation<[values: F64, out: F64]>;
  transform: Operation<[transform: Transform, out: F64[]]>;
  sketch: Operation<[shift: F64, unit: number, step: number]>;
  /** `effort` gets the rows that were left to float64, and those that went through a sieve. */
  assign: Operation<[search: Handle, centers: F64, labels: Int32Array, sums: F64, counts: F64, effort: F64]>;
  sampleTransform: OnSample<[rows: Matrix, transform: Transform, out: F64]>;
  sampleProject: OnSample<[rows: Matrix, axes: F64, out: F64]>;
  sampleCrossProducts: OnSample<[a: Matrix, b: Matrix, out: F64]>;
  sampleSort: OnSample<[rows: Matrix, out: F64]>;
  sampleMoments: OnSample<
    [rows: WeightedRows, labels: Int32Array, spread: number, totals: F64, means: F64, spreads: F64]
  >;
  sampleEigenvalues: OnSample<[covariances: F64, size: number, out: F64]>;
  sampleNeighbours: OnSample<
    [rows: Matrix, points: F64, among: number, count: number, indexes: Int32Array, squares: F64]
  >;
  sampleDistanceSums: OnSample<[rows: Matrix, points: WeightedRows, labels: Int32Array, k: number, out: F64]>;
  sampleSeed: OnSample<[samples: WeightedRows[], k: number, draws: F64, out: Int32Array]>;
  sampleAssign: OnSample<[passes: Pass[], out: F64]>;
  sampleReassign: OnSample<[rows: Matrix, labels: Int32Array, models: RoundModels, margin: number]>;
}

export const BUILD_SCRIPT = packageFile('packages/worker/native/build.js');

export const tryAddon = tryLoading<Addon>;
