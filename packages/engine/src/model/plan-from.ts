/** The plan of a fit whose columns a model has settled. */

import { PfkError } from '@pfkmeans/shared/api/errors';
import { columnsInUse, type Model } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { streamOf } from '@pfkmeans/shared/numeric/random';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { isListedIn } from '../encoders/category.js';
import { blockOf, toFeatures } from '../encoders/encoders.js';
import { cutWarning, embedColumn } from '../plan/embed-texts.js';
import { type Plan, planFit } from '../plan/plan.js';
import type { Opened } from '../preparation/prepare.js';
import { findName, listNames } from '../schema/column-refs.js';
import { schemaUsing } from '../schema/schema.js';
import { cellsOf, commonestFirst, findValues, shareOf } from '../schema/values.js';
import type { Context } from '../space/context.js';
import { fetchRows } from '../space/fetch-values.js';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView, wholeView } from '../space/view.js';
import { checkColumns, fencedColumns } from './far-values.js';
import { matchColumns } from './match-columns.js';
import { readingWarnings } from './reading.js';
import { loadModel } from './stored-form.js';

export interface PlanFrom {
  /** With the model's column of weights, where the table has it and no other is named. */
  options: FitOptions;
  plan: Plan & Required<Pick<Plan, 'transform'>>;
  rule: Rule;
}

/** Throws for the mistakes that the table's description can show. */
export function planFrom(dataset: Dataset, given: FitOptions, model: Model): PlanFrom {
  const names = dataset.columns.map(({ name }) => name);
  // A centre cannot be measured again in a column that no row has.
  const match = matchColumns(model, { ...dataset, names }, columnsInUse(model));
  const weightName = given.weight === undefined ? model.seen?.weightColumn : undefined;
  const weightAt = weightName === undefined ? -1 : findName(match.names, weightName);
  const options = weightAt < 0 ? given : { ...given, weight: weightAt + 1 };

  // Where such a column holds numbers again, it is searched and described as it was in the fit.
  const flags = model.reading?.flags?.filter(
    (name) => dataset.columns[match.positions.get(name) ?? -1]?.type === 'text',
  );
  const loaded = loadModel({ ...model, reading: { flags } }, match.positions);
  if (options.update && model.baseline) checkColumns(model.baseline, loaded.blocks);
  const sources = loaded.blocks.map(({ source }) => source);
  for (const { column, kind } of sources) {
    const { name, type } = dataset.columns[column];
    if (kind === 'number' && type === 'text')
      throw new PfkError(
        'invalid_value',
        `Column ${JSON.stringify(name)} holds text, but the model clusters it as numbers.`,
      );
  }
  const schema = schemaUsing(dataset, options, sources);
  const blocks = loaded.blocks.map((block, i) => ({ ...block, source: schema.used[i] }));
  // The model's own clusters need no rows: one that gets none stays where it is.
  const k = options.k === model.centers.length ? undefined : options.k;
  const plan = planFit(dataset, { ...options, k }, schema, blocks);
  plan.warnings.unshift(
    ...(match.warning ? [match.warning] : []),
    ...readingWarnings(model, match.positions, dataset),
    ...(weightName !== undefined && weightAt < 0
      ? [
          `The model's rows were weighted by column ${JSON.stringify(weightName)}, which the table lacks, so each row counts as 1.`,
        ]
      : []),
  );
  const standIns = toFeatures(blocks, Float64Array.from(model.centers.flat()));
  return { options, plan: { ...plan, transform: loaded.transform, standIns }, rule: loaded.rule };
}

/** A value that fills this share of a column would not have been pooled with the rare ones. */
const COMMON_SHARE = 0.01;

