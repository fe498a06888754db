/** Free shapes, from a sample or from cells that were counted on all rows, to a rule. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { mergeCopies } from '../kmeans/draw-sample.js';
import { LARGEST_VALUE } from '../plan/check-cells.js';
import type { Laid } from '../preparation/layout.js';
import { columnOf, nearestCenters, type Sample, transformed } from '../select/geometry/points.js';
import type { Solution } from '../select/solution.js';
import type { Context, Points, Step } from '../space/context.js';
import { type Faults, faultsOf } from './against-round.js';
import { type Joined, joinCells, type Layout, type Limits } from './join-cells.js';
import { directions, modelCells, type ShapeRule } from './model-cells.js';
import { quantile } from './shape-form.js';
import { AUTO, DENSITY, UNITS } from './shape-parameters.js';

export interface Shapes extends ShapeRule, Pick<Joined, 'k' | 'evidence' | 'isLevel'> {
  /** The part of the weight that is background. */
  scatteredShare: number;
}

interface CellRequest extends Limits {
  /** In the space of the shapes. */
  cells: Points;
  /** By feature: the step to which it is rounded. */
  steps: Float64Array;
}

interface SampleRequest extends Limits {
  /** As read. */
  rows: Points;
  /** As the options spell it out, which under `--scale auto` standardises. */
  transform: Transform;
  layout: Laid[];
  /** What to compare the shapes with, where they were not asked for. */
  round?: Solution;
}

export interface SampleShapes extends Shapes, Pick<CellRequest, 'cells' | 'steps'> {
  transform: Transform;
  faults?: Faults;
}

/** A step's memory is reckoned by its values. A cell's neighbours and its place in the trees take as much as 48 do. */
const valuesHeld = ({ values, weights }: Points): number => values.length + 48 * weights.length;

function sampleOf({ loops }: Context, points: Points): Sample {
  return { ...points, dims: points.values.length / points.weights.length, loops };
}

async function shapesOf(context: Context, cells: Sample, joined: Joined): Promise<Shapes> {
  const { weights } = cells;
  const { evidence, isLevel } = joined;
  const found = await modelCells(context, cells, joined, context.options.distance === 'cosine');
  const scatteredShare =
    sumOf(weights.map((weight, cell) => weight * joined.scattered[cell])) / sumOf(weights);
  return { ...found, k: new Set(found.rule.clusters).size, evidence, isLevel, scatteredShare };
}

/** The distinct values of a feature, ascending. */
const levelsOf = (sample: Sample, j: number): Float64Array =>
  Float64Array.from(new Set(columnOf(sample, j))).sort();

/** The usual distance between neighbouring levels. The gap between just two is no rounding. */
function stepOf(levels: Float64Array): number {
  const gaps = levels.subarray(1).map((level, i) => level - levels[i]);
  return gaps.length > 1 ? gaps.sort()[(gaps.length - 1) >> 1] : 0;
}

/**
 * The cells as density is measured on them. Columns of one value are left out. Where one column is rounded far more than
 * another, the rows lie on lines, so they are spread over its steps.
 */
function layOut(context: Context, cells: Sample, steps: Float64Array): Layout {
  const { values, weights, dims } = cells;
  const varying = [...steps.keys()].filter((j) => columnOf(cells, j).some((value) => value !== values[j]));
  const finest = Math.min(...varying.map((j) => steps[j] || Number.POSITIVE_INFINITY));
  const widths = steps.map((step) => (step > DENSITY.coarser * finest ? step : 0));
  const random = sequence(context.stream('shapes/jitter'));
  const spread = new Float64Array(weights.length * varying.length).map((_, at) => {
    const j = varying[at % varying.length];
    return values[Math.floor(at / varying.length) * dims + j] + (random() - 0.5) * widths[j];
  });
  const step = Math.max(0, ...steps.filter((_, j) => widths[j] === 0));
  return { cells: { ...cells, dims: varying.length, values: spread }, step };
}

/**
 * The ways to scale the columns, the likeliest first. Clipping, logarithms and a learnt metric would bend shapes, and
 * even standardising narrows the gaps between long ones. So numbers of like spread keep their proportions.
 */
