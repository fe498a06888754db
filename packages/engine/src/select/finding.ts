import type { KCandidate, KSearch } from '@pfkmeans/shared/api/result';
import type { Solution } from './solution.js';

/** A value of k that was tried, and the way to its clusters. */
export interface Option extends KCandidate {
  solution(): Solution;
}

/** What one line of reasoning concludes about k. */
export interface Finding
  extends Required<Pick<KSearch, 'confidence' | 'reason' | 'structure' | 'criterion'>> {
  chosen: Solution;
  /** Whether a valley lies between any two of the clusters. */
  distinct: boolean;
  options: Option[];
  /** The best first. */
  alternatives: { k: number; reason: string }[];
}

export const percent = (share: number): string => `${Math.round(100 * share)}%`;
