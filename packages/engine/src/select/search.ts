import type { Alternative, KSearch, PfkSummary } from '@pfkmeans/shared/api/result';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Feature } from '../encoders/encoders.js';
import { pfkStart } from '../kmeans/pfk.js';
import type { Context, Step } from '../space/context.js';
import { fetchRows } from '../space/fetch-values.js';
import type { RunTask, Space } from '../space/space.js';
import { type Preparations, preparationsFor } from './columns/preparations.js';
import { decide } from './decide.js';
import { lending } from './donors.js';
import { clusterWeights, evenlySpaced } from './geometry/points.js';
import { findPeaks, showsMany } from './peaks.js';
import { SearchRows } from './rows.js';
import { type Drawn, drawRows, sampleSizes } from './sample/draw.js';
import { borrowForGaps } from './sample/gaps.js';
import { SetAside } from './set-aside.js';
import { kOf, labelsOf, plainest, type Solution } from './solution.js';
import { Sweep } from './sweep.js';
import { SAMPLE, SWEEP, VERDICT } from './tuning/parameters.js';

/** What the search knows of the table. */
export interface Searching {
  features: Feature[];
  /** Of the rows as read. */
  extent: Space['extent'];
  /** What the options spell out. Under `--scale auto`, only its logarithms count. */
  transform: Transform;
  /** Whether the transform that is found must fill gaps. */
  needsDonors: boolean;
}

interface Limits {
  minK: number;
  maxK: number;
}

interface SearchRequest extends Searching, Limits {
  sample: Drawn;
  /** Of the whole table. */
  rows: number;
  /** Whether a larger sample can be had. */
  first: boolean;
}

export interface Searched {
  transform: Transform;
  k: number;
  /** Absent when a limit asks for a k that the search has no clusters for. */
  centers?: Float64Array;
  pfk: PfkSummary;
  kSearch: KSearch;
}

function prepare(context: Context, { features, transform }: Searching, rows: SearchRows): Preparations {
  const preparations: Preparations =
    context.options.scale === 'auto'
      ? preparationsFor({ features, columns: rows.columns, large: rows.large, asked: transform })
      : { tried: [transform], metric: 'no' };
  // Under cosine a row's length is lost after the metric, which could not have been learnt for that.
  if (context.options.distance === 'cosine') preparations.metric = 'no';
  return preparations;
}

async function openRows(context: Context, request: Searching & { sample: Drawn }, run: RunTask) {
  const { features, extent, sample } = request;
  const { values, gaps } = await fetchRows(run, sample.ids, features);
  const drawn = { values, weights: sample.weights, dims: features.length, loops: context.loops };
  const rows = new SearchRows(context, borrowForGaps(drawn, gaps), extent);
  await context.yieldTurn();
  return { rows, preparations: prepare(context, request, rows) };
}

/** Stage 1 of Pfk-means on part of the sample, or on all of it where its few distinct rows are to be the answer. */
function pfkSeeds(context: Context, rows: SearchRows, transform: Transform, ids: Float64Array) {
  const some = evenlySpaced(ids.length, rows.distinct < SAMPLE.fewestRows ? ids.length : SAMPLE.pfkRows);
  const points = rows.place(rows.drawn(some), transform);
  const kind = { dims: points.dims, cosine: context.options.distance === 'cosine' };
  return context.onPoints(kind, points, async (space) => {
    const { centers, summary } = await pfkStart(
      context.unsaved(),
      space,
      SAMPLE.mostPfkSeeds,
      SAMPLE.tieTolerance,
    );
    return { centers, pfk: { ...summary, seedRows: summary.seedRows.map((row) => ids[some[row]]) } };
  });
}

