/** Opens a sampled table for the search: its rows, and the ways to prepare them. */
import type { PfkSummary } from '@pfkmeans/shared/api/result';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, type Transform } from '@pfkmeans/shared/numeric/transform';
import { pfkStart } from '../kmeans/pfk.js';
import { columnsIn, type Laid, unitOfBlock, weighted } from '../preparation/layout.js';
import type { Context } from '../space/context.js';
import { type Preparations, preparationsFor } from './columns/preparations.js';
import { isDiscrete } from './columns/summary.js';
import { featuresIn, narrowed, type SampledTable, widened } from './columns/table.js';
import { clusterMeans, evenlySpaced, type Sample, spreadWithin, transformed } from './geometry/points.js';
import { SearchRows } from './rows.js';
import { SetAside } from './set-aside.js';
import type { Solution } from './solution.js';
import { SAMPLE } from './tuning/parameters.js';

export interface Examined {
  layout: Laid[];
  rows: SearchRows;
  /** The preparations are for the rows that these leave. */
  far: SetAside;
  preparations: Preparations;
  /** The blocks of few values, where the product is to weigh them. */
  discrete: Laid[];
  /** Beside those, the other blocks as a table of their own, and where its features are in this one. */
  amounts?: Examined & { columns: number[] };
}

/** Centres every block, and gives each its own unit and weight. It is meant for those that are not amounts. */
export function blockwise(sample: Sample, layout: Laid[]): Transform {
  const deviations = spreadWithin(sample).map(Math.sqrt);
  const factor = new Float64Array(sample.dims).fill(1);
  for (const block of layout.filter(({ scaling }) => scaling !== 'amount'))
    for (const j of block.features) factor[j] = 1 / unitOfBlock(block, deviations);
  return {
    ...identityTransform(sample.dims),
    offset: clusterMeans(sample),
    factor: weighted(factor, layout),
  };
}

/** The root of the mean variance of the columns that vary, or 1. */
export function typicalSpread(rows: Sample, transform: Transform): number {
  const variances = spreadWithin(transformed(rows, transform)).filter(Boolean);
  return Math.sqrt(sumOf(variances) / variances.length) || 1;
}

export const scaledBy = (transform: Transform, gain: number): Transform => ({
  ...transform,
  factor: transform.factor.map((factor) => factor * gain),
});

/** Amounts that share a unit keep their proportions, but must be as wide as standardised ones beside categories. */
function besideCategories({ layout, far: { rest: rows }, preparations: { tried } }: Examined): Transform {
  const last = tried[tried.length - 1];
  if (last.offset.some(Boolean)) return last;
  const unweighted = { ...last, factor: last.factor.map(() => 1) };
  const blocks = layout.map(columnsIn);
  const variance =
    sumOf(spreadWithin(transformed(rows.small, unweighted))) / sumOf(Float64Array.from(blocks));
  return scaledBy(last, 1 / (Math.sqrt(variance) || 1));
}

const only = (transform: Transform): Preparations => ({ tried: [transform], metric: 'no' });

export function examine(context: Context, table: SampledTable): Examined {
  const { features, layout, extent, transform, sample } = table;
  const { scale, distance } = context.options;
  const rows = new SearchRows(context, sample, { extent, layout });
  const discrete = scale === 'auto' ? layout.filter((block) => isDiscrete(rows.small, block)) : [];
  if (discrete.length === 0) {
    const prepare = ({ columns, large }: SearchRows): Preparations => {
      if (scale !== 'auto') return only(transform);
      const preparations = preparationsFor({ features, layout, columns, large, asked: transform });
      // Under cosine a row's length is lost after the metric, which could not have been learnt for that.
      return distance === 'cosine' ? { ...preparations, metric: 'no' } : preparations;
    };
    const far = new SetAside(rows, prepare(rows), prepare);
    return { layout, rows, far, preparations: far.preparations, discrete };
  }
  const others = layout.filter((block) => !discrete.includes(block));
  const amounts =
    others.length === 0
      ? undefined
      : { ...examine(context, narrowed(table, others)), columns: featuresIn(others) };
  const rest = blockwise(rows.small, layout);
  const whole = amounts ? widened(besideCategories(amounts), amounts.columns, rest) : rest;
  return {
    layout,
    rows,
    far: new SetAside(rows, only(whole), () => only(whole)),
    preparations: only(whole),
    discrete,
    amounts,
  };
}

/** Stage 1 of Pfk-means on part of the sample, or on all of it where its few distinct rows are to be the answer. */
export function pfkSeeds(
  context: Context,
  {
    rows,
    preparations: {
      tried: [transform],
    },
  }: Examined,
  ids: Float64Array,
): Promise<Solution & { pfk: PfkSummary }> {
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
    return {
      transform,
      centers,
      pfk: { ...summary, seedRows: summary.seedRows.map((row) => ids[some[row]]) },
    };
  });
}
