/** Words for a result that the summary, the report and the dashboard share. */
import type { FitResult, Preparation, PreparedColumn } from './result.js';

export type Step = PreparedColumn['steps'][number];

/** Each step's name, and what it is good for. */
export const STEPS: Record<Step, { done: string; why: string }> = {
  clip: { done: 'wild values clipped', why: 'so that a few rows cannot decide' },
  log: { done: 'logarithm taken', why: 'so that ratios count and not differences' },
  scale: { done: 'scaled', why: 'so that units do not matter' },
};

export const LEARNT_METRIC = 'Distances are measured against the spread within the clusters.';

/** The limits of a clipped column, such as `above 39.2`. */
export function describeLimits({ low, high }: PreparedColumn, format: (value: number) => string): string {
  return [low !== undefined && `below ${format(low)}`, high !== undefined && `above ${format(high)}`]
    .filter(Boolean)
    .join(' and ');
}

export const changesRows = ({ columns, learntMetric }: Preparation): boolean =>
  learntMetric || columns.some(({ steps }) => steps.length > 0);

/** How to do without a preparation that changes the rows. */
export function howToTurnOff({ scale, columns }: Preparation): string {
  if (scale === 'auto') return 'To cluster the columns as they are, use --scale none.';
  const flags = [
    scale !== 'none' && '--scale',
    columns.some(({ steps }) => steps.includes('log')) && '--log',
  ];
  return `This was asked for with ${flags.filter(Boolean).join(' and ')}.`;
}

/** The flags that give one of a result's alternatives. */
export const flagsForK = (k: number, { preparation }: FitResult): string =>
  `--k ${k}${preparation?.scale === 'auto' ? ' --scale auto' : ''}`;

const MOST_SIZES = 8;

/** Such as `120, 80 and 30 rows`. */
export function describeSizes(sizes: number[], format: (value: number) => string): string {
  const texts = sizes.map(format);
  const last = texts[texts.length - 1];
  if (sizes.length > MOST_SIZES) return `${last} to ${texts[0]} rows each`;
  return sizes.length === 1 ? `${last} rows` : `${texts.slice(0, -1).join(', ')} and ${last} rows`;
}
