import { countOf } from '../result/format.js';
import { FIT_CONTROLS } from './controls.js';
import type { Import, Job } from './records.js';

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
export function describeJob({ options, from }: Pick<Job, 'options' | 'from'>): string {
  if (from) return from.update ? `update of a model, decay ${from.decay ?? 1}` : 'fitted again from a model';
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
    typeof k === 'number' && init !== 'auto' && FIT_CONTROLS.init.choices[init],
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
    options.weight && `weighted by ${options.weight}`,
    options.log && 'logarithms',
  ]
    .filter(Boolean)
    .join(', ');
}
