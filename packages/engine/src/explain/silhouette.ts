import type { Evaluation } from '@pfkmeans/shared/api/evaluation';
import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { uniformAt } from '@pfkmeans/shared/numeric/random';
import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import { evenlyByWeight } from '../kmeans/draw-sample.js';
import type { Context, Step } from '../space/context.js';
import { fetchValues } from '../space/fetch-values.js';
import { type Kind, kindOf } from '../space/space.js';
import { sampleByCluster } from './cluster-sample.js';
import { type Subject, unitWeight } from './subject.js';

/** Pairs of rows times the cost of one, which is the columns and as much as 8 more for the root. */
const MOST_WORK = 2 ** 28;
const ROOT_WORK = 8;
/** Rows expected of each cluster, however small its share: fewer as they would pass `cells` values. */
const FLOOR = { most: 32, least: 8, cells: 2 ** 19 };
const LEAST_SCORED = 100;

export type Silhouette = Pick<Evaluation, 'silhouette' | 'silhouetteSampled' | 'silhouetteRows'>;

export const NO_SILHOUETTE: Silhouette = { silhouette: null, silhouetteSampled: false, silhouetteRows: 0 };

type Scored = Pick<Subject, 'table' | 'space' | 'final'>;

/** The scores need two clusters, and one with more than a single row. */
export function canBeScored({ space, final: { counts, weights } }: Scored): boolean {
  const filled = [...weights.keys()].filter((cluster) => weights[cluster] > 0);
  return (
    filled.length > 1 && filled.some((cluster) => counts[cluster] > 1 || weights[cluster] > unitWeight(space))
  );
}

/** The rows to draw of each cluster, for a sample of about `size`. */
function wantedOf({ space, final: { counts, weights } }: Scored, size: number): Float64Array {
  const floor = Math.max(FLOOR.least, Math.min(FLOOR.most, FLOOR.cells / space.dims / counts.length));
  const total = sumOf(weights);
  return space.rows <= size ? counts : weights.map((weight) => Math.max(floor, (size * weight) / total));
}

interface Scoring extends Kind {
  /** The rows of the sample, and those among them that are scored, with their weights. */
  ids: Float64Array;
  scored: number[];
  shares: Float64Array;
  task: Omit<TaskArgs<'silhouette'>, 'points'>;
}

export const SILHOUETTE: Step<Scoring, number> = {
  name: 'silhouette',
  // It holds its values only twice.
  cells: ({ ids, dims }) => (ids.length * dims) / 3,
  work: ({ ids, scored, dims }) => ids.length * scored.length * (dims + ROOT_WORK),
  async run(context, { ids, scored, shares, task, ...kind }, rows) {
    const points = await fetchValues(rows, ids, kind.dims);
    const own = { values: takeRows(points, kind.dims, scored), weights: shares };
    const { total } = await context.onPoints(kind, own, (few) => few.run('silhouette', { ...task, points }));
    return totalOf(total) / sumOf(shares);
  },
};

/**
 * The mean silhouette. A large table is stood in for by a weighted sample that holds rows of every
 * cluster. Where even that has too many pairs, only some of its rows are scored, each against all.
 */
export async function silhouetteOf(context: Context, subject: Scored): Promise<Silhouette> {
  const { space } = subject;
  if (!canBeScored(subject)) return NO_SILHOUETTE;
  const pairs = MOST_WORK / (space.dims + ROOT_WORK);
  const wanted = wantedOf(subject, Math.max(LEAST_SCORED, Math.sqrt(pairs)));
  const drawn = await sampleByCluster(subject, { wanted, stream: context.stream('silhouette') });

  // Weights are in rows from here on, so that their own scale cannot overflow a sum.
  const unit = unitWeight(space);
  const { clusters, rates } = drawn;
  const weights = drawn.standsFor.map((weight) => weight / unit);
  const totals = new Float64Array(rates.length);
  const ends = new Float64Array(rates.length);
  for (const [row, cluster] of clusters.entries()) {
    totals[cluster] += weights[row];
    ends[cluster] = row + 1;
  }
  for (let cluster = 1; cluster < ends.length; cluster++) ends[cluster] ||= ends[cluster - 1];
  // A row's own copies are its mates; the other rows that it stands for in a sample are not.
  const mates = drawn.weights.map(
    (weight, row) => totals[clusters[row]] - weights[row] + Math.max(0, weight / unit - 1),
  );

  const room = Math.max(LEAST_SCORED, Math.floor(pairs / weights.length));
  const shares =
    room >= weights.length
      ? weights
      : evenlyByWeight(weights, room, uniformAt(context.stream('silhouette/scored'), 0));
  const scored = [...shares.keys()].filter((row) => shares[row] > 0);
  const task = {
    weights,
    ends,
    clusters: takeRows(clusters, 1, scored),
    mates: takeRows(mates, 1, scored),
    squared: space.cosine,
  };
  const args = { ...kindOf(space), ids: drawn.ids, scored, shares: takeRows(shares, 1, scored), task };
  return {
    silhouette: await context.step(SILHOUETTE, args, space.run),
    silhouetteSampled: shares !== weights || rates.some(Number.isFinite),
    silhouetteRows: scored.length,
  };
}
