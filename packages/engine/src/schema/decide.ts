import type { FitOptions } from '@pfkmeans/shared/api/options';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { ColumnInfo, Dataset, TableInfo } from '@pfkmeans/shared/table/table';
import type { Measure } from '../encoders/encoder.js';
import { blockOf, type Column, columnsOf, featuresOf, measuresOf } from '../encoders/encoders.js';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView, wholeView } from '../space/view.js';
import { withGapCount } from './cell-account.js';
import { findName } from './column-refs.js';
import { findFreeText, isAllThereIs, mayBeFreeText, withCaptions, withTexts } from './free-text.js';
import { findLooks, mayBeLeftOut, type Suspect, suspectsAmong } from './looks.js';
import { type Finding, findKinds, pendingColumns, recognise } from './recognise.js';
import { dropsConstants, NO_FINDINGS, type Schema, schemaFrom } from './schema.js';
import { ownColumns, type Subject, subjectOf, wishesOf } from './wishes.js';

/** Each constant column that is dropped takes a pass over the rows. After these, the remaining ones go together. */
const MOST_SINGLE_DROPS = 8;

/** The text columns that are one-hot encoded. */
const textsOf = ({ used, kinds }: Schema): number[] =>
  used.flatMap(({ column, kind }) => (kind === 'category' && !kinds.has(column) ? column : []));

/** What a centre has a value for. Until their categories are known, text columns count as one each. */
const measuresIn = ({ used }: Schema): Measure[] =>
  measuresOf(
    used.map((source) =>
      blockOf(
        source.kind === 'category' && !source.categories ? { ...source, kind: 'number' } : source,
        'skip',
      ),
    ),
  );

function suspectsOf({ table, options, wishes }: Subject, schema: Schema): Suspect[] {
  if (wishes.listed || table.array || ownColumns(table) === 1) return [];
  // Centres that list a value for every column have chosen the columns.
  const center = options.centers?.[0];
  if (Array.isArray(center) && center.length === measuresIn(schema).length) return [];
  // A key that repeats is out already, but earlier releases may have left it out too.
  const keys = [...schema.kinds].flatMap(([column, { reason }]) => (reason === 'identifier' ? column : []));
  const numbers = schema.used.flatMap(({ column, kind }) =>
    kind === 'number' && !wishes.insistOn(column) ? column : [],
  );
  return suspectsAmong({ ...table, columns: schema.columns }, [...numbers, ...keys]);
}

function maySkipVariation(subject: Subject, { used, weight, columns }: Schema): boolean {
  if (subject.options.missing !== 'skip' || !dropsConstants(subject) || used.length < 2) return false;
  const hasGaps = (column?: number): boolean => column !== undefined && columns[column].missing > 0;
  return hasGaps(weight) || used.flatMap(columnsOf).some(({ column }) => hasGaps(column));
}

/** The range of these columns in the rows that have no gap in any. */
async function wholeRows(dataset: Dataset, sources: Column[], placement: Placement, weightColumn?: number) {
  const features = featuresOf(sources.map((source) => blockOf(source, 'skip')));
  return {
    features,
    ...(await tasksOn(makeView(dataset, features, { weightColumn }), placement)('range', {})),
  };
}

/** The columns in use that have one value in all the rows that are kept; none if that is true of all. */
async function constantInEffect(
  dataset: Dataset,
  { used, weight }: Schema,
  placement: Placement,
): Promise<number[]> {
  const { features, min, max } = await wholeRows(dataset, used, placement, weight);
  const varying = new Set(features.filter((_, j) => min[j] < max[j]).map(({ column }) => column));
  return varying.size === 0 ? [] : used.flatMap(({ column }) => (varying.has(column) ? [] : column));
}

/** Where only some values of a column in use have been seen, its gaps and range are found in all rows. */
async function countGaps(
  dataset: Dataset,
  { used, kinds }: Schema,
  placement: Placement,
): Promise<Schema['kinds']> {
  const counted = new Map(kinds);
  for (const source of used) {
    const findings = columnsOf(source).flatMap(({ column }) => kinds.get(column) ?? []);
    if (!findings.some(({ isPartial }) => isPartial)) continue;
    const { rows, min, max } = await wholeRows(dataset, [source], placement);
    const account = withGapCount(findings[0], dataset.rows - rows);
    const info = source.kind === 'number' ? { ...account.info, min: min[0], max: max[0] } : account.info;
    counted.set(source.column, { ...findings[0], ...account, info });
  }
  return counted;
}

async function decide(dataset: Dataset, options: FitOptions, placement: Placement): Promise<Schema> {
  const subject = subjectOf(dataset, options);
  const findings = {
    ...NO_FINDINGS,
    kinds: (await findKinds(dataset, subject, placement)) as Schema['kinds'],
    categories: new Map<number, string[]>(),
    constant: new Set<number>(),
  };
  const first = schemaFrom(subject, findings);
  findings.kinds = await countGaps(dataset, first, placement);
  const columns = textsOf(first);
  if (columns.length > 0) {
    const run = tasksOn(wholeView(dataset), placement);
    const found = await run('findCategories', { columns, ...CATEGORY_LIMITS, asWritten: false });
    for (const [i, column] of columns.entries()) findings.categories.set(column, found.columns[i].names);
  }
  // Identifiers go first, so that their gaps cost no rows.
  const draft = schemaFrom(subject, findings);
  const suspects = suspectsOf(subject, draft);
  const inUse = draft.used.length + suspects.filter(({ column }) => draft.reasons[column]).length;
  findings.looks = await findLooks(dataset, suspects, inUse, placement);
  const gapsOf = (column: number): number => draft.columns[column].missing;
  for (let drops = 0; ; drops++) {
    const schema = schemaFrom(subject, findings);
    if (!maySkipVariation(subject, schema)) return schema;
    const constant = (await constantInEffect(dataset, schema, placement)).filter(
      (column) => !findings.constant.has(column),
    );
    if (constant.length === 0) return schema;
    // Leaving out a column with gaps brings rows back, and the others may vary in those.
    const gappy = constant.filter((column) => gapsOf(column) > 0).sort((a, b) => gapsOf(b) - gapsOf(a));
    const dropped = gappy.length === 0 ? constant : drops < MOST_SINGLE_DROPS ? [gappy[0]] : gappy;
    for (const column of dropped) findings.constant.add(column);
  }
}

