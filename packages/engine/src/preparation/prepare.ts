import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { columnMeans, columnVariances } from '../algorithms/moments.js';
import { LARGEST_VALUE, type Plan, requireRows } from '../columns/plan.js';
import type { Context } from '../space/context.js';
import { openSpace, type Placement, type Space } from '../space/space.js';
import { makeView } from '../space/view.js';

/** Above this share of the rows, skipping may change what the clusters are. */
const LARGE_SKIPPED_SHARE = 0.1;

type Scaling = Pick<View, 'offset' | 'factor'>;

const inverse = (spread: number): number => (spread > 1 / LARGEST_VALUE ? 1 / spread : 1);

const SCALINGS: Record<Exclude<FitOptions['scale'], 'none'>, (raw: Space) => Promise<Scaling>> = {
  async minmax({ extent: { min, max }, dims }) {
    const offset = min.slice(0, dims);
    return { offset, factor: offset.map((low, j) => inverse(max[j] - low)) };
  },
  async standard(raw) {
    const offset = await columnMeans(raw);
    return {
      offset,
      factor: (await columnVariances(raw, offset)).map((variance) => inverse(Math.sqrt(variance))),
    };
  },
};

/** The weighted mean of each feature over the rows that have it. */
async function meansOfPresent(
  dataset: Dataset,
  { features, weight }: Plan,
  placement: Placement,
): Promise<Float64Array> {
  const zeros = new Float64Array(features.length);
  const meansWith = async (fill: Float64Array): Promise<Float64Array> =>
    columnMeans(await openSpace(makeView(dataset, features, { fill, weightColumn: weight }), placement));
  const gappy = features
    .map(({ column }) => dataset.columns[column])
    .map((column) => (column.missing > 0 ? column : undefined));
  const withZeros = await meansWith(zeros);
  if (!gappy.some(Boolean)) return withZeros;
  // Filling the gaps with x raises a mean by x times their share of the weight.
  const probes = zeros.map((_, j) => Math.max(gappy[j]?.max ?? 0, -(gappy[j]?.min ?? 0)) || 1);
  const withProbes = await meansWith(probes);
  return withZeros.map((mean, j) => mean / (1 - (withProbes[j] - mean) / probes[j]) || 0);
}

/** Refuses, or warns of, a table that loses all or much to missing values. */
function checkSkipped(context: Context, dataset: Dataset, plan: Plan, kept: number): void {
  const skipped = dataset.rows - kept;
  if (skipped <= LARGE_SKIPPED_SHARE * dataset.rows) return;
  const required = context.options.missing === 'mean' ? [] : plan.features.map(({ column }) => column);
  const worst = [...required, ...(plan.weight === undefined ? [] : [plan.weight])].reduce((most, column) =>
    dataset.columns[column].missing > dataset.columns[most].missing ? column : most,
  );
  const { name, missing } = dataset.columns[worst];
  const remedy = worst === plan.weight ? 'A row needs a weight' : 'Exclude it, or set missing to mean';
  const cause = `Column ${JSON.stringify(name)} lacks the most, ${missing}. ${remedy}.`;
  if (kept === 0)
    throw new PfkError('too_few_rows', `Every row lacks a value in some column in use. ${cause}`);
  const share = Math.floor((100 * skipped) / dataset.rows);
  context.warn(`Skipped ${skipped} of ${dataset.rows} rows (${share}%) for lacking a value. ${cause}`);
}

function requireUsable(space: Space, plan: Plan): void {
  requireRows(plan.k, space.rows, 'usable ');
  const { min, max } = space.extent;
  if (max[space.dims] === 0) throw new PfkError('invalid_value', 'Every usable row has a weight of 0.');
  const spread = min.slice(0, space.dims).reduce((widest, low, j) => Math.max(widest, max[j] - low), 0);
  if (spread > 0 && spread < 1 / LARGEST_VALUE) {
    throw new PfkError(
      'invalid_value',
      `The rows differ by only ${spread}, which is too little to square. Multiply the values up.`,
    );
  }
}

/** Works out how missing values are filled and columns scaled, and opens the job's space. */
export async function prepare(
  context: Context,
  dataset: Dataset,
  plan: Plan,
  placement: Placement,
): Promise<{ view: View; space: Space }> {
  const { missing, scale, distance } = context.options;
  const fill = missing === 'mean' ? await meansOfPresent(dataset, plan, placement) : undefined;
  const settings = { fill, weightColumn: plan.weight };
  const rawView = makeView(dataset, plan.features, settings);
  const raw = await openSpace(rawView, placement);
  checkSkipped(context, dataset, plan, raw.rows);
  requireUsable(raw, plan);
  const cosine = distance === 'cosine';
  if (scale === 'none' && !cosine) return { view: rawView, space: raw };

  const scaling = scale === 'none' ? {} : await SCALINGS[scale](raw);
  const view = makeView(dataset, plan.features, { ...settings, ...scaling, cosine });
  const space = await openSpace(view, placement);
  const zeros = raw.rows - space.rows;
  const zero = `0 in every column${scale === 'none' ? '' : ' after scaling'}, which gives no direction for cosine distance`;
  if (space.rows === 0) throw new PfkError('too_few_rows', `Every row is ${zero}.`);
  if (zeros > 0) context.warn(`Skipped ${zeros === 1 ? '1 row that is' : `${zeros} rows that are`} ${zero}.`);
  requireUsable(space, plan);
  return { view, space };
}
