/** Round clusters or free shapes: `--shape`. docs/internals/shapes.md describes the method and the choice. */
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { KSearch, Shape } from '@pfkmeans/shared/api/result';
import { NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Faults } from '../grouping/against-round.js';
import { type Clusters, largestShapeFirst } from '../grouping/clusters.js';
import type { SampleShapes, Shapes } from '../grouping/free-shapes.js';
import type { Limits } from '../grouping/join-cells.js';
import { AUTO, CELLS } from '../grouping/shape-parameters.js';
import { assign } from '../kmeans/assign.js';
import { meansOf } from '../kmeans/cluster-sums.js';
import { mergeCopies } from '../kmeans/draw-sample.js';
import { weightedMeans } from '../kmeans/moments.js';
import { DEFAULT_MAX_K } from '../kmeans/pfk.js';
import { namesStart, type Plan } from '../plan/plan.js';
import { limitsSizes } from '../plan/size-limits.js';
import { withCellsAsDonors } from '../preparation/donors.js';
import { fixedTransform } from '../preparation/fixed-transform.js';
import { layoutOf } from '../preparation/layout.js';
import { type Opened, openPrepared } from '../preparation/prepare.js';
import type { Solution } from '../select/solution.js';
import type { Context, Points } from '../space/context.js';
import { openSpace, type Placement, type Space } from '../space/space.js';
import { makeView, viewThrough } from '../space/view.js';
import { type Choice, chooseSpace } from './choose-space.js';
import { type Found, findCenters } from './find-centers.js';
import { findWithinSizes } from './within-sizes.js';

/** The job's rows, and the part of them that shapes are found in. */
interface Table {
  plan: Plan;
  placement: Placement;
  raw: Opened;
  whole: Opened;
}

type Sampled = SampleShapes & { rows: number; isAll: boolean };

/** Rows with filled gaps would lie on lines across the shapes. So they are left out, unless they are most. */
async function withoutGaps(raw: Opened, placement: Placement): Promise<Opened> {
  if (!raw.hasGaps) return raw;
  const { datasetId, partitionRows, features, weightColumn } = raw.view;
  const view = makeView({ id: datasetId, partitionRows: [...partitionRows] }, features, { weightColumn });
  const space = await openSpace(view, placement);
  return 2 * space.rows >= raw.space.rows && space.extent.max[space.dims] > 0 ? { ...raw, view, space } : raw;
}

/** All rows of positive weight, or about `size` that are drawn by weight. */
async function drawRows(context: Context, space: Space, size: number): Promise<Points> {
  const chance = space.rows > size ? size / (await weightedMeans(space)).weight : Number.POSITIVE_INFINITY;
  const { values, weights, keys } = await space.run('sample', {
    points: NONE,
    base: Float64Array.of(chance),
    linear: 0,
    quadratic: 0,
    stream: context.stream('shapes/sample'),
    unweighted: false,
    bare: false,
  });
  return { values, weights: weights.map((weight, row) => weight / keys[row]) };
}

function limitsOf({ options }: Context, { k }: Plan): Limits {
  const { minK = 1, maxK = Math.max(minK, DEFAULT_MAX_K) } = options;
  return { minK: k ?? minK, maxK: k ?? maxK };
}

async function onSample(context: Context, table: Table, round?: Solution): Promise<Sampled | null> {
  const { plan, placement, raw, whole } = table;
  const { scale } = context.options;
  const transform = await fixedTransform(
    context,
    plan,
    placement,
    raw,
    scale === 'auto' ? 'standard' : scale,
  );
  return context.once('shapes/sample', async () => {
    const { SHAPES_OF_SAMPLE } = await import('../grouping/free-shapes.js');
    const { dims, rows: all } = whole.space;
    const limits = limitsOf(context, plan);
    const size = Math.max(
      2 * limits.minK,
      Math.min(
        all < CELLS.counted.rows ? CELLS.most : CELLS.counted.most,
        Math.sqrt(CELLS.products / dims),
        CELLS.values / dims,
      ),
    );
    // What shapes a table has is not for the seed to say.
    const unseeded = context.unseeded();
    const rows = await drawRows(unseeded, whole.space, size);
    context.progress({ phase: 'search', done: 0 });
    const found = await unseeded.step(SHAPES_OF_SAMPLE, {
      ...limits,
      rows,
      transform,
      layout: layoutOf(plan.blocks),
      round,
    });
    return found && { ...found, rows: rows.weights.length, isAll: all <= size };
  });
}

