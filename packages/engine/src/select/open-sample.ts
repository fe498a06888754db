/** From drawn row numbers to the table that the search works on, and from its solutions back to all columns. */
import { evenlyByWeight } from '../kmeans/draw-sample.js';
import type { Laid } from '../preparation/layout.js';
import type { Context } from '../space/context.js';
import { fetchRows } from '../space/fetch-values.js';
import type { RunTask } from '../space/space.js';
import { unrelatedIn } from './columns/related.js';
import { type Columns, featuresIn, narrowed, padded, takeColumns, widened } from './columns/table.js';
import { lending } from './donors.js';
import { blockwise, type Examined, examine, scaledBy, typicalSpread } from './examine.js';
import { type Sample, subset } from './geometry/points.js';
import type { Drawn } from './sample/draw.js';
import { borrowForGaps } from './sample/gaps.js';
import type { Solution } from './solution.js';
import { RELATED } from './tuning/categories.js';
import { SAMPLE } from './tuning/parameters.js';

export interface Sampled extends Columns {
  sample: Drawn;
  needsDonors: boolean;
}

export interface OpenSample {
  /** Without the unrelated columns, and with no gaps. */
  table: Examined;
  /** The first feature of each. */
  unrelated: number[];
  /** All columns are unrelated. They all stay, for a run that asks for clusters anyway. */
  independent: boolean;
  /** The way back for `model`, and for solutions in its preparation. The donors do for `k` clusters or for its own. */
  finishing(model: Solution, k: number): Promise<(solution: Solution) => Solution>;
}

function unrelatedBlocks(sample: Sample, gaps: Uint8Array, layout: Laid[]): Laid[] {
  const { values, weights } = sample;
  if (weights.length < SAMPLE.fewestRows || layout.every(({ scaling }) => scaling === 'amount')) return [];
  // Rows that weigh the same are all taken, so that their order cannot matter.
  const isEven = weights.length <= RELATED.rows || weights.every((weight) => weight === weights[0]);
  const hits = isEven ? weights : evenlyByWeight(weights, RELATED.rows, 0.5);
  const holed = { ...sample, values: values.map((value, at) => (gaps[at] ? Number.NaN : value)) };
  return unrelatedIn(
    subset(
      holed,
      [...hits.keys()].filter((row) => hits[row] > 0),
    ),
    layout,
  );
}

/** Nothing that it gives holds the rows as they were fetched, which the table has in another order. */
async function examineDrawn(context: Context, request: Sampled, run: RunTask) {
  const { features, layout, sample } = request;
  const dims = features.length;
  const { values, gaps } = await fetchRows(run, sample.ids, features);
  const drawn = { values, weights: sample.weights, dims, loops: context.loops };
  const found =
    context.options.scale === 'auto' && layout.length > 1 ? unrelatedBlocks(drawn, gaps, layout) : [];
  const independent = found.length === layout.length;
  const unrelated = independent ? [] : found;
  const telling = layout.filter((block) => !unrelated.includes(block));
  const columns = featuresIn(telling);
  const own = narrowed({ ...request, sample: drawn }, telling);
  const filled = borrowForGaps(own.sample, takeColumns(gaps, dims, columns), own.layout);
  const table = examine(context, { ...own, sample: filled });
  return { table, unrelated, independent, columns, ofAll: unrelated.length > 0 && blockwise(drawn, layout) };
}

export async function openSample(context: Context, request: Sampled, run: RunTask): Promise<OpenSample> {
  const { features, needsDonors } = request;
  const { table, unrelated, independent, columns, ofAll } = await examineDrawn(context, request, run);
  await context.yieldTurn();

  async function finishing(model: Solution, k: number) {
    const { rows } = table;
    const { donors, donorFactors } = needsDonors ? await lending(context, rows, model, k) : model.transform;
    const rest = ofAll && scaledBy(ofAll, RELATED.faint * typicalSpread(rows.small, model.transform));
    return ({ transform, centers }: Solution): Solution => {
      const lent = { ...transform, donors, donorFactors };
      if (!rest) return { transform: lent, centers };
      return { transform: widened(lent, columns, rest), centers: padded(centers, columns, features.length) };
    };
  }
  return { table, unrelated: unrelated.map(({ features: [first] }) => first), independent, finishing };
}
