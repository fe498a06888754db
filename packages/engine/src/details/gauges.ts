/** A gauge measures how odd one column of a row is, against what is usual. At 1 the value is on its fence. */
import type { Notation } from '@pfkmeans/shared/api/notation';
import { angleOf } from '@pfkmeans/shared/numeric/angles';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { type Block, type ColumnKind, columnsOf, ENCODERS, locate } from '../encoders/encoders.js';
import { FALSE_ALARMS, MOST_SCORE, UNSEEN_SCORE } from './limits.js';

/** Plain JSON. */
export interface Gauge {
  /** `value`: one number. `share`: one of some values. `point`: coordinates. `direction`: a number under cosine. */
  reads: 'value' | 'share' | 'point' | 'direction';
  kind: ColumnKind;
  /** Its columns of the table, and its features. */
  columns: { name: string; column: number }[];
  first: number;
  width: number;
  notations: Notation[];
  /** Of a `share`. */
  values?: string[];
  gapCodes?: number[];
  /** Of a column that is clustered by its logarithm. */
  log?: { low: number; shift: number };
}

export function gaugesOf(blocks: Block[], { low, logShift }: Transform, cosine: boolean): Gauge[] {
  return locate(blocks).map(({ source, features, measures, firstFeature: first }) => {
    const { kind, gapCodes } = source;
    const listed = kind === 'category' ? features.map(({ category = '' }) => category) : undefined;
    const values = source.kind === 'flag' ? source.values : listed;
    const amount = cosine ? 'direction' : 'value';
    const isLogged = !cosine && !Number.isNaN(logShift[first]);
    return {
      reads: values ? 'share' : ENCODERS[kind].scaling === 'joint' ? 'point' : amount,
      kind,
      columns: columnsOf(source).map(({ name, column }) => ({ name, column })),
      first,
      width: features.length,
      notations: values || kind === 'text' ? [] : measures.map(({ notation }) => notation),
      ...(values && { values }),
      ...(gapCodes && { gapCodes }),
      ...(isLogged && { log: { low: low[first], shift: logShift[first] } }),
    };
  });
}

export const hasCodes = ({ reads, kind, gapCodes }: Gauge): boolean =>
  (reads === 'share' || reads === 'value') && kind !== 'date' && gapCodes !== undefined;

/** Both are rows x features. */
export interface RowsToJudge {
  /** Before the transform, with NaN for a gap. */
  asRead: Float64Array;
  points: Float64Array;
  dims: number;
}

/** The logarithm, which below the column's least value goes on as a straight line. */
export function onLogScale(value: number, { low, shift }: NonNullable<Gauge['log']>): number {
  return logarithm(Math.max(value, low) + shift) + Math.min(0, value - low) / (low + shift);
}

/** The number of a `value` or a `direction`, or NaN. */
export function amountAt(
  { reads, first }: Gauge,
  { asRead, points, dims }: RowsToJudge,
  row: number,
): number {
  const value = asRead[row * dims + first];
  return reads === 'direction' && !Number.isNaN(value) ? points[row * dims + first] : value;
}

/** The place of a `share`'s value among those listed, -1 for another value, or NaN. */
export function placeAt({ kind, first, width }: Gauge, { asRead, dims }: RowsToJudge, row: number): number {
  const at = row * dims + first;
  if (kind === 'flag' || Number.isNaN(asRead[at])) return asRead[at];
  for (let j = 0; j < width; j++) if (asRead[at + j] === 1) return j;
  return -1;
}

/** How far a `point` is from a middle, or NaN. On a cycle that is the angle, since a chord hardly grows near the far side. */
export function offsetAt(gauge: Gauge, { asRead, dims }: RowsToJudge, row: number, middle: number[]): number {
  const at = row * dims + gauge.first;
  if (gauge.kind === 'cycle' && !Number.isNaN(asRead[at])) {
    const [x, y] = [asRead[at], asRead[at + 1]];
    return Math.abs(angleOf(x * middle[0] + y * middle[1], y * middle[0] - x * middle[1], 1));
  }
  let square = 0;
  for (let j = 0; j < gauge.width; j++) square += (asRead[at + j] - middle[j]) * (asRead[at + j] - middle[j]);
  return Math.sqrt(square);
}

/** By value: the logarithm of the share of the rows whose values are as rare, over that of the share that is allowed. */
function rarities(counts: number[], allowed: number): number[] {
  const ascending = counts.toSorted((a, b) => a - b);
  const asRare = new Map<number, number>();
  let rows = 0;
  for (const count of ascending) {
    rows += count;
    asRare.set(count, rows);
  }
  return counts.map(
    (count) => logarithm(((asRare.get(count) ?? 0) + 0.5) / (rows + 0.5)) / logarithm(allowed) + 0,
  );
}

export type Reading = (rows: RowsToJudge, row: number) => number;

function readingOf(gauge: Gauge, usual: number[], shareGauges: number): Reading {
  if (usual.length === 0) return () => 0;
  if (gauge.reads === 'share') {
    const scores = rarities(usual, FALSE_ALARMS.categories / shareGauges);
    return (rows, row) => {
      const place = placeAt(gauge, rows, row);
      return place < 0 ? UNSEEN_SCORE : (scores[place] ?? 0);
    };
  }
  if (gauge.reads === 'point') {
    const [median, above, ...middle] = usual;
    return (rows, row) => Math.max(0, offsetAt(gauge, rows, row, middle) - median) / above || 0;
  }
  const [median, below, above] = usual;
  const { log } = gauge;
  const logMedian = log ? onLogScale(median, log) : 0;
  return (rows, row) => {
    const value = amountAt(gauge, rows, row);
    if (Number.isNaN(value)) return 0;
    const lack = log && value < median ? logMedian - onLogScale(value, log) : median - value;
    return Math.min(value < median ? lack / below : (value - median) / above, MOST_SCORE);
  };
}

/** The gauges, set to what is usual among some rows. A gap reads 0. */
export class Panel {
  /** Of the latest row: each gauge's score, the highest of them, and their root sum of squares without the shares. */
  readonly scores: Float64Array;
  highest = 0;
  together = 0;
  readonly #readings: Reading[];

  constructor(
    private readonly gauges: Gauge[],
    columns: number[][],
  ) {
    const shareGauges = gauges.filter(({ reads }) => reads === 'share').length;
    this.#readings = gauges.map((gauge, g) => readingOf(gauge, columns[g], shareGauges));
    this.scores = new Float64Array(gauges.length);
  }

  read(rows: RowsToJudge, row: number): this {
    let highest = 0;
    let squares = 0;
    for (let g = 0; g < this.scores.length; g++) {
      const score = this.#readings[g](rows, row);
      this.scores[g] = score;
      if (score > highest) highest = score;
      if (this.gauges[g].reads !== 'share') squares += score * score;
    }
    this.highest = highest;
    this.together = Math.sqrt(squares);
    return this;
  }
}
