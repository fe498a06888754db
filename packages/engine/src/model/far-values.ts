/** Notices new values that lie far outside the fit's, as they are read: a limit or a logarithm hides them from distances. */
import type { Baseline, ColumnBaseline } from '@pfkmeans/shared/api/baseline';
import { damagedModel, type Model } from '@pfkmeans/shared/api/model';
import { sayValue } from '@pfkmeans/shared/api/notation';
import { exponential } from '@pfkmeans/shared/numeric/exponential';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import type { Batch } from '@pfkmeans/shared/table/batch';
import { surveyNumbers } from '@pfkmeans/shared/table/pack-numbers';
import { gapOf, type Numbers, readNumbers } from '@pfkmeans/shared/table/partition';
import type { Place } from '@pfkmeans/shared/table/table';
import { allRowsOf } from '../encoders/cells.js';
import { type Block, encodeBlock, type Located, locate } from '../encoders/encoders.js';
import { fisherTest } from '../explain/chance.js';
import { describePlace } from '../plan/check-cells.js';
import { listNames } from '../schema/column-refs.js';
import { sayCount, sayNumber, sayWhole } from './sayings.js';
import { isLacking } from './stored-form.js';

const FAR = {
  /** The chance that a fresh sample is warned of, were all its tails as heavy as they are taken to be. */
  falseAlarms: 0.002,
  /** Fences, in multiples of the way from the median to the fit's last value. */
  rungs: [1.5, 3, 6, 12, 50, 200, 1000, 1e4, 1e6],
  /** From this rung on it is enough that most rows are beyond, so that a single row is warned of too. */
  plain: 3,
  /** A tail is followed from about this share outwards, as a power law. Half its exponent allows for the error in that. */
  tail: 0.1,
  exponent: { part: 0.5, least: 0.5, most: 4 },
  /** Values that stay above this share of their median are far as well when they come near 0. */
  awayFromZero: 1 / 20,
  /** Columns that get a warning each. */
  named: 5,
};

/** For a model with no baseline, whose centres and scales must do. Most of the rows must lie beyond. */
const GUESSED = {
  /** In deviations. By Chebyshev, at most 10%, 1% and 0.16% of any column lie beyond these. */
  scaled: [
    { deviations: 3, rows: 16 },
    { deviations: 10, rows: 3 },
    { deviations: 25, rows: 1 },
  ],
  /** Unscaled, in multiples of the largest centre. Noise around 0 exceeds that too, but on both sides. */
  unscaled: { centers: 20, rows: 16, share: 0.9 },
};

/** Values between `from` and `to` are far, if `isAlarming` holds for their count among so many. */
interface Fence {
  from: number;
  to: number;
  isAlarming(count: number, values: number): boolean;
}

interface Beyond {
  count: number;
  least: number;
  greatest: number;
  first: Place;
}

const fenceAt = (at: number, side: number, isAlarming: Fence['isAlarming']): Fence =>
  side > 0 ? { from: at, to: Infinity, isAlarming } : { from: -Infinity, to: at, isAlarming };

/** Refuses a baseline that is not of these columns. */
export function checkColumns({ columns }: Baseline, blocks: Block[]): void {
  const fits = ({ source, features }: Block, { shares, histograms, range }: ColumnBaseline): boolean =>
    source.kind === 'category'
      ? shares?.length === features.length && !range
      : !shares && histograms.length === features.length;
  if (columns.length !== blocks.length || !blocks.every((block, g) => fits(block, columns[g])))
    throw damagedModel('The model', 'its baseline is not that of its columns');
}

/** The knots from one end inwards, each with the share of the values that lie at least as far out. */
function tailOf({ histograms: [{ knots, shares }] }: ColumnBaseline, side: number) {
  const cells = side > 0 ? [...shares].reverse() : shares;
  let share = 0;
  return (side > 0 ? [...knots].reverse() : knots).map((knot, at) => {
    share += cells[2 * at] + cells[2 * at + 1];
    return { knot, share };
  });
}

