import type { FitOptions } from '@pfkmeans/shared/api/options';
import { countOf } from '../result/format.js';
import type { Import, Job } from './records.js';

export const SCALES: Record<FitOptions['scale'], string> = {
  auto: 'Automatic',
  none: 'None: columns share a unit',
  standard: 'Standard: equal spread',
  minmax: 'Min-max: from 0 to 1',
};

export const STARTS: Record<FitOptions['init'], string> = {
  auto: 'chosen by size',
  'two-level': 'two-level',
  'kmeans-parallel': 'k-means||',
  'kmeans++': 'k-means++',
  random: 'random rows',
  uniform: 'uniform points',
};

export const EFFORTS: Record<NonNullable<FitOptions['effort']>, string> = {
  normal: 'Normal',
  fast: 'Fast: a little less tight',
  best: 'Best: several times as long',
};

export const moment = (iso: string) =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const jobMs = ({ startedAt, finishedAt }: Job | Import) =>
  startedAt ? Math.max(0, (finishedAt ? Date.parse(finishedAt) : Date.now()) - Date.parse(startedAt)) : 0;

export const stateOf = ({ state, waitingFor }: Job | Import) =>
  waitingFor ? `waiting for ${waitingFor}` : state;

const UNITS = ['KB', 'MB', 'GB', 'TB'];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), UNITS.length);
  return power < 1 ? countOf(bytes, 'byte') : `${(bytes / 1000 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}

/** The options by which people tell their jobs apart. */
export function describeOptions(options: FitOptions): string {
  const {
    k = 'auto',
    init,
    scale,
    distance,
    partitions,
    label,
    columns,
    exclude,
    kinds,
    columnWeights,
    refine,
    seed,
    effort = 'normal',
  } = options;
  return [
    `k ${k}`,
    typeof k === 'number' && init !== 'auto' && STARTS[init],
    options.shape && options.shape !== 'auto' && `${options.shape} clusters`,
    options.equalSizes && 'equal sizes',
    options.minSize && `sizes from ${options.minSize}`,
    options.maxSize && `sizes up to ${options.maxSize}`,
    effort !== 'normal' && `${effort} effort`,
    scale !== 'none' && (scale === 'auto' ? 'prepared columns' : `${scale} scaling`),
    distance === 'cosine' && 'cosine',
    options.details && 'details',
    options.embed,
    Array.isArray(columns) && countOf(columns.length, 'column'),
    Array.isArray(exclude) && `without ${countOf(exclude.length, 'column')}`,
    kinds && countOf(Object.keys(kinds).length, 'kind given', 'kinds given'),
    columnWeights && countOf(Object.keys(columnWeights).length, 'column weight'),
    partitions && countOf(partitions, 'partition'),
    !refine && 'not refined',
    seed !== 0 && `seed ${seed}`,
    label && `label ${label}`,
  ]
    .filter(Boolean)
    .join(', ');
}