/** The sample's rows start the cells. One pass moves each to the mean of its rows and weighs it, and they are joined anew. */
function onAllRows(context: Context, { plan, placement, whole }: Table, sampled: Sampled): Promise<Shapes> {
  if (sampled.isAll) return Promise.resolve(sampled);
  return context.once('shapes/all', async () => {
    const { SHAPES_OF_CELLS } = await import('../grouping/free-shapes.js');
    const { transform, steps, cells: start } = sampled;
    const cosine = context.options.distance === 'cosine';
    const space = await openSpace(viewThrough(whole.view, { transform, cosine }), placement);
    const { sums, weights } = await assign(space, start.values);
    const filled = [...weights.keys()].filter((cell) => weights[cell] > 0);
    const values = takeRows(meansOf(sums, start.values, cosine), space.dims, filled);
    const cells = mergeCopies({ values, weights: takeRows(weights, 1, filled) });
    return context.unseeded().step(SHAPES_OF_CELLS, { ...limitsOf(context, plan), cells, steps });
  });
}

function verdictOn({
  k,
  evidence,
  scatteredShare,
}: Shapes): Pick<KSearch, 'confidence' | 'reason' | 'structure'> {
  const found = Math.max(1, evidence.length);
  if (k !== found)
    return { confidence: 'low', reason: `Without the limit on k, the search would have chosen ${found}.` };
  if (k === 1) {
    const reason =
      scatteredShare >= AUTO.scattered
        ? 'One dense group lies among scattered rows.'
        : 'No gap or valley in density divides the rows.';
    return { confidence: 'medium', reason, structure: 'one-group' };
  }
  const isSure = Math.min(...evidence) >= AUTO.sure;
  return {
    confidence: isSure ? 'high' : 'medium',
    reason: `Gaps or valleys in density divide the rows into ${k} groups${isSure ? '' : ', though one of them only just stands out'}.`,
    structure: 'groups',
  };
}

async function freeChoice(context: Context, table: Table, sampled: Sampled, reason: string): Promise<Choice> {
  const shapes = await onAllRows(context, table, sampled);
  const { k, rule, scattered } = shapes;
  const kSearch = {
    ...verdictOn(shapes),
    criterion: 'density' as const,
    sampleRows: sampled.isAll ? sampled.rows : table.whole.space.rows,
    candidates: [],
    alternatives: [],
  };
  return {
    transform: table.raw.hasGaps ? withCellsAsDonors(sampled.transform, rule.centers) : sampled.transform,
    k,
    joined: { rule, scattered },
    shape: { kind: 'free', reason },
    ...(table.plan.k === undefined && { kSearch }),
  };
}

/** Why round clusters are plainly wrong, if they are. */
function againstRound(
  { scatteredShare, isLevel, rows }: Sampled,
  { mixed, cut, merged }: Faults,
  { blocks }: Plan,
): string | undefined {
  // The long tail of a skewed amount is sparse too, but it is no background.
  const isBackground = isLevel || blocks.some(({ source }) => source.kind === 'place');
  if (isBackground && scatteredShare >= AUTO.scattered && rows >= AUTO.fewestForSpots)
    return `About ${sayShare(scatteredShare)} of the rows are scattered around a few dense spots, which round clusters would not set apart.`;
  if (mixed + cut < AUTO.wrong + merged) return undefined;
  const faults = [cut > mixed / 4 && 'cut through dense shapes', mixed > cut / 4 && 'join rows across gaps'];
  return `Round clusters would ${faults.filter(Boolean).join(' and ')}.`;
}

