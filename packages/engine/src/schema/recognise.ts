import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Column } from '../encoders/encoders.js';
import type { Placement } from '../space/space.js';
import { type Candidate, encodeValues, type Recognition, withValues } from './candidate.js';
import { CATEGORY_FEATURES, hintOfCodes, mayBeKey, mayBeTicks, regionNamedNA } from './categories.js';
import { accountFor, type CellAccount } from './cell-account.js';
import { kindOf, NUMBER } from './column-kind.js';
import { DAY_AND_MONTH, isTimestamp, isUnsettled } from './dates.js';
import { findGapCodes, mayHoldCodes } from './gap-codes.js';
import { isCensored, limitsOf } from './limits.js';
import { LIMITS as LOOKS } from './look-rules.js';
import { looksLike } from './looks.js';
import { hintOf, titleOf } from './names.js';
import { findLevels } from './ordered.js';
import { degreesOf, findPlaces } from './places.js';
import { findBeginnings, findValues, UNSEEN, type Value, type Values } from './values.js';
import type { Subject } from './wishes.js';

/** What a column has been found to be. Both columns of a place have the same `source`. */
export interface Finding extends Omit<Recognition, 'as'>, CellAccount {
  source?: Column;
}

/** Whether any kind may be found for a column. A date that is named needs no option, since it was never anything else. */
function isOpen({ table, options, wishes }: Subject, column: number): boolean {
  if (wishes.kinds.has(column)) return true;
  const isText = table.columns[column].type === 'text';
  if (options.categorical === 'auto') return isText || !wishes.logged.has(column);
  return options.categorical === 'drop' && isText && !!wishes.listed && looksLike(table, column) === 'date';
}

/** The columns that there is something to find out about. */
function columnsToSee(subject: Subject): number[] {
  const { table, options, wishes } = subject;
  return [...table.columns.keys()].filter(
    (column) =>
      !wishes.reasonOf(column) &&
      table.columns[column].type !== 'empty' &&
      (options.missing === 'auto' || isOpen(subject, column)),
  );
}

/** Whether a column's values must be read. Those of plain numbers need not, nor those of a timestamp. */
function needsValues(subject: Subject, column: number): boolean {
  const { table, options, wishes } = subject;
  const info = table.columns[column];
  const { type, strays, min = 0, max = 0 } = info;
  const [title, look] = [titleOf(table, column), looksLike(table, column)];
  if (wishes.kinds.has(column)) return wishes.kinds.get(column)?.name !== 'text';
  if (look === 'date' && !wishes.listed && isTimestamp(title)) return false;
  if (type === 'text' || strays || (options.missing === 'auto' && mayHoldCodes(info))) return true;
  if (isOpen(subject, column) && mayBeTicks(info)) return true;
  if (!isOpen(subject, column) || look || min === max || !Number.isInteger(min) || !Number.isInteger(max))
    return false;
  const hint = hintOfCodes({ title, hint: hintOf(table, column) });
  const mayBeCodes = (hint === 'code' || hint === 'category') && max <= LOOKS.largestCategory;
  return (min === 0 && max === 1) || mayBeCodes || mayBeKey(title);
}

/** The columns whose kind only a pass over the rows can tell. */
export const pendingColumns = (subject: Subject): number[] =>
  columnsToSee(subject).filter((column) => needsValues(subject, column));

function candidateOf({ table, wishes }: Subject, column: number, values = UNSEEN): Candidate {
  const info = table.columns[column];
  const present = table.rows - info.missing + (info.strays?.count ?? 0);
  const [title, hint] = [titleOf(table, column), hintOf(table, column)];
  const unit = table.style?.units?.find(([name]) => name === info.name)?.[1];
  const declared = table.style?.kinds?.find(([name]) => name === info.name)?.[1];
  return { column, info, present, title, hint, unit, values, asked: wishes.kinds.get(column), declared };
}

/** The widest that a category may be, so that all together stay within their bound. */
function mostFeatures(recognitions: (Recognition | undefined)[]): number {
  const widths = recognitions.flatMap((own) =>
    own?.as?.kind === 'category' && !own.reason
      ? (own.as.categories?.length ?? 0) + Number(own.as.others === 'pool')
      : [],
  );
  let most = CATEGORY_FEATURES.column;
  while (most > 2 && widths.reduce((sum, width) => sum + Math.min(width, most), 0) > CATEGORY_FEATURES.table)
    most--;
  return most;
}

function placeFindings(
  pair: [Candidate, Candidate],
  seen: Candidate[],
  codes: Map<number, number[]>,
): Finding[] {
  const [latitude, longitude] = pair.map(({ column, info }) => ({ column, name: info.name }));
  const gapCodes = [...new Set(pair.flatMap(({ column }) => codes.get(column) ?? []))];
  const source: Column = {
    ...latitude,
    kind: 'place',
    longitude,
    ...((pair[1].info.max ?? 0) > 180 && { origin: 0 }),
    ...(gapCodes.length > 0 && { gapCodes }),
  };
  return (['latitude', 'longitude'] as const).map((axis, i) => ({
    source,
    ...accountFor(seen[i], gapCodes, (values) =>
      Float64Array.from(values, (value) => degreesOf(value, axis)),
    ),
  }));
}