/** Rows in each cluster, largest first. */
function sizesOf(rows: SearchRows, solution: Solution, { sample, rows: total }: SearchRequest): number[] {
  const weights = clusterWeights(
    rows.standsFor(sample.ids.length === total),
    labelsOf(rows, rows.large, solution),
  );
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

const limited = (k: number) =>
  ({ confidence: 'low', reason: `Without the limit on k, the search would have chosen ${k}.` }) as const;

/** Finds k, the preparation and centres for both. A first sample that shows many clusters gives null. */
async function search(context: Context, request: SearchRequest, run: RunTask): Promise<Searched | null> {
  const { minK, maxK, sample } = request;
  const within = (k: number): number => Math.min(maxK, Math.max(minK, k));
  const { rows, preparations: ofAll } = await openRows(context, request, run);
  const far = new SetAside(rows, ofAll, (rest) => prepare(context, request, rest));
  const { rest, preparations } = far;
  const { tried, metric } = preparations;
  const { centers, pfk } = await pfkSeeds(context, rows, tried[0], sample.ids);
  const sampleRows = sample.ids.length;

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
    const transform = request.needsDonors
      ? await lending(context, rows, { transform: tried[0], centers })
      : tried[0];
    return { transform, k, ...(k === pfk.k && { centers }), pfk, kSearch };
  }

  const peaks = await findPeaks(context, rest, preparations, { transform: tried[0], centers }, maxK);
  if (request.first && peaks.some(showsMany)) return null;
  const last = tried[tried.length - 1];
  let opened: Sweep | undefined;
  function sweep(): Sweep {
    opened ??= new Sweep(context, rest, last, metric !== 'no', peaks);
    return opened;
  }
  const ofRest = await decide({ context, rows: rest, preparations, peaks, sweep });
  const finding = far.restated(ofRest, kOf(ofRest.chosen));
  const { confidence, reason, structure, criterion, options, distinct } = finding;
  const free = kOf(ofRest.chosen) + far.count;

  /** Exactly `all` clusters, if the search can give them. */
  async function solutionFor(all: number): Promise<Solution | undefined> {
    const k = all - far.shareOf(all, kOf(ofRest.chosen));
    let solution =
      k === kOf(ofRest.chosen) ? ofRest.chosen : ofRest.options.find((option) => option.k === k)?.solution();
    if (!solution && k <= SWEEP.mostK) {
      const trial = await sweep().tryK(k, { anySize: true });
      solution = trial && sweep().solutionOf(trial);
      if (solution && kOf(solution) !== k) return undefined;
    }
    await context.yieldTurn();
    return solution && far.addTo(await plainest(rest, preparations, solution, distinct), all - k);
  }
  const allowed = options.filter(({ k }) => k === within(k)).sort((a, b) => b.score - a.score);
  // An allowed k can beat the limit itself only if that has a score too.
  const k =
    free !== within(free) && allowed.some(({ k }) => k === within(free)) ? allowed[0].k : within(free);
  const solution = await solutionFor(k);

  const alternatives: Alternative[] = [];
  const offered =
    k === free
      ? finding.alternatives.filter(({ k }) => k === within(k))
      : [{ k: free, reason: 'The choice without the limit on k.' }];
  for (const alternative of offered.slice(0, VERDICT.alternatives)) {
    const other = await solutionFor(alternative.k);
    if (other) alternatives.push({ ...alternative, sizes: sizesOf(rows, other, request) });
  }
  const kSearch: KSearch = {
    ...(k === free ? { confidence, reason, structure } : limited(free)),
    criterion,
    sampleRows,
    candidates: options.map(({ solution: _solution, ...candidate }) => candidate),
    alternatives,
  };
  const { transform = last } = solution ?? {};
  const lent = request.needsDonors
    ? await lending(context, rows, { transform, centers: solution?.centers }, k)
    : transform;
  return { ...solution, transform: lent, k, pfk, kSearch };
}

const cells = ({ sample, features }: Searching & { sample: Drawn }): number =>
  sample.ids.length * features.length;

export const SEARCH: Step<SearchRequest, Searched | null> = { name: 'search', cells, run: search };

export const PREPARE_COLUMNS: Step<Searching & { sample: Drawn; k?: number }, Transform> = {
  name: 'prepare',
  cells,
  async run(context, request, run) {
    const { rows, preparations } = await openRows(context, request, run);
    const transform = preparations.tried[preparations.tried.length - 1];
    return request.needsDonors ? lending(context, rows, { transform }, request.k) : transform;
  },
};

/** The search, on samples whose sizes do not depend on the rows. In `space`, distance is a fair guide to drawing them. */
export async function searchSpace(
  context: Context,
  space: Space,
  table: Searching,
  limits: Limits,
): Promise<Searched> {
  const sizes = sampleSizes(space);
  for (let stage = 0; ; stage++) {
    // Drawing takes several passes over all rows, so it is saved. The search on a sample is soon done again.
    const sample = await context.once(`search/sample/${stage}`, () => drawRows(context, space, sizes[stage]));
    const request = { ...table, ...limits, sample, rows: space.rows, first: stage + 1 < sizes.length };
    const found = await context.step(SEARCH, request, space.run);
    if (found) return found;
  }
}

/** The preparation for a run that has its own way to centres, and so gets no metric. */
export async function prepareColumns(
  context: Context,
  space: Space,
  table: Searching,
  k?: number,
): Promise<Transform> {
  const sample = await drawRows(context, space, sampleSizes(space)[0]);
  return context.step(PREPARE_COLUMNS, { ...table, sample, ...(k && { k }) }, space.run);
}
