/** Measures the clustered columns that have wild values once more, without those. */
import type { WildValues } from '@pfkmeans/shared/api/evaluation';
import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { transformValue } from '@pfkmeans/shared/numeric/transform';
import { FENCED } from '@pfkmeans/shared/tasks/fenced';
import { columnsOf, type Located } from '../encoders/encoders.js';
import { listNames } from '../schema/column-refs.js';
import type { Context } from '../space/context.js';
import { fetchRows } from '../space/fetch-values.js';
import { gapsOf } from '../space/gaps.js';
import { sampleByCluster } from './cluster-sample.js';
import type { Variation } from './column-parts.js';
import { type InDataUnits, isScaledBack } from './column-totals.js';
import { type Drawn, type Fences, fencesOf, mayBeWild } from './fences.js';
import { NAMES, WILD } from './limits.js';
import type { Subject } from './subject.js';

/** A column with the fences of each of its features. A row that is beyond any of them is wild in all. */
export interface Fenced {
  block: Located;
  fences: Fences[];
}

/** Categories, answers and cycles have ends of their own. */
const UNBOUNDED = new Set(['number', 'date', 'place']);

const featuresOf = ({ features, firstFeature }: Located): number[] =>
  features.map((_, i) => firstFeature + i);

function suspectsOf({ raw, space, plan, view }: Subject, blocks: Located[], own: InDataUnits): Located[] {
  // Rows of unit length are all that such a result speaks of.
  if (space.cosine && isScaledBack(view.transform)) return [];
  const { min, max } = raw.extent;
  // A heavy row draws the mean to itself, and so passes for ordinary.
  const triesAll = plan.weight !== undefined && space.rows <= WILD.sample.rows;
  const vectors = new Set(plan.captions?.vectors);
  const isSuspect = (j: number): boolean =>
    mayBeWild(space.rows, { min: min[j], max: max[j], mean: own.means[j], deviation: own.deviations[j] });
  return blocks.filter(
    (block) =>
      UNBOUNDED.has(block.source.kind) &&
      !vectors.has(block.source.column) &&
      (triesAll || featuresOf(block).some(isSuspect)),
  );
}

/** Whether far values are those of a small cluster, and no mistake: enough rows, not all alike, and most of theirs. */
function areClusters(far: (Drawn & { cluster: number })[], drawnOf: Float64Array): boolean {
  const held = new Float64Array(drawnOf.length);
  for (const { cluster } of far) held[cluster]++;
  const together = far.filter(({ cluster }) => held[cluster] > NAMES.mostly * drawnOf[cluster]);
  const rows = together.reduce((sum, own) => sum + own.rows, 0);
  return rows >= WILD.realRows && together.some(({ value }) => value !== together[0].value);
}

/** The clustered columns that have values beyond their fences. Most tables have none, and cost no pass. */
export async function fencedColumns(
  context: Context,
  subject: Subject,
  blocks: Located[],
  own: InDataUnits,
): Promise<Fenced[]> {
  const { space, raw, final, features } = subject;
  const { dims } = space;
  const suspects = suspectsOf(subject, blocks, own);
  if (suspects.length === 0) return [];
  const { rows: most, leastRows, cells, ofCluster } = WILD.sample;
  const size = Math.max(leastRows, Math.min(most, cells / dims));
  const floor = Math.min(ofCluster, size / final.counts.length);
  const { ids, clusters, standsFor, rates } = await sampleByCluster(subject, {
    wanted: final.counts.map((count) => floor + (size * count) / space.rows),
    stream: context.stream('fences'),
    unweighted: true,
  });
  const { values, gaps } = await fetchRows(space.run, ids, features);
  const fencesAt = (j: number): Fences | undefined => {
    const drawnOf = new Float64Array(rates.length);
    const drawn = [...ids.keys()]
      .filter((i) => !gaps[i * dims + j])
      .map((i) => {
        const cluster = clusters[i];
        drawnOf[cluster]++;
        const rows = Math.max(1, 1 / rates[cluster]);
        return { value: values[i * dims + j], rows, weight: standsFor[i], cluster };
      });
    return fencesOf(drawn, (far) => areClusters(far, drawnOf));
  };
  const fenced: Fenced[] = [];
  for (const block of suspects) {
    const fences = featuresOf(block).flatMap((j) => fencesAt(j) ?? []);
    const isCrossed = ({ low, high }: Fences, i: number): boolean =>
      raw.extent.min[block.firstFeature + i] < low || raw.extent.max[block.firstFeature + i] > high;
    if (fences.some(isCrossed)) fenced.push({ block, fences });
    await context.yieldTurn();
  }
  return fenced;
}

