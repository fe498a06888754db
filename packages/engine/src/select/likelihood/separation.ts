import { normalise } from '../../kmeans/cluster-sums.js';
import { dot } from '../../kmeans/principal-axes.js';
import { neighboursOf } from '../geometry/density.js';
import { symmetricTimes } from '../geometry/matrix.js';
import type { Gaussian } from './gaussian.js';

/** The distance between two means, over the sum of the two clusters' deviations along that line. */
export function separation(a: Gaussian, b: Gaussian): number {
  const dims = a.mean.length;
  const axis = a.mean.map((value, j) => value - b.mean[j]);
  const length = Math.sqrt(dot(axis, 0, axis, 0, dims));
  normalise(axis);
  const deviation = ({ covariance }: Gaussian): number =>
    Math.sqrt(Math.max(0, dot(symmetricTimes(covariance, axis), 0, axis, 0, dims)));
  return length / (deviation(a) + deviation(b));
}

/** How far the middling cluster stands from its closest neighbour; 0 for a lone cluster. */
export function typicalSeparation(clusters: Gaussian[]): number {
  if (clusters.length === 1) return 0;
  const closest = Float64Array.from(clusters, (own) =>
    Math.min(...neighboursOf(own, clusters).map((other) => separation(own, other))),
  );
  return closest.sort()[(clusters.length - 1) >> 1];
}
