/** A result speaks of measures: the values of a centre in their columns' own terms. */
import type { Measure } from '@pfkmeans/shared/api/result';
import { cosine } from '@pfkmeans/shared/numeric/angles';
import { listRows } from '@pfkmeans/shared/numeric/rows';
import type { Reading } from '../encoders/encoder.js';
import { type Block, columnsOf, ENCODERS, type Located, locate, toMeasures } from '../encoders/encoders.js';
import { type InDataUnits, isScaledBack } from './column-totals.js';
import type { Subject } from './subject.js';
import type { Measured } from './traits.js';

/** How to speak of the means of a block's features. */
export function readingOf({ raw }: Subject, { source, firstFeature: j }: Located): Reading {
  const { min, max, finest } = raw.extent;
  if (source.kind === 'flag') return 'flag';
  return ENCODERS[source.kind].describe(source, { min: min[j], max: max[j], finest: finest[j] });
}

/** One for each of the result's `columns`. */
export function describeMeasures(subject: Subject): Measure[] {
  const hasUnitCenters = subject.space.cosine && isScaledBack(subject.view.transform);
  return locate(subject.plan.blocks).flatMap((block) =>
    measuresOfBlock(block, readingOf(subject, block) === 'flag', hasUnitCenters),
  );
}

export function measuresOfBlock(
  { source, measures }: Block,
  isFlag: boolean,
  hasUnitCenters: boolean,
): Measure[] {
  // A centre of unit length is no share, level or date, though it keeps an angle.
  const isPlain = hasUnitCenters && ENCODERS[source.kind].scaling !== 'joint';
  return measures.map(({ category, notation }, i) => ({
    column: (columnsOf(source)[i] ?? source).name,
    kind: source.kind,
    ...(category !== undefined && { category }),
    ...(source.kind === 'flag' && source.values && { opposite: source.values[0] }),
    notation: isPlain ? { as: 'number' } : isFlag ? { as: 'share' } : notation,
  }));
}

const TURN = 360;

/**
 * The standard deviations of the measures, from the means and deviations of the features as read. Those of a cycle and
 * a place are taken along the chord, which is the arc for values that lie close together.
 */
function measureDeviations(blocks: Located[], means: Float64Array, deviations: Float64Array): number[] {
  return blocks.flatMap((block) => {
    const { source, features, firstFeature } = block;
    const own = [...deviations.subarray(firstFeature, firstFeature + features.length)];
    const variance = own.reduce((sum, deviation) => sum + deviation * deviation, 0);
    if (source.kind === 'cycle') return (Math.sqrt(variance) * source.period) / (2 * Math.PI);
    if (source.kind !== 'place') return own;
    const [latitude] = toMeasures([block], means.subarray(firstFeature, firstFeature + features.length));
    // The height above the equator tells how much of the variance lies north and south.
    const radius = Math.max(cosine(latitude, TURN), Number.EPSILON);
    const north = Math.min(own[2] / radius, Math.sqrt(variance));
    const east = Math.min(Math.sqrt(Math.max(0, variance - north * north)) / radius, Math.PI);
    return [north, east].map((angle) => (angle * TURN) / (2 * Math.PI));
  });
}

export function measuredOf(blocks: Located[], { centers, means, deviations }: InDataUnits): Measured {
  const overall = [...toMeasures(blocks, means)];
  return {
    centers: listRows(toMeasures(blocks, centers), overall.length),
    means: overall,
    deviations: measureDeviations(blocks, means, deviations),
  };
}
