/**
 * k-means on a small sample. The search makes hundreds of these fits, each too small to be worth a second thread. So
 * several go through Lloyd's algorithm as one, with their centres joined, and the kernel makes their passes side by side.
 */
import { concat, NONE, rowOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { iterate } from '../../kmeans/lloyd.js';
import { SETTLING } from '../tuning/parameters.js';
import type { Labelling, Sample } from './points.js';

export interface SampleFit extends Labelling {
  centers: Float64Array;
  cost: number;
}

/** Lloyd's algorithm on each sample. `starts` is [samples][k][dims]. */
export async function settleAll(
  samples: Sample[],
  starts: Float64Array,
  limits = SETTLING.rough,
): Promise<SampleFit[]> {
  const [{ dims, loops }] = samples;
  const size = starts.length / samples.length;
  const fits = samples.map((rows, index) => {
    const labels = new Int32Array(rows.weights.length).fill(-1);
    return { index, rows, labels, centers: NONE, means: NONE, cost: 0 };
  });
  let moving = fits;
  let iterations = 0;
  async function assign(centers: Float64Array) {
    const means = centers.slice();
    for (const fit of moving) {
      fit.centers = rowOf(centers, size, fit.index);
      fit.means = rowOf(means, size, fit.index);
    }
    const outcomes = loops.assign(moving);
    moving = moving.filter((fit, i) => {
      fit.cost = outcomes[2 * i + 1];
      const settled = outcomes[2 * i] <= limits.moving * fit.labels.length;
      if (settled) fit.means.set(fit.centers);
      return !settled;
    });
    return { centers, means };
  }
  await iterate({ assign, meansOf: ({ means }) => means }, starts, {
    reached: () => moving.length === 0 || iterations >= limits.iterations,
    async observe(before, after) {
      iterations = after === before ? limits.iterations : iterations + 1;
    },
  });
  return fits.map(({ labels, centers, cost }) => ({
    k: size / dims,
    labels,
    centers: centers.slice(),
    cost,
  }));
}

export const settle = async (
  sample: Sample,
  start: Float64Array,
  limits = SETTLING.rough,
): Promise<SampleFit> => (await settleAll([sample], start, limits))[0];

/** A way to draw k starting centres for each sample, as [samples][k][dims]. */
export type Seeding = (samples: Sample[], k: number, random: () => number) => Float64Array;

function seeded(samples: Sample[], k: number, draws: Float64Array): Float64Array {
  const rows = samples[0].loops.seed(samples, k, draws);
  return concat(
    samples.map(({ values, dims }, i) => takeRows(values, dims, rows.subarray(i * k, (i + 1) * k))),
  );
}

/** Greedy k-means++: each centre is the best of some rows drawn by their squared distance. */
export const seedByDistance: Seeding = (samples, k, random) => {
  const { seedTrials } = SETTLING;
  const draws = new Float64Array(samples.length * k * seedTrials);
  for (let at = 0; at < draws.length; at += at % (k * seedTrials) === 0 ? seedTrials : 1)
    draws[at] = random();
  return seeded(samples, k, draws);
};

/** Rows drawn by weight alone, which seldom meets an outlier. */
export const seedByWeight: Seeding = (samples, k, random) =>
  seeded(
    samples.flatMap((sample) => Array<Sample>(k).fill(sample)),
    1,
    new Float64Array(samples.length * k).map(random),
  );

/** For each sample, the fits from several starts, lowest cost first. */
export async function kmeans(
  samples: Sample[],
  k: number,
  starts: number,
  random: () => number,
  seed = seedByDistance,
): Promise<SampleFit[][]> {
  const repeated = samples.flatMap((sample) => Array<Sample>(starts).fill(sample));
  const fits = await settleAll(repeated, seed(repeated, k, random));
  return samples.map((_, i) => fits.slice(i * starts, (i + 1) * starts).sort((a, b) => a.cost - b.cost));
}
