import { fitOptionsSchema, type ProfileOptions } from '@pfkmeans/shared/api/options';
import type { ColumnProfile, LabelProfile, Profile } from '@pfkmeans/shared/api/profile';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { blockOf, featuresOf } from '../encoders/encoders.js';
import { classesIn, MOST_CLASSES } from '../explain/agreement.js';
import { describeStray } from '../plan/check-cells.js';
import { looksLike } from '../schema/looks.js';
import { lookNotes } from '../schema/notes.js';
import { decideSchema, type Schema } from '../schema/schema.js';
import { type Placement, type RunTask, tasksOn } from '../space/space.js';
import { makeSpans, makeView, wholeView } from '../space/view.js';
import { byCount, columnStatistics } from './column-statistics.js';

async function skippedRowsOf(dataset: Dataset, { used }: Schema, placement: Placement): Promise<number> {
  if (used.every(({ column }) => dataset.columns[column].missing === 0)) return 0;
  const view = makeView(dataset, featuresOf(used.map((column) => blockOf(column, 'skip'))));
  return dataset.rows - (await tasksOn(view, placement)('range', {})).rows;
}

/** Nothing when there are too many classes. */
async function labelProfile(
  dataset: Dataset,
  column: number,
  run: RunTask,
): Promise<LabelProfile | undefined> {
  const { names, counts, tooMany, missing } = await classesIn(run, column);
  if (tooMany) return undefined;
  const classes = names.map((value, i) => ({ value, count: counts[i] })).sort(byCount);
  return { column: dataset.columns[column].name, classes, unlabelledRows: missing };
}

/** Describes each column of a stored data set. The caller releases the job. See `Profile.sampleRows` for the last. */
export async function profileDataset(
  dataset: Dataset,
  options: ProfileOptions,
  control: Omit<Placement, 'spans'> & Partial<Placement>,
  sampleRows?: number,
): Promise<Profile> {
  const placement = { spans: makeSpans(dataset.partitionRows), ...control };
  const schema = await decideSchema(dataset, fitOptionsSchema.parse({ label: options.label }), placement);
  const skippedRows = await skippedRowsOf(dataset, schema, placement);
  const run = tasksOn(wholeView(dataset), placement);
  const statistics = await columnStatistics(dataset, run, sampleRows);
  const label = schema.label === undefined ? undefined : await labelProfile(dataset, schema.label, run);

  const columns = dataset.columns.map((info, column): ColumnProfile => {
    const { name, type, missing } = info;
    const reason = schema.reasons[column];
    return {
      name,
      type: type === 'text' && looksLike(dataset, column) === 'date' ? 'date' : type,
      missing,
      ...statistics[column],
      used: !reason,
      ...(reason && { reason }),
    };
  });
  const warnings = [
    ...dataset.warnings,
    ...lookNotes(dataset, schema),
    ...dataset.columns.flatMap((info, column) =>
      info.strays && column !== schema.label ? [`${describeStray(info)}: such cells count as missing.`] : [],
    ),
  ];
  if (schema.label !== undefined && !label) {
    const name = JSON.stringify(dataset.columns[schema.label].name);
    warnings.push(`The label column ${name} has more than ${MOST_CLASSES} classes, so they are not counted.`);
  }
  return {
    rows: dataset.rows,
    skippedRows,
    ...(sampleRows && { sampleRows }),
    columns,
    ...(label && { label }),
    warnings,
  };
}