/** `bar` is the log p-value that a count must fall below. */
function knownFences(column: ColumnBaseline, { rows, evidence }: Baseline, bar: number): Fence[] {
  const { range, gaps, histograms } = column;
  if (!range || histograms[0].knots.length === 0) return [];
  const seen = Math.max(1, rows * (1 - gaps));
  // A fresh value passes the last of n with a chance of about 1 / n, so the count of those is geometric at worst.
  const rung = (times: number, exponent: number) => (count: number, values: number) => {
    const expected = (values / (seen + 1)) * exponential(-exponent * logarithm(times));
    return (times >= FAR.plain && 2 * count > values) || count * logarithm(expected / (1 + expected)) < bar;
  };
  // A long tail's last value hides even a hundredfold change, but most rows cannot be in the tail.
  const most = (share: number) => (count: number, values: number) =>
    2 * count > values &&
    fisherTest({ share: count / values, rows: values }, { share, rows: evidence.sample }) < bar;
  return [-1, 1].flatMap((side) => {
    const tail = tailOf(column, side);
    const median = (tail.find(({ share }) => share >= 0.5) ?? tail[0]).knot;
    const last = range[side > 0 ? 1 : 0];
    const reach = Math.abs(last - median) || range[1] - range[0] || Math.abs(last) || 1;
    const outer = tail.filter(({ knot }) => side * (knot - median) > 0);
    const inner = outer.find(({ share }) => share >= FAR.tail) ?? outer.at(-1);
    const start = inner ? Math.abs(inner.knot - median) : reach;
    const { part, least, most: steepest } = FAR.exponent;
    const slope = logarithm(Math.max(1, (inner?.share ?? 1) * seen)) / logarithm(Math.max(1, reach / start));
    const exponent = Math.min(steepest, Math.max(least, part * slope || 0));
    const fences = FAR.rungs.map((times) =>
      fenceAt(median + side * times * reach, side, rung(times, exponent)),
    );
    if (inner) fences.push(fenceAt(median + side * FAR.plain * start, side, most(inner.share)));
    if (side > 0 || !(last > 0)) return fences;
    if (inner) fences.push({ from: 0, to: inner.knot / FAR.plain, isAlarming: most(inner.share) });
    if (last >= FAR.awayFromZero * median)
      for (const times of FAR.rungs) fences.push({ from: 0, to: last / times, isAlarming: rung(times, 1) });
    return fences;
  });
}

const centersOf = ({ centers }: Model, { firstMeasure }: Located): number[] =>
  centers.map((center) => center[firstMeasure]).sort((a, b) => a - b);

/** `widest` is how far apart the centres lie in any column. */
function guessedFences(model: Model, block: Located, widest: number): Fence[] {
  const { offset, factor, logShift, low, high, unit } = model.features[block.firstFeature];
  const centers = centersOf(model, block);
  const mostOf = (rows: number, share: number) => (count: number, values: number) =>
    count >= rows && count > share * values;
  return [-1, 1].flatMap((side) => {
    const last = centers[side > 0 ? centers.length - 1 : 0];
    if (offset === 0 && factor === 1) {
      const { centers: times, rows, share } = GUESSED.unscaled;
      const reach = times * Math.max(centers[centers.length - 1], -centers[0]);
      return [
        // A number that had a unit was an amount, and no noise.
        fenceAt(last + side * reach, side, unit ? mostOf(1, 0.5) : mostOf(rows, share)),
        ...(widest > 0 ? [fenceAt(last + side * Math.max(reach, times * widest), side, mostOf(1, 0.5))] : []),
      ];
    }
    const deviation =
      logShift === undefined ? 1 / factor : (exponential(offset + 2 / factor) - exponential(offset)) / 2;
    const limit = Math.abs(((side > 0 ? high : low) ?? last) - last);
    return GUESSED.scaled.map(({ deviations, rows }) =>
      fenceAt(last + side * Math.max(deviations * deviation, limit), side, mostOf(rows, 0.5)),
    );
  });
}

export interface FencedColumn {
  block: Located;
  /** Nothing between these is beyond a fence. Most columns never leave them, and so take no pass. */
  calm: [number, number];
  /** What the fit had, or failing that its centres. */
  range: [number, number];
  fences(): Fence[];
}

interface Watched extends FencedColumn {
  hasLeftRange: boolean;
  values: number;
  /** By fence. */
  beyond: (Beyond | undefined)[];
}

function rowsOutside({ values, divisor }: Numbers, low: number, high: number): Int32Array {
  const gap = gapOf(values);
  const rows = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row] / divisor;
    if ((value < low || value > high) && values[row] !== gap) rows[count++] = row;
  }
  return rows.subarray(0, count);
}

function between({ values, divisor }: Numbers, rows: Int32Array, from: number, to: number) {
  const found = { count: 0, least: to, greatest: from, row: -1 };
  for (let at = 0; at < rows.length; at++) {
    const value = values[rows[at]] / divisor;
    if (value <= from || value >= to) continue;
    if (found.count++ === 0) found.row = rows[at];
    if (value < found.least) found.least = value;
    if (value > found.greatest) found.greatest = value;
  }
  return found;
}

