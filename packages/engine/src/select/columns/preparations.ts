/** The ways of preparing the columns that `--scale auto` tries. */
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, type Transform, transformValue } from '@pfkmeans/shared/numeric/transform';
import type { Feature } from '../../encoders/encoders.js';
import { type Laid, unitOfBlock, weighted } from '../../preparation/layout.js';
import { isRoundingNoise } from '../../preparation/rounding-noise.js';
import { columnOf, type Sample } from '../geometry/points.js';
import { COLUMNS, METRIC, UNITS } from '../tuning/parameters.js';
import { limitsOf } from './limits.js';
import { logGain, logStepOf } from './logs.js';
import { bulkOf, type ColumnSummary, meanAndDeviation, tamed } from './summary.js';
import { unitsOf } from './units.js';

export interface Preparations {
  /** Where a peak of the likelihood is looked for, plainest first. The sweep runs in the last. */
  tried: Transform[];
  /** The columns without scaling, if the result may be stated so, and how well its clusters must agree for that. */
  unscaled?: { transform: Transform; exactly: boolean };
  /** Whether a metric may be learnt: never, only for distinct clusters, or wherever it changes them. */
  metric: 'no' | 'if distinct' | 'yes';
}

export interface Evidence {
  features: Feature[];
  layout: Laid[];
  columns: ColumnSummary[];
  /** As read. */
  large: Sample;
  /** Holds the logarithms that the user has asked for. */
  asked: Transform;
}

const varies = ({ min, max }: ColumnSummary): boolean => min < max && !isRoundingNoise(min, max);

/** The logarithms that were asked for, and those of `logged`. */
function withLogs({ asked, columns }: Evidence, logged: number[]): Transform {
  const transform = {
    ...identityTransform(columns.length),
    low: asked.low.slice(),
    logShift: asked.logShift.slice(),
  };
  for (const j of logged) {
    const step = Number.isNaN(asked.logShift[j]) && logStepOf(columns[j]);
    if (step) [transform.low[j], transform.logShift[j]] = [step.low, step.shift];
  }
  return transform;
}

/** In one unit, a value is wild only beside the widest column: a pixel that is seldom lit is no error. */
function withLimits(
  { features, columns, large }: Evidence,
  transform: Transform,
  oneUnit: boolean,
): Transform {
  const widths = columns.map(({ sorted }, j) => {
    const { low, high } = bulkOf(sorted);
    return transformValue(transform, j, high) - transformValue(transform, j, low);
  });
  const leastWidth = oneUnit ? widths.reduce((widest, width) => Math.max(widest, width)) : 0;
  const limits = columns.map((column, j) =>
    limitsOf({
      ...column,
      // A circle has no tail, and that of a text's axis is its topic.
      ...((column.round || features[j].kind === 'text') && { sorted: NONE }),
      allValues: () => columnOf(large, j),
      onScale: (value) => transformValue(transform, j, value),
      leastWidth,
    }),
  );
  return {
    ...transform,
    low: transform.low.map((low, j) => Math.max(low, limits[j].low)),
    high: Float64Array.from(limits, ({ high }) => high),
  };
}

/** Each column in standard deviations, or in sixths of its range where that is more. */
function withScales({ layout, columns }: Evidence, transform: Transform): Transform {
  const scales = columns.map((column, j) => {
    const values = tamed(column.sorted.map((value) => transformValue(transform, j, value)));
    const { mean, deviation } = meanAndDeviation(values);
    if (!varies(column)) return { mean, unit: Math.max(1, Math.abs(mean)) };
    // The sample may lack the rare values of a column that is nearly always the same.
    const range =
      bulkOf(values).width > 0
        ? values[values.length - 1] - values[0]
        : transformValue(transform, j, column.max) - transformValue(transform, j, column.min);
    return { mean, unit: Math.max(deviation, range / COLUMNS.widestRange) };
  });
  const units = Float64Array.from(scales, ({ unit }, j) => (varies(columns[j]) ? unit : 0));
  for (const block of layout.filter(({ scaling }) => scaling !== 'amount'))
    for (const j of block.features) scales[j].unit = unitOfBlock(block, units);
  return {
    ...transform,
    offset: Float64Array.from(scales, ({ mean }) => mean),
    factor: Float64Array.from(scales, ({ unit }) => (Number.isFinite(1 / unit) ? 1 / unit : 1)),
  };
}

function unweighted(table: Evidence): Preparations {
  const { features, layout, columns, asked } = table;
  const varying = [...columns.keys()].filter((j) => varies(columns[j]));
  const units = unitsOf(
    varying.map((j) => features[j]),
    varying.map((j) => columns[j]),
  );
  const wide = columns.length >= UNITS.manyColumns;
  const inOneUnit = (logged: number[]): Transform => withLimits(table, withLogs(table, logged), true);
  const anyAsked = asked.logShift.some((shift) => !Number.isNaN(shift));
  const unscaledOnly = (logged: number[]): Preparations => ({
    tried: [inOneUnit(logged)],
    metric: wide ? 'no' : 'if distinct',
  });
  if (units === 'grid' && !anyAsked) return unscaledOnly([]);

  const amounts = new Set(layout.flatMap((block) => (block.scaling === 'amount' ? block.features : [])));
  const skewed = varying.filter(
    (j) => amounts.has(j) && logGain(columns[j], table.large.loops) > COLUMNS.logGain,
  );
  if (units === 'one' && !anyAsked) {
    // Columns in one unit are treated alike, so that they stay in one.
    const positive = varying.every((j) => logStepOf(columns[j]));
    if (positive && skewed.length > varying.length / 2) return unscaledOnly(varying);
    if (wide || skewed.length === 0) return unscaledOnly([]);
  }

  const scaled = withScales(table, withLimits(table, withLogs(table, skewed), false));
  const metric = columns.length <= METRIC.mostColumns ? 'yes' : 'no';
  if (units === 'mixed' || anyAsked) return { tried: [scaled], metric };
  const unscaled = { transform: inOneUnit([]), exactly: units === 'alike' };
  // Which units the columns of different things are given in must not change the clusters.
  return { tried: units === 'alike' ? [scaled] : [unscaled.transform, scaled], unscaled, metric };
}

/** A metric, or another choice of scales, would undo the weights that the user has given. */
export function preparationsFor(table: Evidence): Preparations {
  const preparations = unweighted(table);
  if (table.layout.every(({ weight }) => weight === undefined)) return preparations;
  const last = preparations.tried[preparations.tried.length - 1];
  return { tried: [{ ...last, factor: weighted(last.factor, table.layout) }], metric: 'no' };
}
