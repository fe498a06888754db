import { spellKind } from '@pfkmeans/shared/api/kinds';
import { fitOptionsSchema, type ProfileOptions } from '@pfkmeans/shared/api/options';
import type { ColumnProfile, LabelProfile, Profile } from '@pfkmeans/shared/api/profile';
import type { ColumnInfo, Dataset } from '@pfkmeans/shared/table/table';
import { blockOf, type Column, columnsOf, featuresOf } from '../encoders/encoders.js';
import { classesIn, MOST_CLASSES } from '../explain/agreement.js';
import { type Checked, describeStrays, readerWarnings, readingNotes } from '../plan/check-cells.js';
import { decideSchema } from '../schema/decide.js';
import { believeTypes } from '../schema/declared-text.js';
import { freeTextNotes } from '../schema/free-text.js';
import { looksLike } from '../schema/looks.js';
import { lookNotes } from '../schema/notes.js';
import type { Finding } from '../schema/recognise.js';
import type { Schema } from '../schema/schema.js';
import { type Placement, type RunTask, tasksOn } from '../space/space.js';
import { makeSpans, makeView, wholeView } from '../space/view.js';
import { byCount, columnStatistics } from './column-statistics.js';

/** The rows that have no value in any column in use. */
async function skippedRowsOf(
  dataset: Dataset,
  { used, columns }: Schema,
  placement: Placement,
): Promise<number> {
  const isWhole = (source: Column): boolean =>
    columnsOf(source).every(({ column }) => columns[column].missing === 0);
  if (used.length === 0 || used.some(isWhole)) return 0;
  // Which texts have a known word, only a fit can tell. Only text is ever used beside text.
  if (used[0].kind === 'text') return Math.min(...used.map(({ column }) => columns[column].missing));
  const features = featuresOf(used.map((source) => blockOf(source, 'auto')));
  const view = makeView(dataset, features, { fill: new Float64Array(features.length), needsValue: true });
  return dataset.rows - (await tasksOn(view, placement)('range', {})).rows;
}

/** As `--kind` takes it. */
function kindOf({ source, fault, reason }: Finding, column: number): string | undefined {
  // A date whose order is unknown is a date all the same.
  if (!source) return fault && reason === 'date' ? 'date' : undefined;
  if (source.kind === 'place') return source.column === column ? 'latitude' : 'longitude';
  if (source.kind === 'cycle') return spellKind({ name: 'cycle', period: source.period });
  if (source.kind !== 'ordered') return source.kind;
  const { levels } = source;
  const names = levels.map(({ name }) => name);
  // A list can neither give two spellings one level, nor hold the sign that parts it.
  const canList = new Set(levels.map(({ value }) => value)).size === names.length && names.length > 1;
  return canList && names.every((name) => !name.includes('<', 1))
    ? spellKind({ name: 'ordered', levels: names })
    : 'ordered';
}

function inFitOf(read: ColumnInfo, { missing, type, min, max }: ColumnInfo): Pick<ColumnProfile, 'inFit'> {
  const range = type === 'number' ? { min, max } : undefined;
  const isSame = missing === read.missing && (!range || (min === read.min && max === read.max));
  return isSame ? {} : { inFit: { missing, ...range } };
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
  stored: Dataset,
  options: ProfileOptions,
  control: Omit<Placement, 'spans'> & Partial<Placement>,
  sampleRows?: number,
): Promise<Profile> {
  const fitOptions = fitOptionsSchema.parse({ label: options.label });
  const dataset = believeTypes(stored, fitOptions);
  const placement = { spans: makeSpans(dataset.partitionRows), ...control };
  const schema = await decideSchema(dataset, fitOptions, placement);
  const skippedRows = await skippedRowsOf(dataset, schema, placement);
  const run = tasksOn(wholeView(dataset), placement);
  const statistics = await columnStatistics(dataset, run, sampleRows);
  const label = schema.label === undefined ? undefined : await labelProfile(dataset, schema.label, run);

  const columns = dataset.columns.map((info, column): ColumnProfile => {
    const { name, type, missing } = info;
    const [reason, finding] = [schema.reasons[column], schema.kinds.get(column)];
    const kind = schema.freeText?.includes(column) ? 'text' : finding && kindOf(finding, column);
    return {
      name,
      type: type === 'text' && looksLike(dataset, column) === 'date' ? 'date' : type,
      missing,
      ...statistics[column],
      ...(kind && { kind }),
      ...(!reason && inFitOf(info, schema.columns[column])),
      used: !reason,
      ...(reason && { reason }),
    };
  });
  const checked = [...schema.kinds.values()].flatMap((finding): Checked[] =>
    finding.source && finding.reason !== 'date' ? [{ ...finding, kind: finding.source.kind }] : [],
  );
  const strays = describeStrays(checked);
  const warnings = [
    ...readerWarnings(dataset, schema),
    ...lookNotes(dataset, schema),
    ...freeTextNotes(dataset, schema),
    ...(strays ? [`${strays}: such cells count as missing.`] : []),
    ...readingNotes(checked),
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
    ...(dataset.files && { files: dataset.files }),
    warnings,
  };
}