/** The columns of a model whose values are watched. */
export function fencedColumns(model: Model, blocks: Block[]): FencedColumn[] {
  const { baseline } = model;
  if (baseline) checkColumns(baseline, blocks);
  const bar = logarithm(FAR.falseAlarms / blocks.length);
  const located = locate(blocks);
  const widest = (baseline ? [] : located).reduce((most, block) => {
    const centers = centersOf(model, block);
    return Math.max(most, centers[centers.length - 1] - centers[0]);
  }, 0);
  return located.flatMap((block, g): FencedColumn[] => {
    const { source } = block;
    const isAmount = ['number', 'date'].includes(source.kind) || (source.kind === 'flag' && !source.values);
    if (!isAmount || isLacking(source)) return [];
    const fences = () =>
      baseline ? knownFences(baseline.columns[g], baseline, bar) : guessedFences(model, block, widest);
    const centers = baseline?.columns[g].range ?? centersOf(model, block);
    const all = fences();
    const calm: FencedColumn['calm'] = [
      Math.max(...all.map(({ to }) => (to < Infinity ? to : -Infinity))),
      Math.min(...all.map(({ from, to }) => (to < Infinity ? Infinity : from))),
    ];
    const range: FencedColumn['range'] = [centers[0], centers[centers.length - 1]];
    return [{ block, calm, range, fences }];
  });
}

export class FarValues {
  readonly #columns: Watched[];

  /** `names` are what to call the table's columns. */
  constructor(
    private readonly model: Model,
    columns: FencedColumn[],
    private readonly names: string[],
  ) {
    this.#columns = columns.map(({ block, calm, range, fences }) => ({
      block,
      calm,
      range,
      fences,
      hasLeftRange: false,
      values: 0,
      beyond: [],
    }));
  }

  add(batch: Batch): void {
    const { rows } = batch.partition;
    for (const watched of this.#columns) {
      const { block, calm, range, beyond } = watched;
      const [numbers] = encodeBlock(block.features[0], allRowsOf(batch));
      if (numbers.gaps === rows) continue;
      const isAsRead = numbers === batch.partition.columns[block.source.column]?.numbers;
      const { min, max } = isAsRead
        ? batch.tallies[block.source.column]
        : surveyNumbers(readNumbers(numbers, 0, rows));
      watched.values += rows - numbers.gaps;
      watched.hasLeftRange ||= min < range[0] || max > range[1];
      if (min >= calm[0] && max <= calm[1]) continue;
      const outside = rowsOutside(numbers, calm[0], calm[1]);
      for (const [at, { from, to }] of watched.fences().entries()) {
        const found = max > from && min < to ? between(numbers, outside, from, to) : undefined;
        if (!found?.count) continue;
        const { count, least, greatest, first } = beyond[at] ?? {
          ...found,
          count: 0,
          first: batch.placeOf(found.row),
        };
        beyond[at] = {
          count: count + found.count,
          least: Math.min(least, found.least),
          greatest: Math.max(greatest, found.greatest),
          first,
        };
      }
    }
  }

  get hasAny(): boolean {
    return this.#columns.some(({ hasLeftRange, beyond }) => hasLeftRange && beyond.length > 0);
  }

  warnings(): string[] {
    const found = this.#columns.flatMap((watched) => {
      if (!watched.hasLeftRange || watched.beyond.length === 0) return [];
      const alarming = watched.fences().flatMap(({ isAlarming }, at) => {
        const own = watched.beyond[at];
        return own && isAlarming(own.count, watched.values) ? [own] : [];
      });
      return alarming
        .sort((a, b) => b.count - a.count)
        .slice(0, 1)
        .map((beyond) => ({ watched, beyond }));
    });
    const rest = found.slice(FAR.named).map(({ watched }) => this.names[watched.block.source.column]);
    return [
      ...found.slice(0, FAR.named).map(({ watched, beyond }) => this.#say(watched, beyond)),
      ...(rest.length > 0 ? [`Values lie far outside those of the fit in ${listNames(rest)} too.`] : []),
    ];
  }

  #say(
    { block: { source, measures }, range, values }: Watched,
    { count, least, greatest, first }: Beyond,
  ): string {
    const notation = source.kind === 'date' ? measures[0].notation : { as: 'number' as const };
    const span = (from: number, to: number): string =>
      [
        ...new Set(
          [from, to].map((value) =>
            sayValue(notation, value, { number: (own) => sayNumber(own, to - from) }),
          ),
        ),
      ].join(' to ');
    const where =
      count === 1
        ? `on ${describePlace(first)}`
        : `in ${sayCount(count, 'row')} of ${sayWhole(values)}, the first on ${describePlace(first)}`;
    const known = this.model.baseline ? 'the fit had' : "the model's centres have";
    return `Column ${JSON.stringify(this.names[source.column])} holds ${span(least, greatest)} ${where}, far outside the ${span(...range)} that ${known}. Check its unit: the clusters of such rows mean little.`;
  }
}
