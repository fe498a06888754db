/** Free shapes, from a sample or from cells that were counted on all rows, to a rule. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { mergeCopies } from '../kmeans/draw-sample.js';
import type { Laid } from '../preparation/layout.js';
import { columnOf, nearestCenters, type Sample, transformed } from '../select/geometry/points.js';
import type { Solution } from '../select/solution.js';
import type { Context, Points, Step } from '../space/context.js';
import { type Faults, faultsOf } from './against-round.js';
import { type Joined, joinCells, type Limits } from './join-cells.js';
import { directions, modelCells, type ShapeRule } from './model-cells.js';
import { quantile } from './shape-form.js';
import { AUTO, UNITS } from './shape-parameters.js';

export interface Shapes extends ShapeRule {
  k: number;
  /** As in `Joined`. */
  evidence: number[];
  /** The part of the weight that is background. */
  scatteredShare: number;
}

interface CellRequest extends Limits {
  /** In the space of the shapes. */
  cells: Points;
  /** The coarsest rounding of a coordinate. */
  step: number;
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

export interface SampleShapes extends Shapes, Pick<CellRequest, 'cells' | 'step'> {
  transform: Transform;
  faults?: Faults;
}

function sampleOf({ loops }: Context, points: Points): Sample {
  return { ...points, dims: points.values.length / points.weights.length, loops };
}

async function shapesOf(context: Context, cells: Sample, joined: Joined): Promise<Shapes> {
  const { weights } = cells;
  const found = await modelCells(context, cells, joined, context.options.distance === 'cosine');
  const scatteredShare =
    sumOf(weights.map((weight, cell) => weight * joined.scattered[cell])) / sumOf(weights);
  return { ...found, k: new Set(found.rule.clusters).size, evidence: joined.evidence, scatteredShare };
}

/** The distinct values of each of these features, ascending. */
const levelsOf = (sample: Sample, features: number[]): Float64Array[] =>
  features.map((j) => Float64Array.from(new Set(columnOf(sample, j))).sort());

/** Without the columns that have one value. */
function varying(sample: Sample): Sample {
  const { values, weights, dims } = sample;
  const kept = Array.from({ length: dims }, (_, j) => j).filter((j) =>
    columnOf(sample, j).some((value) => value !== values[j]),
  );
  if (kept.length === dims || kept.length === 0) return sample;
  const narrow = new Float64Array(weights.length * kept.length);
  return {
    ...sample,
    dims: kept.length,
    values: narrow.map((_, at) => values[Math.floor(at / kept.length) * dims + kept[at % kept.length]]),
  };
}

/** The usual distance between a column's neighbouring values, in the column where it is greatest. Two values have none. */
function coarsestStep(levels: Float64Array[]): number {
  const gaps = levels
    .filter(({ length }) => length > 2)
    .map((own) =>
      own
        .subarray(1)
        .map((level, i) => level - own[i])
        .sort(),
    );
  return Math.max(0, ...gaps.map((own) => own[(own.length - 1) >> 1]));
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
  cells: ({ rows }) => rows.values.length + 32 * rows.weights.length,
  async run(context, request) {
    const { transform: fixed, layout, round } = request;
    const cosine = context.options.distance === 'cosine';
    const rows = sampleOf(context, mergeCopies(request.rows));
    const amounts = layout.flatMap(({ scaling, features }) => (scaling === 'amount' ? features : []));
    if (
      round &&
      (rows.weights.length < AUTO.fewestRows ||
        levelsOf(rows, amounts).some(({ length }) => length > 1 && length < AUTO.fewestValues))
    )
      return null;
    const place = (transform: Transform): Sample =>
      cosine ? directions(transformed(rows, transform)) : transformed(rows, transform);

    const tried = [];
    for (const transform of context.options.scale === 'auto' && !cosine
      ? scalings(rows, fixed, layout)
      : [fixed]) {
      const placed = place(transform);
      // Rows that differ as read may have one direction.
      const cells = cosine ? sampleOf(context, mergeCopies(placed)) : placed;
      const step = cosine ? 0 : coarsestStep(levelsOf(cells, amounts));
      tried.push({ transform, cells, step, joined: await joinCells(context, varying(cells), step, request) });
    }
    const clarity = ({ evidence }: Joined): number =>
      evidence.reduce((sum, own) => sum + Math.min(own, UNITS.clear) - 1, 0);
    const { transform, cells, step, joined } = tried.reduce((best, other) =>
      clarity(other.joined) > clarity(best.joined) + UNITS.lead ? other : best,
    );
    const faults =
      round &&
      faultsOf(varying(cells), joined, nearestCenters(transformed(rows, round.transform), round.centers));
    const { values, weights } = cells;
    return {
      ...(await shapesOf(context, cells, joined)),
      transform,
      cells: { values, weights },
      step,
      faults,
    };
  },
};

export const SHAPES_OF_CELLS: Step<CellRequest, Shapes> = {
  name: 'shapes of cells',
  cells: ({ cells }) => cells.values.length + 32 * cells.weights.length,
  async run(context, request) {
    const cells = sampleOf(context, request.cells);
    return shapesOf(context, cells, await joinCells(context, varying(cells), request.step, request));
  },
};