/** Why shapes are not looked for unasked. This takes no look at the rows. */
function whyOnlyRound({ options }: Context, plan: Plan, { extent }: Space): string | undefined {
  const { shape, k, distance } = options;
  if (shape === 'round') return 'Round clusters were asked for.';
  if (limitsSizes(options)) return 'Clusters are round when their sizes are limited.';
  if (k === 'pfk' || plan.centers || (!shape && plan.k !== undefined))
    return 'Clusters are round unless their number is searched for, or free shapes are asked for.';
  const layout = layoutOf(plan.blocks).filter(({ features }) =>
    features.some((j) => extent.min[j] < extent.max[j]),
  );
  const dims = layout.flatMap(({ features }) => features).length;
  const areCoordinates = layout.every(({ kind }) => kind === 'number' || kind === 'place');
  if (!areCoordinates || dims < 2 || dims > AUTO.mostColumns || distance === 'cosine')
    return 'Free shapes are looked for unasked only in two or three columns of numbers, or in one place.';
  return namesStart(options) ? 'Clusters are round when a start is named.' : undefined;
}

/** As `chooseSpace`, and settles the shape too. Where both answers were found, the one that lost is `rival`. */
export async function chooseShape(
  context: Context,
  plan: Plan,
  placement: Placement,
  raw: Opened,
): Promise<Choice> {
  const openTable = async (): Promise<Table> => ({
    plan,
    placement,
    raw,
    whole: await withoutGaps(raw, placement),
  });
  if (context.options.shape === 'free') {
    const table = await openTable();
    return freeChoice(
      context,
      table,
      (await onSample(context, table)) as Sampled,
      'Free shapes were asked for.',
    );
  }
  const round = await chooseSpace(context, plan, placement, raw);
  const staysRound = (reason: string): Choice => ({ ...round, shape: { kind: 'round', reason } });
  const onlyRound = whyOnlyRound(context, plan, raw.space);
  if (onlyRound) return staysRound(onlyRound);

  const { transform } = round;
  const centers =
    round.centers ??
    (await context.once('shapes/round', async () => {
      const { space } = await openPrepared(context, plan, placement, raw, transform);
      return (await findCenters(context.aside(), space, round)).final.centers;
    }));
  const table = await openTable();
  const sampled = await onSample(context, table, { transform, centers });
  if (!sampled?.faults) return staysRound('There are too few distinct values to show other shapes.');
  const fine = staysRound('No gap or valley in density speaks against round clusters.');
  if (sampled.evidence.length < 2) return fine;
  // Shapes that were cut or joined to meet a limit are no better than round clusters.
  if (sampled.k !== sampled.evidence.length)
    return staysRound('The gaps in density do not give a number of clusters that is allowed.');
  const { mixed, cut, merged } = sampled.faults;
  const reason = againstRound(sampled, sampled.faults, plan);
  if (!reason && mixed + cut + merged < AUTO.differing) return fine;
  const free = await freeChoice(context, table, sampled, reason ?? '');
  if (free.k === 1) return fine;
  return reason ? { ...free, pfk: round.pfk, rival: round } : { ...fine, rival: free };
}

/** As `findCenters`, for either shape. */
export async function findClusters(
  context: Context,
  space: Space,
  choice: Partial<Choice>,
  given?: Float64Array,
): Promise<Found> {
  if (!choice.joined) return findWithinSizes(context, space, choice, given);
  const { rule, scattered } = choice.joined;
  const final = { ...(await largestShapeFirst(space, rule)), scattered };
  return { final, run: { converged: true, steps: [] }, history: [], pfk: choice.pfk, lloydMs: 0 };
}

/** What the result says of the shape. */
export async function shapeOf(
  space: Space,
  { shape }: Choice,
  { rule, scattered }: Clusters,
): Promise<Shape | undefined> {
  if (!shape || rule.clusters.length === 0) return shape;
  const { counts } = await assign(space, rule.centers);
  return {
    ...shape,
    cells: counts.length,
    ...(scattered && { scatteredRows: scattered.reduce((sum, cell) => sum + counts[cell], 0) }),
  };
}
