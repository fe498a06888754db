import type { KSearch } from '@pfkmeans/shared/result';
import { dot } from '../principal-axes.js';
import { neighboursOf } from './merge.js';
import type { Candidate, Search } from './search.js';
import { type Shape, stretch } from './shape.js';

/** A difference in log likelihood that is decisive: odds of 150 to 1. */
export const DECISIVE = 5;
/**
 * The distance between two means over the sum of the deviations along it. Halves of a Gaussian have
 * 1.3 and of a flat density 1.7; Gaussians whose tails only touch have 2.2 or more.
 */
const SEPARATION = { none: 1.8, clear: 2.2 };

export type Verdict = Pick<KSearch, 'confidence' | 'reason'>;

function separation(a: Shape, b: Shape): number {
  const dims = a.mean.length;
  const line = a.mean.map((value, j) => value - b.mean[j]);
  const length = Math.sqrt(dot(line, 0, line, 0, dims));
  const axis = line.map((value) => value / length);
  const [ofA, ofB] = [a, b].map((shape) =>
    Math.sqrt(Math.max(0, dot(stretch(shape, axis), 0, axis, 0, dims))),
  );
  return length / (ofA + ofB);
}

/** How far the middling cluster stands from its closest neighbour. */
export function typicalSeparation({ shapes }: Candidate): number {
  const closest = Float64Array.from(shapes, (shape) =>
    Math.min(...neighboursOf(shape, shapes).map((other) => separation(shape, other))),
  );
  return closest.sort()[(shapes.length - 1) >> 1];
}

/**
 * Whether the best score marks a real peak. It does not when the clusters run into each other and finer
 * ones fit better still, so that only the price of parameters, and so the sample's size, has set k.
 */
export function hasPeak(search: Search): boolean {
  const { best } = search;
  const finer = [...search.byK.values()].filter(({ k }) => k >= 1.5 * best.k).sort((a, b) => a.k - b.k);
  if (finer.length === 0) return false;
  return finer[0].fit < best.fit || typicalSeparation(best) > SEPARATION.clear;
}

export function judge(search: Search, chosen: Candidate): Verdict {
  const rivals = [...search.byK.values()].filter(({ k }) => k !== chosen.k).sort((a, b) => b.total - a.total);
  if (rivals.length > 0 && (chosen.total - rivals[0].total) * search.scene.size < DECISIVE) {
    return { confidence: 'medium', reason: `${rivals[0].k} scores nearly as well as ${chosen.k}.` };
  }
  if (chosen.k === 1)
    return {
      confidence: 'high',
      reason: 'No way of dividing the rows describes them better than one cluster.',
    };
  const apart = typicalSeparation(chosen);
  if (apart > SEPARATION.clear)
    return { confidence: 'high', reason: 'The score has a clear peak, and the clusters stand apart.' };
  return apart > SEPARATION.none
    ? { confidence: 'medium', reason: 'The score has a clear peak, but neighbouring clusters overlap.' }
    : {
        confidence: 'low',
        reason: 'The score has a peak, but the clusters run into each other with no gap between them.',
      };
}
