import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { gridTotals } from '@pfkmeans/shared/numeric/grid';
import { concat, NONE } from '@pfkmeans/shared/numeric/rows';
import type { Points, Step } from '../../space/context.js';
import { type Kind, kindOf, weightGrid } from '../../space/space.js';
import { Convergence } from '../convergence.js';
import { lloyd } from '../lloyd.js';
import type { Init } from './init.js';
import { kmeansPlusPlus } from './kmeans-plus-plus.js';

const CANDIDATE_ITERATIONS = 50;

/** Clusters the candidates. */
export const REDUCE: Step<Kind & Points & { k: number; purpose: string }, Float64Array> = {
  name: 'reduce',
  cells: ({ values }) => values.length,
  work: ({ values, k }) => values.length * k * CANDIDATE_ITERATIONS,
  run: (context, { values, weights, k, purpose, ...kind }) =>
    context.onPoints(kind, { values, weights }, async (candidates) => {
      const start = await kmeansPlusPlus(context, candidates, { k, purpose: `${purpose}/candidates` });
      const stop = new Convergence(candidates, { maxIter: CANDIDATE_ITERATIONS, tol: 0 });
      return (await lloyd(candidates, start, stop)).centers;
    }),
};

/** k-means|| (Bahmani et al., 2012): draw many candidates in a few rounds, then cluster those. */
export const kmeansParallel: Init = async (context, space, { k, purpose, onRound }) => {
  const { initRounds, oversampling = 2 * k } = context.options;
  const grid = weightGrid(space);
  let points = (await space.run('pick', { points: NONE, count: 1, stream: context.stream(purpose) })).values;
  let totals = await space.run('nearest', { points, trials: NONE, weightGrid: grid });
  let cost = totalOf(totals.cost);
  let weights = gridTotals(totals.weights, grid, 1);

  const rounds = initRounds === 'log' ? Math.max(1, Math.ceil(Math.log(cost))) : initRounds;
  // A candidate that repeats an earlier one gets no rows.
  const lacking = (): number => k - weights.filter((weight) => weight > 0).length;
  for (let round = 1; cost > 0 && (round <= rounds || lacking() > 0); round++) {
    const stream = context.stream(`${purpose}/${round}`);
    const base = new Float64Array(weights.length);
    const drawn =
      round <= rounds
        ? await space.run('sample', {
            points,
            base,
            linear: 0,
            quadratic: oversampling / cost,
            stream,
            unweighted: false,
            bare: false,
          })
        : await space.run('pick', { points, count: 2 * lacking(), stream });
    points = concat([points, drawn.values]);
    totals = await space.run('nearest', { points, trials: NONE, weightGrid: grid });
    cost = totalOf(totals.cost);
    weights = gridTotals(totals.weights, grid, 1);
    onRound?.(cost);
  }

  return context.step(REDUCE, { ...kindOf(space), values: points, weights, k, purpose });
};
