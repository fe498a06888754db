import type { Alternative, KSearch, PfkSummary } from '@pfkmeans/shared/api/result';
import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Context, Step } from '../space/context.js';
import { fetchRows } from '../space/fetch-values.js';
import type { RunTask, Space } from '../space/space.js';
import { type Preparations, preparationsFor } from './columns/preparations.js';
import { type Decision, decide } from './decide.js';
import { nearestCenters } from './geometry/kmeans.js';
import { clusterWeights } from './geometry/points.js';
import { SAMPLE, SWEEP, VERDICT } from './parameters/parameters.js';
import { plainest } from './plainest.js';
import { SearchRows } from './rows.js';
import type { Drawn } from './sample/draw.js';
import { borrowForGaps } from './sample/gaps.js';
import { pfkSeeds } from './seeds.js';
import { kOf, type Solution } from './solution.js';

export interface SearchRequest {
  sample: Drawn;
  /** Of the whole table. */
  rows: number;
  /** Of the rows as read. */
  extent: Space['extent'];
  names: string[];
  array: boolean;
  /** What marks a filled gap in each column, or NaN. */
  fill: Float64Array;
  /** What the options spell out. Under `--scale auto`, only its logarithms count. */
  transform: Transform;
  minK: number;
  maxK: number;
}

export interface Searched {
  transform: Transform;
  k: number;
  /** Absent when a limit asks for a k that the search has no clusters for. */
  centers?: Float64Array;
  pfk: PfkSummary;
  kSearch: KSearch;
}

async function openRows(context: Context, request: SearchRequest, run: RunTask) {
  const { ids, weights } = request.sample;
  const dims = request.names.length;
  const sample = borrowForGaps(
    {
      dims,
      weights,
      values: (
        await fetchRows(
          run,
          ids,
          Array.from(request.fill, (fill) => ({ fill })),
        )
      ).values,
    },
    request.fill,
  );
  await context.yieldTurn();
  const rows = new SearchRows(context, sample, request.extent);
  await context.yieldTurn();
  const { names, array, transform } = request;
  const { columns, large, small } = rows;
  const preparations: Preparations =
    context.options.scale === 'auto'
      ? preparationsFor(
          { names, array, columns, large, small, asked: transform },
          sequence(context.stream('search/logs')),
        )
      : { tried: [transform], metric: 'no' };
  // Under cosine a row's length is lost after the metric, which could not have been learnt for that.
  if (context.options.distance === 'cosine') preparations.metric = 'no';
  return { ids, rows, preparations };
}

const cellsOf = ({ sample, names }: SearchRequest): number => sample.ids.length * names.length;

/** The preparation for a run that has its own way to centres, and so gets no metric. */
export const PREPARE_COLUMNS: Step<SearchRequest, Transform> = {
  name: 'prepare',
  cells: cellsOf,
  async run(context, request, run) {
    const { tried } = (await openRows(context, request, run)).preparations;
    return tried[tried.length - 1];
  },
};

/** Clusters for exactly k, if the search can give them. */
async function solutionFor(decision: Decision, k: number): Promise<Solution | undefined> {
  const option = decision.options.find((other) => other.k === k);
  if (option || k > SWEEP.mostK) return option?.solution();
  const { sweep, solutionOf } = decision.segments();
  const trial = sweep.trials.get(k) ?? (await sweep.tryK(k, { anySize: true }));
  const solution = trial && solutionOf(trial);
  return solution && kOf(solution) === k ? solution : undefined;
}

/** Rows in each cluster, largest first, from a sample that stands for `total` rows. */
function sizesOf(rows: SearchRows, { transform, centers }: Solution, total: number): number[] {
  const sample = rows.placeDrawn(transform);
  const counted =
    sample.weights.length === total ? { ...sample, weights: sample.weights.map(() => 1) } : sample;
  const weights = clusterWeights(counted, nearestCenters(sample, centers));
  const whole = sumOf(weights);
  let [passed, before] = [0, 0];
  // Rounding the running total makes the sizes add up.
  const sizes = Array.from(weights, (weight) => {
    passed += (weight / whole) * total;
    const size = Math.round(passed) - before;
    before += size;
    return size;
  });
  return sizes.sort((a, b) => b - a);
}

/** Finds k, the preparation and centres for both, on a sample whose size does not depend on the rows. */
async function search(context: Context, request: SearchRequest, run: RunTask): Promise<Searched> {
  const { minK, maxK } = request;
  const within = (k: number): number => Math.min(maxK, Math.max(minK, k));
  const { ids, rows, preparations } = await openRows(context, request, run);
  const { tried } = preparations;
  const { centers, pfk } = await pfkSeeds(context, rows.placeDrawn(tried[0]), ids);
  const seeds = { transform: tried[0], centers };
  const sampleRows = ids.length;
  const limited = (k: number) =>
    ({ confidence: 'low', reason: `Without the limit on k, the search would have chosen ${k}.` }) as const;

  if (rows.distinct < SAMPLE.fewestRows) {
    const k = within(pfk.k);
    const verdict =
      sampleRows >= SAMPLE.fewestRows && pfk.k === rows.distinct
        ? ({ confidence: 'medium', reason: 'Each distinct row is a cluster.' } as const)
        : ({
            confidence: 'low',
            reason: 'There are too few distinct rows to compare values of k, so k is that of Pfk-means.',
          } as const);
    const kSearch = {
      ...(k === pfk.k ? verdict : limited(pfk.k)),
      sampleRows,
      candidates: [],
      alternatives: [],
    };
    return { transform: tried[0], k, ...(k === pfk.k && { centers }), pfk, kSearch };
  }

  const decision = await decide(context, rows, preparations, seeds, maxK);
  const { confidence, reason, structure, criterion, options, distinct } = decision;
  const finished = async (k: number): Promise<Solution | undefined> => {
    const solution = k === kOf(decision.chosen) ? decision.chosen : await solutionFor(decision, k);
    await context.yieldTurn();
    return solution && plainest(rows, preparations, solution, distinct);
  };
  const free = kOf(decision.chosen);
  const allowed = options.filter(({ k }) => k === within(k)).sort((a, b) => b.score - a.score);
  const k = free === within(free) ? free : (allowed[0]?.k ?? within(free));
  const solution = await finished(k);

  const alternatives: Alternative[] = [];
  const offered =
    k === free
      ? decision.alternatives.filter(({ k }) => k === within(k))
      : [{ k: free, reason: 'The choice without the limit on k.' }];
  for (const alternative of offered.slice(0, VERDICT.alternatives)) {
    const other = await finished(alternative.k);
    if (other) alternatives.push({ ...alternative, sizes: sizesOf(rows, other, request.rows) });
  }
  const kSearch: KSearch = {
    ...(k === free ? { confidence, reason, structure } : limited(free)),
    criterion,
    sampleRows,
    candidates: options.map(({ solution: _solution, ...candidate }) => candidate),
    alternatives,
  };
  return { transform: tried[tried.length - 1], ...solution, k, pfk, kSearch };
}

export const SEARCH: Step<SearchRequest, Searched> = {
  name: 'search',
  states: 'search/',
  cells: cellsOf,
  run: search,
};
