import type { KSearch, PfkSummary } from '@pfkmeans/shared/api/result';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { DEFAULT_MAX_K } from '../kmeans/pfk.js';
import type { Context, Step } from '../space/context.js';
import type { RunTask, Space } from '../space/space.js';
import { answerByShape } from './answer.js';
import { answerByOtherColumns } from './by-other-columns.js';
import type { Columns } from './columns/table.js';
import { pfkSeeds } from './examine.js';
import { clusterMeans } from './geometry/points.js';
import { openSample, type Sampled } from './open-sample.js';
import { inRowSpan } from './row-span.js';
import { drawRows, sampleSizes } from './sample/draw.js';
import { kOf, type Solution, type Suggestion } from './solution.js';
import { SAMPLE, VERDICT } from './tuning/parameters.js';

/** What the search knows of the table. */
export interface Searching extends Columns {
  /** Whether the transform that is found must fill gaps. */
  needsDonors: boolean;
}

interface Limits {
  minK: number;
  maxK: number;
  /** What the limits on the clusters' sizes allow. */
  bySize?: { minK: number; maxK: number };
}

interface SearchRequest extends Sampled, Limits {
  /** Whether a larger sample can be had. */
  first: boolean;
}

export interface Prepared {
  transform: Transform;
  /** The first feature of each column that has next to no say. */
  unrelated?: number[];
}

/** Another k that is worth a look. A search for just that k gives the same solution. */
export type Offer = Solution & Pick<Suggestion, 'reason' | 'nests'>;

export interface Searched extends Prepared {
  k: number;
  /** Absent when a limit asks for a k that the search has no clusters for. */
  centers?: Float64Array;
  pfk: PfkSummary;
  /** Its alternatives are made from the offers, on all rows. */
  kSearch: KSearch;
  offers?: Offer[];
  /** A search without limits would have chosen or offered this k, with just these centres. */
  offered?: boolean;
}

function limited(k: number, { bySize: { minK, maxK } = { minK: k, maxK: k } }: Limits) {
  const bound =
    k < minK
      ? `need at least ${minK} clusters`
      : `allow at most ${maxK} ${maxK === 1 ? 'cluster' : 'clusters'}`;
  const without = k < minK || k > maxK ? `The size limits ${bound}. Without them` : 'Without the limit on k';
  return { confidence: 'low', reason: `${without}, the search would have chosen ${k}.` } as const;
}

const TOO_FEW_ROWS = {
  confidence: 'low',
  reason: 'There are too few distinct rows to compare values of k, so k is that of Pfk-means.',
} as const;

/** Finds k, the preparation and centres for both. A first sample that shows many clusters gives null. */
async function search(context: Context, request: SearchRequest, run: RunTask): Promise<Searched | null> {
  const { minK, maxK, sample, first } = request;
  const within = (k: number): number => Math.min(maxK, Math.max(minK, k));
  const { table, unrelated, independent, finishing } = inRowSpan(
    context,
    await openSample(context, request, run),
  );
  const { pfk, ...seeds } = await pfkSeeds(context, table, sample.ids);
  const sampleRows = sample.ids.length;
  const { rows, layout, discrete } = table;

  // A few categories have few distinct rows however long the table is, and how often each comes is evidence enough.
  const countable = discrete.length > 0 && layout.length > 1 && sampleRows >= SAMPLE.fewestRows;
  if (rows.distinct < SAMPLE.fewestRows && !countable) {
    const k = within(pfk.k);
    const verdict =
      sampleRows >= SAMPLE.fewestRows && pfk.k === rows.distinct
        ? ({ confidence: 'medium', reason: 'Each distinct row is a cluster.' } as const)
        : TOO_FEW_ROWS;
    const kSearch = {
      ...(k === pfk.k ? verdict : limited(pfk.k, request)),
      sampleRows,
      candidates: [],
      alternatives: [],
    };
    const { transform, centers } = (await finishing(seeds, k))(seeds);
    return { transform, k, ...(k === pfk.k && { centers }), pfk, kSearch, unrelated };
  }

  const asking = { first, reach: Math.max(maxK, context.options.maxK ?? 0, DEFAULT_MAX_K) };
  const answer = await (discrete.length > 0
    ? answerByOtherColumns(context, table, { ids: sample.ids, independent }, asking)
    : answerByShape(context, table, seeds, asking));
  if (!answer) return null;
  const { confidence, reason, structure, criterion, candidates, chosen } = answer;
  const free = kOf(chosen);
  const allowed = candidates.filter(({ k }) => k === within(k)).sort((a, b) => b.score - a.score);
  // An allowed k can beat the limit itself only if that has a score too.
  const k =
    free !== within(free) && allowed.some(({ k }) => k === within(free)) ? allowed[0].k : within(free);

  const named = answer.alternatives.slice(0, VERDICT.alternatives);
  const given = typeof context.options.k === 'number';
  const offered = k === free || named.some((other) => other.k === k);
  const preparation = given && !offered ? 'own' : 'chosen';
  const solution = await answer.solutionFor(k, preparation);
  const finish = await finishing(solution && preparation === 'own' ? solution : chosen, solution ? 1 : k);
  const others: Suggestion[] =
    k === free
      ? named.filter(({ k }) => k === within(k))
      : [{ k: free, reason: 'The choice without the limit on k.' }];
  const offers: Offer[] = [];
  for (const { k, reason, nests } of given ? [] : others) {
    const other = await answer.solutionFor(k, 'chosen');
    if (other) offers.push({ ...finish(other), reason, ...(nests && { nests }) });
  }
  const verdict = k === free ? { confidence, reason, structure } : limited(free, request);
  const kSearch = { ...verdict, criterion, sampleRows, candidates, alternatives: [] };
  const found = solution ? finish(solution) : { transform: finish(chosen).transform };
  return { ...found, k, pfk, kSearch, offers, offered, unrelated };
}

const cells = ({ sample, features }: Sampled): number => sample.ids.length * features.length;

export const SEARCH: Step<SearchRequest, Searched | null> = { name: 'search', cells, run: search };

export const PREPARE_COLUMNS: Step<Sampled & { k: number }, Prepared> = {
  name: 'prepare',
  cells,
  async run(context, request, run) {
    const { table, unrelated, finishing } = await openSample(context, request, run);
    const { far, rows, preparations } = table;
    const last = preparations.tried[preparations.tried.length - 1];
    const all = far.addTo(
      { transform: last, centers: clusterMeans(rows.place(rows.small, last)) },
      far.count,
    );
    return { transform: (await finishing(all, request.k))(all).transform, unrelated };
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
    const request = { ...table, ...limits, sample, first: stage + 1 < sizes.length };
    const found = await context.step(SEARCH, request, space.run);
    if (found) return found;
  }
}

/** The preparation for a run that has its own way to centres, and so gets no metric. */
export async function prepareColumns(
  context: Context,
  space: Space,
  table: Searching,
  k = 1,
): Promise<Prepared> {
  const sample = await drawRows(context, space, sampleSizes(space)[0]);
  return context.step(PREPARE_COLUMNS, { ...table, sample, k }, space.run);
}