async function warnOfNewCategories(
  context: Context,
  dataset: Dataset,
  plan: Plan,
  placement: Placement,
): Promise<void> {
  const sources = plan.used.filter((source) => source.kind === 'category');
  const found = await findValues(
    dataset,
    sources.map(({ column }) => column),
    () => true,
    placement,
  );
  for (const source of sources) {
    const { listed = [] } = found.get(source.column) ?? {};
    const isListed = isListedIn(source);
    const least = source.others === 'pool' ? Math.max(2, COMMON_SHARE * cellsOf(listed)) : 1;
    const unseen = listed.filter(({ name, count }) => count >= least && !isListed(name));
    if (unseen.length === 0) continue;
    const share = Math.ceil(100 * shareOf(listed, (value) => unseen.includes(value)));
    const names = listNames(commonestFirst(unseen).map(({ name }) => name));
    const fate = { pool: 'with the rare values', gap: 'as gaps', none: 'as none of its categories' }[
      source.others ?? 'none'
    ];
    context.warn(
      `Column ${JSON.stringify(source.name)} holds ${names} in ${share}% of its values, which the model does not list. They count ${fate}: only a new fit can give them a say.`,
    );
  }
}

/** Makes what the model's encoders need of these rows, and warns of the cells that they do not know. */
export async function encodeByModel(
  context: Context,
  dataset: Dataset,
  plan: Plan,
  placement: Placement,
): Promise<void> {
  await warnOfNewCategories(context, dataset, plan, placement);
  for (const source of plan.used) {
    const { name, kind, column } = source;
    if (source.kind === 'text' && source.sentenceModel) {
      const run = tasksOn(wholeView(dataset), placement);
      const { cut } = await embedColumn(run, source, source.sentenceModel, dataset.rows, context.progress);
      if (cut > 0) context.warn(cutWarning(name, cut));
    }
    const { type, missing } = plan.columns[column];
    if (kind === 'category' || kind === 'place' || (kind === 'number' && type !== 'text')) continue;
    const { rows } = await tasksOn(makeView(dataset, blockOf(source, 'skip').features), placement)(
      'range',
      {},
    );
    const unread = dataset.rows - rows - missing;
    if (unread <= 0) continue;
    const fault = `The model cannot read ${unread} of the cells of column ${JSON.stringify(name)} (${kind})`;
    if (context.options.missing === 'error')
      throw new PfkError('missing_value', `${fault}, and it was fitted with missing set to error.`);
    context.warn(`${fault}, so they count as missing.`);
  }
}

/** Enough to tell where most rows lie. */
const LOOKED_AT = { rows: 2000, cells: 2 ** 20 };

/** Rows in another unit would drag the centres away for good. They are judged as `predict` judges them, on a sample. */
export async function warnOfFarRows(
  context: Context,
  model: Model,
  { blocks }: Plan,
  { space, features }: Opened,
): Promise<void> {
  const { min, max } = space.extent;
  const suspects = fencedColumns(model, blocks).filter(
    ({ block: { firstFeature: j }, calm, range }) =>
      min[j] < Math.min(calm[0], range[0]) || max[j] > Math.max(calm[1], range[1]),
  );
  if (suspects.length === 0) return;
  const { ids } = await space.run('sample', {
    points: NONE,
    base: Float64Array.of(Math.min(LOOKED_AT.rows, LOOKED_AT.cells / space.dims) / space.rows),
    linear: 0,
    quadratic: 0,
    stream: streamOf(0, 'far rows'),
    unweighted: true,
    bare: true,
  });
  const { values, gaps } = await fetchRows(space.run, ids, features);
  const far = suspects.filter(({ block: { firstFeature: j }, fences }) => {
    const own = Array.from(ids, (_, row) => row * space.dims + j).flatMap((at) =>
      gaps[at] ? [] : values[at],
    );
    return fences().some(({ from, to, isAlarming }) => {
      const count = (some: number[]): number => some.filter((value) => value > from && value < to).length;
      return count(own) > 0
        ? isAlarming(count(own), own.length)
        : count([min[j], max[j]]) > 0 && isAlarming(1, space.rows);
    });
  });
  if (far.length === 0) return;
  const names = listNames(far.map(({ block }) => block.source.name));
  context.warn(
    `Values of ${names} lie far outside those that the model has seen, and pull its centres with them. Check their unit before you use the new model.`,
  );
}