/** From the values that have been read. A column that nothing was found out about has no entry. */
export function recognise(
  subject: Subject,
  values: ReadonlyMap<number, Values>,
  beginnings?: ReadonlyMap<number, Value[]>,
): Map<number, Finding> {
  const { table, options, wishes } = subject;
  const readsGaps = options.missing === 'auto';
  const seen = new Map(
    columnsToSee(subject).map((column) => [column, candidateOf(subject, column, values.get(column))]),
  );
  const all = [...seen.values()];
  const mayBeCoded = all.filter(
    ({ asked, declared, column }) => asked?.name !== 'number' && !declared && !looksLike(table, column),
  );
  const codes = readsGaps ? findGapCodes(mayBeCoded) : new Map<number, number[]>();
  const candidates = all.map((own) =>
    withValues(own, ({ number }) => !codes.get(own.column)?.includes(number)),
  );
  // Cells such as `3.2 mg` are read along with the limits, or not at all.
  const mayBeCensored = ({ asked, declared, values }: Candidate): boolean =>
    ((asked ?? declared)?.name ?? 'number') === 'number' && (readsGaps || values.numbers.length > 0);
  const censored = new Set(candidates.filter((own) => mayBeCensored(own) && isCensored(table, own)));
  const open = candidates.filter((own) => isOpen(subject, own.column) && !censored.has(own));

  const findings = new Map<number, Finding>();
  const mayBePlace = ({ info, asked, present }: Candidate): boolean =>
    !!asked ||
    ((info.type === 'text' || info.min !== info.max) && (!!wishes.listed || 2 * present >= table.rows));
  const unasked = options.categorical === 'auto';
  // A latitude that has been given its kind brings its longitude along.
  const loose = candidates.filter((own) => mayBePlace(own) && (own.asked || !wishes.logged.has(own.column)));
  for (const pair of findPlaces(loose, unasked)) {
    const found = placeFindings(
      pair,
      pair.flatMap(({ column }) => seen.get(column) ?? []),
      codes,
    );
    for (const [i, { column }] of pair.entries()) findings.set(column, found[i]);
  }

  const levels = findLevels(
    open.filter(
      ({ asked, declared }) => !declared && (asked?.name ?? 'ordered') === 'ordered' && !asked?.levels,
    ),
  );
  const opened = new Set(open);
  const recognitionOf = (candidate: Candidate, most: number): Recognition | undefined => {
    const { column, info } = candidate;
    if (findings.has(column)) return undefined;
    if (censored.has(candidate) && (readsGaps || unasked || candidate.asked)) return NUMBER;
    if (!opened.has(candidate)) return info.type === 'number' ? NUMBER : undefined;
    const region = table.style?.na?.includes('na') ? undefined : regionNamedNA(candidate);
    const settled = { most, region, levels: levels.get(candidate), beginnings: beginnings?.get(column) };
    return kindOf(table, candidate, settled);
  };
  const widest = candidates.map((candidate) => recognitionOf(candidate, CATEGORY_FEATURES.column));
  const most = mostFeatures(widest);

  for (const [i, candidate] of candidates.entries()) {
    const isCut = most < CATEGORY_FEATURES.column && widest[i]?.as?.kind === 'category';
    const recognition = isCut ? recognitionOf(candidate, most) : widest[i];
    if (!recognition) continue;
    const { column, info } = candidate;
    const { as, ...verdict } = recognition;
    const gapCodes = codes.get(column);
    const encoding = as && {
      ...as,
      ...(gapCodes && { gapCodes }),
      ...(as.kind === 'number' && readsGaps && { limits: limitsOf(table, candidate) }),
    };
    findings.set(column, {
      ...verdict,
      source: encoding && { ...encoding, column, name: info.name },
      ...accountFor(all[i], gapCodes ?? [], encoding && ((own) => encodeValues(encoding, own)), encoding),
    });
  }
  return findings;
}

/** Reads what `recognise` needs. For a table of plain numbers, no task is run. */
export async function findKinds(
  dataset: Dataset,
  subject: Subject,
  placement: Placement,
): Promise<Map<number, Finding>> {
  const { kinds } = subject.wishes;
  const mayBeNames = (column: number): boolean =>
    kinds.get(column)?.name === 'category' ||
    (dataset.columns[column].type === 'text' && isOpen(subject, column));
  const values = await findValues(dataset, pendingColumns(subject), mayBeNames, placement);
  const unsettled = [...values].flatMap(([column, own]) =>
    (kinds.get(column)?.name ?? looksLike(dataset, column)) === 'date' &&
    isUnsettled(candidateOf(subject, column, own))
      ? column
      : [],
  );
  return recognise(subject, values, await findBeginnings(dataset, unsettled, DAY_AND_MONTH, placement));
}
