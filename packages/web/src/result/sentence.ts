import type { ClusterProfile, Trait } from '@pfkmeans/shared/api/evaluation';
import { shorten } from './format.js';

const list = new Intl.ListFormat('en-GB');

function phrase({ column, direction, deviations }: Trait): string {
  const size = Math.abs(deviations);
  const degree = size >= 2 ? 'very ' : size < 0.5 ? 'slightly ' : '';
  return `${degree}${direction} ${shorten(column, 44)}`;
}

/** What sets a cluster apart, in plain words, for a result that has no names. */
export function describeCluster({ size, traits }: ClusterProfile, k: number): string {
  if (size === 0) return 'Holds no rows.';
  if (k === 1) return 'Holds all the rows.';
  if (traits.length === 0) return 'Near the average in every column.';
  const words = list.format(traits.map(phrase));
  return `${words[0].toUpperCase()}${words.slice(1)}.`;
}
