/** Columns that all but decide the clusters by themselves. */
import type { ColumnPart } from '@pfkmeans/shared/api/evaluation';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { type Located, locate } from '../encoders/encoders.js';
import { listNames } from '../schema/column-refs.js';
import { hasShapes, type Subject } from './subject.js';

/** Above this share of the variance, some columns all but decide the clusters. */
const DOMINANT_SHARE = 0.9;
/** Where more columns than this share the variance, they are the table and not a fault in it. */
const MOST_DOMINANT = 5;
/**
 * The least of several dominant columns has this many times the variance of the next. Columns in one unit
 * fall off gradually; another unit shows as a step.
 */
const LEAST_STEP = 10;
/** With this share of what sets the clusters apart, a column leaves all others together a quarter of its own part. */
const DECIDING_SHARE = 0.8;
/** Whole numbers within this range are few: the answers from 0 to 10. */
const FEW_STEPS = 10;

/** The fewest columns that drown the rest, the widest first, with their share of the variance. */
function dominantColumns(variances: number[]): { columns: number[]; share: number } | undefined {
  const order = [...variances.keys()].sort((a, b) => variances[b] - variances[a]);
  const total = variances.reduce((sum, variance) => sum + variance);
  let held = 0;
  for (let count = 1; count <= MOST_DOMINANT && count < order.length; count++) {
    const [least, next] = [variances[order[count - 1]], variances[order[count]]];
    held += least;
    const standsApart = count === 1 || (next > 0 && least >= LEAST_STEP * next);
    if (held / total > DOMINANT_SHARE && standsApart)
      return { columns: order.slice(0, count), share: held / total };
  }
  return undefined;
}

const percent = (share: number): string => `${Math.floor(share * 100)}%`;

/** The columns were not scaled, and one or a few of them outweigh all the others. */
function unitsWarning(parts: ColumnPart[], variances: number[]): string | undefined {
  const dominant = dominantColumns(variances);
  if (!dominant) return undefined;
  const names = dominant.columns.flatMap((i) => parts[i].columns);
  const share = `${percent(dominant.share)} of the variance`;
  const finding =
    names.length === 1
      ? `Column ${listNames(names)} holds ${share}, so it all but decides`
      : `Columns ${listNames(names)} hold ${share}, so they all but decide`;
  return `${finding} the clusters. If the columns are in different units, use --scale auto.`;
}

function hasFewValues({ raw }: Subject, { source: { kind }, firstFeature: j }: Located): boolean {
  const { min, max, finest } = raw.extent;
  if (kind === 'number') return finest[j] >= 1 && max[j] - min[j] <= FEW_STEPS;
  return kind === 'category' || kind === 'flag' || kind === 'ordered';
}

/** A column of few values makes clean clusters of its own values, which is no finding. */
function restatingWarning(subject: Subject, parts: ColumnPart[]): string | undefined {
  const i = parts.findIndex(({ share }) => share >= DECIDING_SHARE);
  // The parts are those of the means, which say little of free shapes.
  if (
    hasShapes(subject) ||
    i < 0 ||
    parts.length < 2 ||
    !hasFewValues(subject, locate(subject.plan.blocks)[i])
  )
    return undefined;
  return (
    `The clusters do little more than restate column ${listNames(parts[i].columns)}, which has few values and gives ` +
    `${percent(parts[i].share)} of what sets them apart. To see what the other columns hold, ` +
    'exclude it or lower its --column-weight.'
  );
}

/** At most one warning. `variances` are by part, as prepared. */
export function dominanceWarnings(
  subject: Subject,
  { scale, distance, from }: FitOptions,
  parts: ColumnPart[],
  variances: number[],
): string[] {
  // Either asks for another preparation, which a model has settled.
  if (from) return [];
  const isUnscaled = scale === 'none' && distance !== 'cosine';
  const warning = (isUnscaled && unitsWarning(parts, variances)) || restatingWarning(subject, parts);
  return warning ? [warning] : [];
}