/** The totals of the task FencedSums, which is asked about the features of these columns in turn. */
async function sumWithin({ space, raw, view, final }: Subject, fenced: Fenced[]) {
  const { min, max, finest } = raw.extent;
  const asked = fenced.flatMap(({ block, fences }) =>
    fences.map(({ low, high, median }, part) => {
      const feature = block.firstFeature + part;
      return { feature, part, low: Math.max(low, min[feature]), high: Math.min(high, max[feature]), median };
    }),
  );
  const sizes = asked.flatMap(({ feature, low, high }) => {
    const [start, end] = [low, high].map((value) => transformValue(view.transform, feature, value));
    return FENCED.sizesOf(high - low, Math.abs(end - start));
  });
  const columnGrid = makeGrid(space.rows, {
    largest: sizes.map((size) => size * max[space.dims]),
    finest: sizes.map((size) => size * finest[space.dims]),
  });
  const args = { rule: final.rule, grid: space.grid, features: asked, columnGrid };
  const { sums, ...beyond } = await space.run('fencedSums', args);
  const totals = gridTotals(sums, columnGrid, sizes.length);
  const termOf = (place: number, term: number): Float64Array =>
    final.counts.map((_, cluster) => totals[cluster * sizes.length + place * FENCED.terms + term]);
  return { ...beyond, termOf };
}

/** Of values whose weights, sums and squares by cluster were taken about `origin`. */
function momentsOf(weights: Float64Array, sums: Float64Array, squares: Float64Array, origin: number) {
  const total = sumOf(weights);
  const shift = sumOf(sums) / total;
  const variance = Math.max(0, sumOf(squares) / total - shift * shift);
  const offsets = sums.map((sum, cluster) => sum / weights[cluster] - shift || 0);
  const between = sumOf(offsets.map((offset, cluster) => (weights[cluster] / total) * offset * offset));
  const mean = origin + shift;
  return { mean, variance, between: Math.min(between, variance), means: offsets.map((own) => mean + own) };
}

export interface Figures {
  own: InDataUnits;
  variation: Variation;
}

/**
 * A mean that stands in for gaps has the wild values in it, so in their columns it is left out too. This gives the
 * shares of the gaps, as in `Variation`, and the columns whose mean lies beyond all their ordinary values.
 */
async function meansInGaps({ space, final, features }: Subject, fenced: Fenced[], known: Float64Array) {
  const fillOf = (j: number): number => features[j].fill ?? Number.NaN;
  const filled = fenced.filter(({ block }) => !Number.isNaN(fillOf(block.firstFeature)));
  if (filled.length === 0) return { gaps: known, pulled: [] };
  const { rows, weights } = await gapsOf(space, final.rule);
  const places = new Set(filled.flatMap(({ block }) => featuresOf(block)));
  const gaps = known.map((share, at) =>
    places.has(at % space.dims) ? weights[at] / final.weights[Math.floor(at / space.dims)] || 0 : share,
  );
  const pulled = filled.filter(({ block: { firstFeature: j }, fences }) =>
    fences.some(
      ({ least, greatest }, i) => rows[j] > 0 && (fillOf(j + i) < least || fillOf(j + i) > greatest),
    ),
  );
  return { gaps, pulled: pulled.flatMap(({ block }) => columnsOf(block.source).map(({ name }) => name)) };
}

const pulledWarning = (names: string[]): string =>
  `Wild values have pulled the mean of ${listNames(names)} beyond all other values, and that mean fills the gaps. ` +
  'So rows with a gap may be in the wrong cluster. Correct the wild values, or use --missing auto.';

