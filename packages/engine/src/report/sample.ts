import type { ReportSample } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { largestFirst } from '@pfkmeans/shared/api/result-words';
import { sequence } from '@pfkmeans/shared/numeric/random';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { type Feature, type Located, locate } from '../encoders/encoders.js';
import { sampleByCluster } from '../explain/cluster-sample.js';
import type { Subject } from '../explain/subject.js';
import type { Fenced } from '../explain/wild-values.js';
import { clusterOf } from '../grouping/clusters.js';
import type { Context, Step } from '../space/context.js';
import { fetchValues } from '../space/fetch-values.js';
import { componentsOf } from './components.js';
import { directionsOf, kinshipOf } from './kinship.js';
import { rounderFor, rowValues } from './row-values.js';

/** Rows expected in all: fewer as they would pass `cells` values. */
const SIZE = { most: 4000, least: 200, cells: 2 ** 21 };
/** Rows expected of each cluster, however small its share: fewer as they would fill half the sample. */
const FLOOR = { most: 40, least: 2 };
const MOST_COLUMNS = 40;
/** The clusters on a map. Fewer are seen at a glance without one, and more would not be read. */
const MAPPED = { ofTopics: 3, least: 13, most: 300 };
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

/**
 * Each cluster's strongest trait, any place and any wild values first, then the columns whose variance the clusters explain best. The
 * centres have all that is drawn of a category.
 */
function tellingBlocks(
  blocks: Located[],
  { evaluation: { clusters, columnParts = [], wildValues = [] } }: FitResult,
): Located[] {
  const traits = new Set(clusters.map((cluster) => cluster.traits[0]?.column));
  for (const { columns } of wildValues) traits.add(columns[0]);
  const scores = blocks.map(
    ({ source, measures }, i) =>
      columnParts[i].explained + Number(source.kind === 'place' || traits.has(measures[0].name)),
  );
  return [...blocks.keys()]
    .filter((i) => blocks[i].source.kind !== 'category' && blocks[i].source.kind !== 'text')
    .sort((a, b) => scores[b] - scores[a])
    .slice(0, MOST_COLUMNS)
    .sort((a, b) => a - b)
    .map((i) => blocks[i]);
}

interface Drawn {
  dims: number;
  transform: Transform;
  features: Feature[];
  ids: Float64Array;
  standsFor: Float64Array;
  centers: Float64Array;
  shown: Located[];
  fenced: Fenced[];
  /** Of free shapes that have scattered cells: a rule that sends a row to 1 if it is scattered, and else to 0. */
  scattering?: Rule;
  /** The clusters on the map, and whether the directions of their centres are all that counts. */
  mapped: number[];
  byDirection: boolean;
}

/** The rows' values in the columns that are shown, and their places on the principal components. */
export const PLACE_ROWS: Step<Drawn, Omit<ReportSample, 'rows' | 'clusters'>> = {
  name: 'report',
  cells: ({ ids, dims, centers }) => ids.length * dims + centers.length,
  work: ({ ids, dims }) => ids.length * dims * WORK_PER_CELL,
  async run(
    context,
    { dims, transform, features, ids, standsFor, centers, shown, fenced, scattering, mapped, byDirection },
    run,
  ) {
    const values = await fetchValues(run, ids, dims);
    const random = sequence(context.stream('report/axes'));
    const { measuresAt, valueAt, isGap } = await rowValues(run, { transform, features }, { ids, values });
    const rows = [...ids.keys()];
    const wildIn = new Map(
      fenced.map(({ block: { firstFeature: first }, fences }) => {
        const isBeyond = (i: number, part: number): boolean =>
          valueAt(i, first + part) < fences[part].low || valueAt(i, first + part) > fences[part].high;
        return [first, rows.filter((i) => !isGap(i, first) && fences.some((_, part) => isBeyond(i, part)))];
      }),
    );
    const wildRows = new Set([...wildIn.values()].flat());
    const weights = standsFor.map((weight, i) =>
      wildRows.has(i) && wildRows.size < ids.length ? 0 : weight,
    );
    const components = componentsOf({ values, weights, dims, loops: context.loops }, centers, random);
    await context.yieldTurn();
    const lines = shown.flatMap((block) => {
      const measured = rows.map((i) => measuresAt(i, block));
      const gaps = rows.filter((i) => isGap(i, block.firstFeature));
      return block.measures.map((_, m) => ({
        column: block.firstMeasure + m,
        line: measured.map((own) => own[m]),
        gaps,
        wild: wildIn.get(block.firstFeature) ?? [],
      }));
    });
    const incomplete = rows.filter((i) => features.some((_, j) => isGap(i, j)));
    return {
      columns: lines.map(({ column }) => column),
      values: lines.map(({ line }) => line.map(rounderFor(line))),
      ...(incomplete.length > 0 && { gaps: lines.map(({ gaps }) => gaps), incomplete }),
      ...(wildRows.size > 0 && { wild: lines.map(({ wild }) => wild) }),
      ...(scattering && {
        scattered: rows.filter((i) => clusterOf(scattering, rowOf(values, dims, i), ids[i]) === 1),
      }),
      components,
      ...(mapped.length > 0 && {
        kinship: kinshipOf(byDirection ? directionsOf(centers, dims) : centers, dims, mapped),
      }),
    };
  },
};

/** The rows that a report draws, by cluster and then by row number. */
export async function sampleOf(
  context: Context,
  subject: Subject,
  result: FitResult,
  fenced: Fenced[],
): Promise<ReportSample> {
  const { space, features, final } = subject;
  const { dims } = space;
  const { ids, clusters, standsFor } = await sampleByCluster(subject, {
    wanted: wantedOf(subject),
    stream: context.stream('report'),
  });
  const shown = tellingBlocks(locate(subject.plan.blocks), result);
  const { transform } = subject.view;
  const filled = largestFirst(result).filter((cluster) => result.sizes[cluster] > 0);
  const hasMap = filled.length >= (result.evaluation.topics ? MAPPED.ofTopics : MAPPED.least);
  const mapped = hasMap ? filled.slice(0, MAPPED.most) : [];
  const byDirection = subject.plan.used.every(({ kind }) => kind === 'text');
  const { rule, scattered } = final;
  const loose = new Set(scattered);
  const args = {
    dims,
    transform,
    features,
    ids,
    standsFor,
    centers: final.centers,
    shown,
    fenced,
    ...(loose.size > 0 && {
      scattering: { ...rule, clusters: rule.clusters.map((_, cell) => Number(loose.has(cell))) },
    }),
    mapped,
    byDirection,
  };
  return {
    rows: [...ids],
    clusters: [...clusters],
    ...(await context.step(PLACE_ROWS, args, space.run)),
  };
}
