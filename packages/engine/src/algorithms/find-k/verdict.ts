import type { KSearch } from '@pfkmeans/shared/api/result';
import { dot } from '../principal-axes.js';
import { neighboursOf } from './merge.js';
import type { Candidate, Search } from './search.js';
import { type Shape, stretch } from './shape.js';

/** A difference in log likelihood that is decisive: odds of 150 to 1. */
const DECISIVE = 5;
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
function typicalSeparation({ shapes }: Candidate): number {
  const closest = Float64Array.from(shapes, (shape) =>
    Math.min(...neighboursOf(shape, shapes).map((other) => separation(shape, other))),
  );
  return closest.sort()[(shapes.length - 1) >> 1];
}

/** Whether the clusters are no farther apart than pieces of one. */
const overlaps = (candidate: Candidate): boolean => typicalSeparation(candidate) <= SEPARATION.none;

export const standApart = (candidate: Candidate): boolean => typicalSeparation(candidate) > SEPARATION.clear;

/**
 * Whether the best score marks a real peak. It does not when the clusters run into each other and finer
 * ones fit better still, so that only the price of parameters, and so the sample's size, has set k.
 */
export function hasPeak(search: Search): boolean {
  const { best } = search;
  const finer = [...search.byK.values()].filter(({ k }) => k >= 1.5 * best.k).sort((a, b) => a.k - b.k);
  if (finer.length === 0) return false;
  return finer[0].fit < best.fit || standApart(best);
}

export function judge(search: Search, chosen: Candidate): Verdict {
  if (overlaps(chosen)) {
    return { confidence: 'low', reason: 'The clusters run into each other, with no gap between them.' };
  }
  if (chosen.shapes.filter((shape) => search.rowsOf(shape).length < 4).length > Math.max(2, chosen.k / 10)) {
    return { confidence: 'low', reason: 'Many of the clusters are only a few outlying rows.' };
  }
  const [rival] = [...search.byK.values()]
    .filter(({ k }) => k !== chosen.k)
    .sort((a, b) => b.total - a.total);
  if (rival && (chosen.total - rival.total) * search.scene.size < DECISIVE) {
    return { confidence: 'medium', reason: `${rival.k} scores nearly as well as ${chosen.k}.` };
  }
  if (chosen.k === 1) {
    return search.scene.partial
      ? {
          confidence: 'medium',
          reason: 'The rows show no division along their main axes; fainter ones were not scored.',
        }
      : { confidence: 'high', reason: 'No division describes the rows better than one cluster.' };
  }
  return standApart(chosen)
    ? { confidence: 'high', reason: 'The score has a clear peak, and the clusters stand apart.' }
    : { confidence: 'medium', reason: 'The score has a clear peak, but neighbouring clusters overlap.' };
}