/**
 * The figures with wild values left out. A cluster that is mostly made of them keeps its own mean, and counts towards
 * the column's part as if it lay at the end of the other values. Only the first k clusters are the result's.
 */
export async function withoutWild(
  subject: Subject,
  fenced: Fenced[],
  k: number,
  figures: Figures,
): Promise<Figures & { wild: WildValues[]; decideAll: boolean; warnings: string[] }> {
  if (fenced.length === 0) return { ...figures, wild: [], decideAll: false, warnings: [] };
  const { space, view, final } = subject;
  const { own, variation } = structuredClone(figures);
  // The two are one list where no row has a gap.
  variation.apart = variation.apart.slice();
  const { termOf, counts, least, greatest } = await sumWithin(subject, fenced);
  const { gaps, pulled } = await meansInGaps(subject, fenced, variation.gaps);
  variation.gaps = gaps;
  const total = sumOf(final.weights);
  const wild: WildValues[] = [];
  let next = 0;
  for (const { block, fences } of fenced) {
    const first = next;
    next += fences.length;
    if (counts[first] === 0) continue;
    const [weights, beyond] = [FENCED.weight, FENCED.wildWeight].map((term) => termOf(first, term));
    const isWild = (cluster: number): boolean => 2 * beyond[cluster] > final.weights[cluster];
    const clusters = [...weights.keys()];
    const kept = clusters.filter((cluster) => final.weights[cluster] > 0 && !isWild(cluster));
    for (const [part, fence] of fences.entries()) {
      const j = block.firstFeature + part;
      const prepare = (value: number): number => transformValue(view.transform, j, value);
      const measure = (term: number, origin: number) =>
        momentsOf(weights, termOf(first + part, term), termOf(first + part, term + 1), origin);
      const read = measure(FENCED.asRead, fence.median);
      for (const cluster of kept) own.centers[cluster * space.dims + j] = read.means[cluster];
      own.means[j] = read.mean;
      own.deviations[j] = Math.sqrt(read.variance);
      // At unit length, a wild value moves no more than its own row.
      if (space.cosine && view.transform.metric.length === 0) continue;
      const { mean, variance, between, means } = measure(FENCED.prepared, prepare(fence.median));
      for (const cluster of kept) variation.clusterMeans[cluster * space.dims + j] = means[cluster];
      variation.means[j] = mean;
      variation.deviations[j] = Math.sqrt(variance);
      variation.between[j] = between;
      variation.apart[j] = between;
      for (const cluster of clusters.filter(isWild)) {
        const value = own.centers[cluster * space.dims + j];
        const offset = prepare(Math.min(Math.max(value, fence.least), fence.greatest)) - mean;
        variation.apart[j] += (final.weights[cluster] / total) * offset * offset;
      }
    }
    wild.push({
      columns: columnsOf(block.source).map(({ name }) => name),
      rows: counts[first],
      ...(block.source.kind !== 'place' && { least: least[first], greatest: greatest[first] }),
      clusters: clusters.slice(0, k).filter(isWild),
    });
  }
  const taken = new Set(wild.flatMap(({ clusters }) => clusters));
  // Where wild values made all clusters but one, nothing else sets them apart.
  const decideAll = taken.size > 0 && taken.size === k - 1;
  if (decideAll) variation.apart = figures.variation.apart;
  const warnings = [...takerWarnings(wild), ...(pulled.length > 0 ? [pulledWarning(pulled)] : [])];
  return { own, variation, wild, decideAll, warnings };
}

/** Wild values that took clusters for themselves leave fewer for the other rows. */
function takerWarnings(wild: WildValues[]): string[] {
  const takers = wild.filter(({ clusters }) => clusters.length > 0);
  const clusters = [...new Set(takers.flatMap((own) => own.clusters))].sort((a, b) => a - b);
  if (clusters.length === 0) return [];
  const which = clusters.length === 1 ? `Cluster ${clusters[0]} is` : `${clusters.length} clusters are`;
  return [
    `${which} made of a few values of ${listNames(takers.flatMap(({ columns }) => columns))} that lie far from ` +
      'all others. If those are mistakes, correct them and fit again.',
  ];
}
