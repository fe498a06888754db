import type { FitOptions } from '@pfkmeans/shared/api/options';
import { countOf } from '../result/format.js';
import type { Job } from './records.js';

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

export const EFFORTS: Record<FitOptions['effort'], string> = {
  normal: 'Normal',
  fast: 'Fast: a little less tight',
  best: 'Best: several times as long',
};

export const moment = (iso: string) =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const jobMs = ({ startedAt, finishedAt }: Job) =>
  startedAt ? Math.max(0, (finishedAt ? Date.parse(finishedAt) : Date.now()) - Date.parse(startedAt)) : 0;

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
    refine,
    seed,
    effort = 'normal',
  } = options;
  return [
    `k ${k}`,
    typeof k === 'number' && init !== 'auto' && STARTS[init],
    effort !== 'normal' && `${effort} effort`,
    scale !== 'none' && (scale === 'auto' ? 'prepared columns' : `${scale} scaling`),
    distance === 'cosine' && 'cosine',
    Array.isArray(columns) && countOf(columns.length, 'column'),
    partitions && countOf(partitions, 'partition'),
    !refine && 'not refined',
    seed !== 0 && `seed ${seed}`,
    label && `label ${label}`,
  ]
    .filter(Boolean)
    .join(', ');
}
