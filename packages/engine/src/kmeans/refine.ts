/**
 * Lloyd's algorithm stops where one centre lies between two clusters while two share another. Breathing
 * k-means (Fritzke, 2020) mends that: add centres where the error is largest, let all settle, take away
 * as many of the least useful, and settle again.
 */

import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import { sequence } from '@pfkmeans/shared/numeric/random';
import { concat, squaredDistance, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Context, Points, Step } from '../space/context.js';
import type { Kind, Space } from '../space/space.js';
import type { Clustering } from './assign.js';
import { asCenters } from './cluster-sums.js';
import { Convergence } from './convergence.js';
import { mergeCopies } from './draw-sample.js';
import { effortOf, passWork } from './effort.js';
import { lloyd } from './lloyd.js';

/** Centres moved by the first breaths: this many, or one in twenty. */
const DEPTH = 5;
/** A breath must lower the cost by this fraction to count as a success. */
const WORTHWHILE = 1e-4;
/** Failures at one depth before the next shallower is tried. */
const PATIENCE = 4;

interface Worth {
  errors: Float64Array;
  utilities: Float64Array;
}

async function worthOf(space: Space, { centers, cost }: Clustering): Promise<Worth> {
  const costGrid = makeGrid(space.rows, { largest: [cost], finest: [cost] });
  const { errors, utilities } = await space.run('worth', {
    centers,
    grid: space.grid,
    costGrid,
    largest: cost,
  });
  return { errors: gridTotals(errors, costGrid, 1), utilities: gridTotals(utilities, costGrid, 1) };
}

const ascending = (keys: Float64Array): number[] => [...keys.keys()].sort((a, b) => keys[a] - keys[b]);

/** Puts a twin beside each of the centres of largest error. `luck` lets smaller errors have a turn. */
function breatheIn(
  space: Space,
  clustering: Clustering,
  { errors }: Worth,
  depth: number,
  luck: number,
  random: () => number,
): Float64Array {
  const { dims } = space;
  const { centers, weights } = clustering;
  const chosen = ascending(errors.map((error) => -error * (1 - luck * random()))).slice(0, depth);
  const twins = takeRows(centers, dims, chosen).map((value, at) => {
    const center = chosen[Math.floor(at / dims)];
    return value + 0.02 * (random() - 0.5) * Math.sqrt(errors[center] / weights[center]);
  });
  return concat([centers, asCenters(space, twins)]);
}

/** Keeps k centres. Two close centres both seem useless, so the neighbour of one that goes is kept. */
function breatheOut({ dims }: Space, { centers }: Clustering, { utilities }: Worth, k: number): Float64Array {
  const kept = new Set(utilities.keys());
  const frozen = new Set<number>();
  for (const center of ascending(utilities)) {
    if (kept.size <= k) break;
    if (frozen.has(center)) continue;
    kept.delete(center);
    const others = [...kept];
    const squares = others.map((other) => squaredDistance(centers, center, centers, other, dims));
    frozen.add(others[squares.indexOf(squares.reduce((a, b) => Math.min(a, b)))]);
  }
  return takeRows(centers, dims, [...kept]);
}

/** Better centres for a small space, within the work that the effort allows. `onGain` is told each lower cost. */
export async function refine(
  context: Context,
  space: Space,
  start: Float64Array,
  purpose: string,
  onGain?: (cost: number) => void,
): Promise<Float64Array> {
  const random = sequence(context.stream(purpose));
  const budget = effortOf(context.options).breathing.total;
  let spent = 0;
  const settle = async (centers: Float64Array, tol: number): Promise<Clustering> => {
    const convergence = new Convergence(space, { maxIter: 100, stop: 'cost', tol });
    const run = await lloyd(space, centers, convergence);
    spent += (convergence.state.gains.length + 4) * passWork(space, run.centers.length);
    return run;
  };

  let best = await settle(start, 1e-5);
  onGain?.(best.cost);
  const k = best.counts.length;
  let current = best;
  let depth = Math.min(k, Math.max(DEPTH, Math.floor(k / 20)));
  let failures = 0;
  for (let breath = 1; k > 1 && depth > 0 && best.cost > 0 && spent < budget; breath++) {
    const luck = failures / PATIENCE;
    const grown = await settle(
      breatheIn(space, current, await worthOf(space, current), depth, luck, random),
      1e-4,
    );
    current = await settle(breatheOut(space, grown, await worthOf(space, grown), k), 1e-5);
    if (current.counts.length < k) break;
    const success = current.cost < best.cost * (1 - WORTHWHILE);
    if (current.cost < best.cost) {
      best = current;
      onGain?.(best.cost);
    }
    failures = success ? 0 : failures + 1;
    if (failures === PATIENCE) {
      [current, failures] = [best, 0];
      depth = Math.floor(depth * 0.8);
    }
    context.progress({ phase: 'refine', done: breath });
  }
  return best.centers;
}

/** Refines `start` on a sample. Each lower cost comes with the time since the one before. */
export const BREATHE: Step<
  Kind & Points & { start: Float64Array; purpose: string },
  { centers: Float64Array; gains: { cost: number; ms: number }[] }
> = {
  name: 'refine',
  cells: ({ values }) => values.length,
  async run(context, { values, weights, start, purpose, ...kind }) {
    const gains: { cost: number; ms: number }[] = [];
    let clock = performance.now();
    const onGain = (cost: number): void => {
      gains.push({ cost, ms: performance.now() - clock });
      clock = performance.now();
    };
    const centers = await context.onPoints(kind, mergeCopies({ values, weights }), (few) =>
      refine(context, few, start, purpose, onGain),
    );
    return { centers, gains };
  },
};