function scalings(rows: Sample, transform: Transform, layout: Laid[]): Transform[] {
  const standard = transformed(rows, transform);
  const [offset, factor] = [transform.offset.slice(), transform.factor.slice()];
  const amounts = layout.filter(({ scaling }) => scaling === 'amount');
  const spreads = amounts.flatMap(({ features: [j], weight = 1 }) => {
    const [low, middle, high] = [UNITS.tail, 0.5, 1 - UNITS.tail].map((share) =>
      quantile(columnOf(standard, j), rows.weights, share),
    );
    offset[j] += middle / factor[j];
    // That range is four deviations of a Gaussian.
    const spread = ((high - low) / 4 || weight) / factor[j];
    // As in every scaling, a spread whose inverse could overflow counts as none.
    if (spread <= 1 / LARGEST_VALUE) return [];
    factor[j] = weight / spread;
    return columnOf(rows, j).some((value) => value !== rows.values[j]) ? spread : [];
  });
  const own = { ...transform, offset, factor };
  const widest = Math.max(...spreads);
  const ratio = widest / Math.min(...spreads);
  if (layout.some(({ kind }) => kind !== 'number') || spreads.length === 0 || ratio > UNITS.different)
    return [own];
  const shared = { ...own, factor: Float64Array.from(layout, ({ weight = 1 }) => weight / widest) };
  return ratio < UNITS.same ? [shared] : [shared, own];
}

/** Each distinct row of a sample is a cell. Null where shapes were not asked for, and the columns cannot show any. */
export const SHAPES_OF_SAMPLE: Step<SampleRequest, SampleShapes | null> = {
  name: 'shapes of sample',
  cells: ({ rows }) => valuesHeld(rows),
  async run(context, request) {
    const { transform: fixed, layout, round } = request;
    const cosine = context.options.distance === 'cosine';
    const rows = sampleOf(context, mergeCopies(request.rows));
    const amounts = new Set(
      layout.flatMap(({ scaling, features }) => (scaling === 'amount' ? features : [])),
    );
    const levels = Array.from(fixed.factor, (_, j) => (amounts.has(j) ? levelsOf(rows, j).length : 1));
    if (
      round &&
      (rows.weights.length < AUTO.fewestRows ||
        levels.some((count) => count > 1 && count < AUTO.fewestValues))
    )
      return null;

    const tried = [];
    for (const transform of context.options.scale === 'auto' && !cosine
      ? scalings(rows, fixed, layout)
      : [fixed]) {
      const placed = transformed(rows, transform);
      // Rows that differ as read may have one direction.
      const cells = cosine ? sampleOf(context, mergeCopies(directions(placed))) : placed;
      const steps = fixed.factor.map((_, j) => (amounts.has(j) && !cosine ? stepOf(levelsOf(cells, j)) : 0));
      const laid = layOut(context, cells, steps);
      tried.push({ transform, cells, steps, laid, joined: await joinCells(context, laid, request) });
    }
    const clarity = ({ evidence }: Joined): number =>
      evidence.reduce((sum, own) => sum + Math.min(own, UNITS.clear) - 1, 0);
    const { transform, cells, steps, laid, joined } = tried.reduce((best, other) =>
      clarity(other.joined) > clarity(best.joined) + UNITS.lead ? other : best,
    );
    function compare(other: Solution): Faults {
      const seen = transformed(rows, other.transform);
      const hasLogs = other.transform.logShift.some((shift) => !Number.isNaN(shift));
      return faultsOf(laid.cells, joined, nearestCenters(seen, other.centers), hasLogs ? seen : undefined);
    }
    const faults = round && compare(round);
    const { values, weights } = cells;
    return {
      ...(await shapesOf(context, cells, joined)),
      transform,
      cells: { values, weights },
      steps,
      faults,
    };
  },
};

export const SHAPES_OF_CELLS: Step<CellRequest, Shapes> = {
  name: 'shapes of cells',
  cells: ({ cells }) => valuesHeld(cells),
  async run(context, request) {
    const cells = sampleOf(context, request.cells);
    return shapesOf(context, cells, await joinCells(context, layOut(context, cells, request.steps), request));
  },
};
