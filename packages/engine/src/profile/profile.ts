import { fitOptionsSchema, type ProfileOptions } from '@pfkmeans/shared/api/options';
import type { ColumnProfile, LabelProfile, Profile } from '@pfkmeans/shared/api/profile';
import type { ColumnInfo, Dataset } from '@pfkmeans/shared/table/table';
import type { ColumnChoice } from '../columns/choose-columns.js';
import { lookNotes } from '../columns/look-notes.js';
import { describeStray } from '../columns/plan.js';
import { settleColumns } from '../columns/settle-columns.js';
import { classesIn, MOST_CLASSES } from '../explain/agreement.js';
import { type Placement, type RunTask, tasksOn } from '../space/space.js';
import { makeSpans, makeView, wholeView } from '../space/view.js';
import { byCount, columnStatistics } from './column-statistics.js';

async function skippedRowsOf(dataset: Dataset, choice: ColumnChoice, placement: Placement): Promise<number> {
  if (choice.used.every((column) => dataset.columns[column].missing === 0)) return 0;
  return dataset.rows - (await tasksOn(makeView(dataset, choice.features), placement)('range', {})).rows;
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

const typeOf = ({ type, looksLike }: ColumnInfo): ColumnProfile['type'] =>
  type === 'text' && looksLike === 'date' ? 'date' : type;

/** Describes each column of a stored data set. The caller releases the job. See `Profile.sampleRows` for the last. */
export async function profileDataset(
  dataset: Dataset,
  options: ProfileOptions,
  control: Omit<Placement, 'spans'> & Partial<Placement>,
  sampleRows?: number,
): Promise<Profile> {
  const placement = { spans: makeSpans(dataset.partitionRows), ...control };
  const choice = await settleColumns(dataset, fitOptionsSchema.parse({ label: options.label }), placement);
  const skippedRows = await skippedRowsOf(dataset, choice, placement);
  const run = tasksOn(wholeView(dataset), placement);
  const statistics = await columnStatistics(dataset, run, sampleRows);
  const label = choice.label === undefined ? undefined : await labelProfile(dataset, choice.label, run);

  const reasons = new Map(choice.ignored.map(({ name, reason }) => [name, reason]));
  const columns = dataset.columns.map((info, column): ColumnProfile => {
    const { name, missing } = info;
    const reason = reasons.get(name);
    return {
      name,
      type: typeOf(info),
      missing,
      ...statistics[column],
      used: !reason,
      ...(reason && { reason }),
    };
  });
  const warnings = [
    ...dataset.warnings,
    ...lookNotes(dataset, choice),
    ...dataset.columns.flatMap((info, column) =>
      info.strays && column !== choice.label ? [`${describeStray(info)}: such cells count as missing.`] : [],
    ),
  ];
  if (choice.label !== undefined && !label) {
    const name = JSON.stringify(dataset.columns[choice.label].name);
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
