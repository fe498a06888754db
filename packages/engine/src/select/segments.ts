/** The sweep over small values of k, with the way from its trials back to the table's columns. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { principalAxes } from '../kmeans/principal-axes.js';
import type { Context } from '../space/context.js';
import { matches } from './geometry/agreement.js';
import { project } from './geometry/matrix.js';
import { centred, type Sample } from './geometry/points.js';
import { SWEEP, VERDICT } from './parameters/parameters.js';
import type { SearchRows } from './rows.js';
import { kOf, labelsOf, meansOf, type Solution } from './solution.js';
import { onAllColumns } from './stability/metric.js';
import { Sweep, type Trial } from './stability/sweep.js';

export interface Segments {
  sweep: Sweep;
  solutionOf(trial: Trial): Solution;
  /** The trial that has much the same clusters, if there is one. */
  trialLike(solution: Solution): Promise<Trial | undefined>;
}

export function openSweep(
  context: Context,
  rows: SearchRows,
  transform: Transform,
  learns: boolean,
  starts: Solution[],
): Segments {
  const { small } = rows;
  const { dims } = small;
  const points = rows.place(small, transform);
  const axes =
    dims > SWEEP.mostAxes &&
    principalAxes(centred(points).values, dims, SWEEP.mostAxes, sequence(context.stream('sweep/axes')));
  const onAxes = (sample: Sample): Sample => (axes ? project(sample, axes) : sample);
  const sweep = new Sweep(
    context,
    onAxes(points),
    onAxes(rows.placeJittered(small, transform)),
    learns,
    starts.map((start) => labelsOf(rows, small, start)),
  );
  return {
    sweep,
    async trialLike(solution) {
      const k = kOf(solution);
      const trial = sweep.trials.get(k) ?? (await sweep.tryK(k));
      const alike = trial && matches(small.weights, labelsOf(rows, small, solution), trial);
      return alike?.every((match) => match >= VERDICT.sameCluster) ? trial : undefined;
    },
    solutionOf(trial) {
      const metric = axes && trial.metric.length > 0 ? onAllColumns(trial.metric, axes, dims) : trial.metric;
      const whole = { ...transform, metric };
      return { transform: whole, centers: meansOf(rows.place(small, whole), trial) };
    },
  };
}
