import type { ReportSample } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Feature } from '../encoders/encoders.js';
import { sampleByCluster } from '../explain/cluster-sample.js';
import type { Subject } from '../explain/subject.js';
import type { Context, Step } from '../space/context.js';
import { fetchValues } from '../space/fetch-values.js';
import { componentsOf } from './components.js';
import { rounderFor, rowValues } from './row-values.js';

/** Rows expected in all: fewer as they would pass `cells` values. */
const SIZE = { most: 4000, least: 200, cells: 2 ** 21 };
/** Rows expected of each cluster, however small its share: fewer as they would fill half the sample. */
const FLOOR = { most: 40, least: 2 };
const MOST_COLUMNS = 40;
/** The products for each value in the power iterations of a small sample. */
const WORK_PER_CELL = 240;

/** The rows to draw of each cluster. */
function wantedOf({ space, final: { counts, weights } }: Subject): Float64Array {
  const size = Math.max(SIZE.least, Math.min(SIZE.most, SIZE.cells / space.dims));
  const floor = Math.max(FLOOR.least, Math.min(FLOOR.most, size / 2 / counts.length));
  const rest = Math.max(0, size - sumOf(counts.map((count) => Math.min(count, floor))));
  const total = sumOf(weights);
  return space.rows <= size ? counts : weights.map((weight) => floor + rest * (weight / total));
}

/** Each cluster's strongest trait first, then the columns whose variance the clusters explain best. */
function tellingColumns({ columns, centers, sizes, evaluation }: FitResult): number[] {
  const { columnMeans, columnDeviations, clusters } = evaluation;
  const traits = new Set(clusters.map((cluster) => cluster.traits[0]?.column));
  const total = clusters.reduce((sum, { weight, size }) => sum + (weight ?? size), 0);
  const scores = columns.map((name, j) => {
    if (!(columnDeviations[j] > 0)) return 0;
    const explained = centers.reduce((sum, center, cluster) => {
      const share = (clusters[cluster].weight ?? sizes[cluster]) / total;
      return sum + share * ((center[j] - columnMeans[j]) / columnDeviations[j]) ** 2;
    }, 0);
    return explained + Number(traits.has(name));
  });
  return [...columns.keys()]
    .sort((a, b) => scores[b] - scores[a])
    .slice(0, MOST_COLUMNS)
    .sort((a, b) => a - b);
}

interface Drawn {
  dims: number;
  transform: Transform;
  features: Feature[];
  ids: Float64Array;
  standsFor: Float64Array;
  centers: Float64Array;
  columns: number[];
}

/** The rows' values in the columns that are shown, and their places on the principal components. */
export const PLACE_ROWS: Step<Drawn, Pick<ReportSample, 'values' | 'components'>> = {
  name: 'report',
  cells: ({ ids, dims, centers }) => ids.length * dims + centers.length,
  work: ({ ids, dims }) => ids.length * dims * WORK_PER_CELL,
  async run(context, { dims, transform, features, ids, standsFor, centers, columns }, run) {
    const values = await fetchValues(run, ids, dims);
    const random = sequence(context.stream('report/axes'));
    const components = componentsOf(
      { values, weights: standsFor, dims, loops: context.loops },
      centers,
      random,
    );
    await context.yieldTurn();
    const valueAt = await rowValues(run, { transform, features }, { ids, values });
    const lines = columns.map((j) => Array.from(ids, (_, row) => valueAt(row, j)));
    return { values: lines.map((line) => line.map(rounderFor(line))), components };
  },
};

/** The rows that a report draws, by cluster and then by row number. */
export async function sampleOf(context: Context, subject: Subject, result: FitResult): Promise<ReportSample> {
  const { space, features, final } = subject;
  const { dims } = space;
  const { ids, clusters, standsFor } = await sampleByCluster(subject, {
    wanted: wantedOf(subject),
    stream: context.stream('report'),
  });
  const columns = tellingColumns(result);
  const { transform } = subject.view;
  const args = { dims, transform, features, ids, standsFor, centers: final.centers, columns };
  return {
    rows: [...ids],
    clusters: [...clusters],
    columns,
    ...(await context.step(PLACE_ROWS, args, space.run)),
  };
}
