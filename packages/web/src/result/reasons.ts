import type { IgnoredColumn } from '@pfkmeans/shared/api/result';

/** Why a column takes no part in the clustering. */
export const REASONS: Record<IgnoredColumn['reason'], string> = {
  text: 'holds text',
  date: 'holds dates',
  identifier: 'looks like an identifier',
  constant: 'has one value only',
  empty: 'is empty',
  'mostly-empty': 'is mostly empty',
  excluded: 'was not chosen',
  label: 'is the label',
  weight: 'is the weight',
};