/** Whether given centres have a value for each measure. Codes such as 1 and 2 are no shares. */
function suit(centers: NonNullable<FitOptions['centers']>, schema: Schema): boolean {
  const measures = measuresIn(schema);
  const fits = (center: (typeof centers)[number]): boolean =>
    Array.isArray(center)
      ? center.length === measures.length &&
        measures.every(({ category }, j) => !category || center[j] <= 1 + 1e-9)
      : measures.every(({ name }) => findName(Object.keys(center), name) >= 0);
  return measures.length > 0 && centers.every(fits);
}

async function decideForCenters(
  dataset: Dataset,
  options: FitOptions,
  placement: Placement,
): Promise<Schema> {
  const schema = await decide(dataset, options, placement);
  const { centers } = options;
  if (!centers || options.categorical !== 'auto' || suit(centers, schema)) return schema;
  // Centres that have values for the numeric columns alone have chosen those.
  const namesText = wishesOf(dataset, options).listed?.some(
    (column) => dataset.columns[column].type === 'text',
  );
  const plain = namesText ? schema : await decide(dataset, { ...options, categorical: 'drop' }, placement);
  return suit(centers, plain) ? plain : schema;
}

/** Free text is clustered if it is listed, if there is nothing else, or if a sentence model has no other. */
async function decideWithTexts(dataset: Dataset, options: FitOptions, placement: Placement): Promise<Schema> {
  const candidates = mayBeFreeText(dataset, options);
  const among = (columns: number[]) => findFreeText(dataset, columns, placement);
  const using = (texts: number[]) => decideForCenters(dataset, withTexts(dataset, options, texts), placement);
  if (options.columns !== undefined)
    return using(options.categorical === 'onehot' ? [] : await among(candidates));
  // To find that texts are no category takes as long as to learn their words.
  if (isAllThereIs(dataset, options, candidates) && (await among(candidates)).length === candidates.length)
    return using(candidates);
  const schema = await using([]);
  const wantsText = options.embed !== undefined && !schema.used.some(({ kind }) => kind === 'text');
  const takesText = schema.isLastResort || wantsText;
  // Plain k-means on the numbers needs no hint.
  if (!takesText && options.categorical !== 'auto') return schema;
  const freeText = await among(candidates.filter((column) => takesText || schema.reasons[column] === 'text'));
  return takesText && freeText.length > 0 ? using(freeText) : { ...schema, freeText };
}

/** It looks at the rows only where the table's description is not enough. */
export async function decideSchema(
  dataset: Dataset,
  options: FitOptions,
  placement: Placement,
): Promise<Schema> {
  return withCaptions(dataset, await decideWithTexts(dataset, options, placement), placement);
}

/** From the table's description alone. */
export interface Draft {
  /** It has the columns that may be used. */
  draft: Schema;
  /** Those that no look at the rows will change. */
  sure: Column[];
  /** No such look will change anything. */
  isFinal: boolean;
}

export function draftSchema(table: TableInfo, options: FitOptions): Draft {
  // Any text may turn out to be free text.
  const texts = mayBeFreeText(table, options);
  const hoped = options.columns !== undefined && options.categorical === 'drop' ? texts : [];
  const subject = subjectOf(table, withTexts(table, options, hoped));
  const pending = pendingColumns(subject);
  // Until its values are known, a column may be a faultless number.
  const hopes = pending.map((column): [number, Finding] => {
    const { name } = table.columns[column];
    const info: ColumnInfo = { name, type: 'number', missing: 0, min: 0, max: 1 };
    return [
      column,
      { source: { column, name, kind: 'number' }, info, codes: [], limits: [], isPartial: false },
    ];
  });
  const kinds = pending.length > 0 ? new Map(hopes) : recognise(subject, new Map());
  const draft = schemaFrom(subject, { ...NO_FINDINGS, kinds });
  const isOpen = pending.length > 0 && (options.missing === 'skip' || options.centers !== undefined);
  const mayBeText =
    options.embed !== undefined ||
    draft.used.some(({ kind }) => kind === 'text') ||
    (draft.isLastResort && texts.length > 0);
  if (isOpen || mayBeText || textsOf(draft).length > 0 || maySkipVariation(subject, draft))
    return { draft, sure: [], isFinal: false };
  const doubtful = new Set([
    ...pending,
    ...suspectsOf(subject, draft)
      .filter(mayBeLeftOut)
      .map(({ column }) => column),
  ]);
  return {
    draft,
    sure: draft.used.filter(({ column }) => !doubtful.has(column)),
    isFinal: doubtful.size === 0,
  };
}
