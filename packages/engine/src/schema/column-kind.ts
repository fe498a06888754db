import type { KindName } from '@pfkmeans/shared/api/kinds';
import type { Level } from '@pfkmeans/shared/api/notation';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { type Candidate, encodeValues, type Recognition, shareRead, withValues } from './candidate.js';
import { asCategory, asCodes, asFlag, asTicks, hintOfCodes, leftOutText } from './categories.js';
import { asCycle } from './cycles.js';
import { asDate, holdsTimes, isCompactDate } from './dates.js';
import { looksLike } from './looks.js';
import { askedOrdered } from './ordered.js';
import { commonestFirst, isWord, type Value } from './values.js';
import { ownColumns } from './wishes.js';
import { isNoAnswer } from './worded-scales.js';

const LIMITS = {
  /** So few words beside so many numbers stand for readings that were not taken. */
  placeholders: { words: 3, numbers: 20 },
  /** A kind that the user gives must read this share of the cells that say something. */
  leastRead: 0.5,
  /** So many columns such as `hour_1` and `hour_2` hold what was read at those times, and not times. */
  leastOfSeries: 4,
};

export const NUMBER: Recognition = { as: { kind: 'number' } };

/** What the whole table has settled, for the recogniser of one column. */
interface Settled {
  levels?: Level[];
  beginnings?: Value[];
  /** The most features of a category. */
  most: number;
  /** Its cells that hold `NA`, if that is a region. */
  region?: Value;
}

const AS_ASKED: Record<
  Exclude<KindName, 'latitude' | 'longitude'>,
  (candidate: Candidate, settled: Settled) => Recognition | undefined
> = {
  number: ({ values }) =>
    values.numbers.length > 0
      ? NUMBER
      : { fault: 'it holds no number. If its values repeat, take it for a category' },
  category: (candidate, { most, region }) => asCategory(candidate, most, region),
  flag(candidate) {
    const whole = asTicks(candidate) ?? asFlag(candidate);
    return whole?.as ? whole : asFlag(withValues(candidate, ({ name }) => !isNoAnswer(name)));
  },
  ordered: (candidate, { levels }) => askedOrdered(candidate, levels),
  date: (candidate, { beginnings }) => asDate(candidate, beginnings),
  cycle: asCycle,
  text: ({ info }) =>
    info.type === 'text' && !info.declaredText
      ? { as: { kind: 'text', axes: 1 } }
      : { fault: 'it holds numbers, not words' },
};

function asAsked(candidate: Candidate, name: keyof typeof AS_ASKED, settled: Settled): Recognition {
  const { as, fault, unknownZones } = AS_ASKED[name](candidate, settled) ?? {};
  const said = candidate.values.listed.filter(({ name }) => !isNoAnswer(name));
  if (!as || as.kind === 'number' || said.length === 0 || shareRead(as, said) >= LIMITS.leastRead)
    return { as, fault, unknownZones };
  const read = encodeValues(as, said);
  const [example] = commonestFirst(said.filter((_, at) => Number.isNaN(read[at])));
  return {
    fault: `most of its cells are none, such as ${JSON.stringify(example.name)}. If its values repeat, take it for a category`,
  };
}

/** Whether the column's name is a unit of time and a number, as those of other columns are. */
function isStepOfSeries({ columns }: TableInfo, { column, title }: Candidate): boolean {
  const [, stem] = /^(.*\D)\d+$/.exec(columns[column].name) ?? [];
  if (
    stem === undefined ||
    !/(?:^| )(?:hour|hr|stunde|heure|hora|uur|weekday|month|mnth|monat|mois|mes|mese|maand)$/.test(title)
  )
    return false;
  let count = 0;
  return columns.some(({ name }) => name.startsWith(stem) && ++count >= LIMITS.leastOfSeries);
}

function ofNumbers(table: TableInfo, candidate: Candidate, { levels, most }: Settled): Recognition {
  const look = looksLike(table, candidate.column);
  if (look === 'date' || isCompactDate(candidate)) return asDate(candidate);
  if (look) return NUMBER;
  if (levels) return { as: { kind: 'ordered', levels } };
  if (isStepOfSeries(table, candidate)) return NUMBER;
  return (
    asCycle(candidate) ??
    asCodes(
      withValues(candidate, (value) => !isWord(value)),
      most,
    ) ??
    NUMBER
  );
}

function ofText(
  table: TableInfo,
  candidate: Candidate,
  { levels, beginnings, most, region }: Settled,
): Recognition {
  const { words, numbers } = candidate.values;
  if (looksLike(table, candidate.column) === 'date')
    return (holdsTimes(candidate) ? asCycle(candidate) : undefined) ?? asDate(candidate, beginnings);
  if (region) return asCategory(candidate, most, region);
  // The codes of a category may carry labels too.
  const isCoded =
    hintOfCodes(candidate) === 'category' && levels?.every(({ name }) => /^\d+\W+\p{L}/u.test(name));
  if (levels && !isCoded) return { as: { kind: 'ordered', levels } };
  const { placeholders } = LIMITS;
  const isAmount =
    numbers.length >= placeholders.numbers && candidate.hint !== 'code' && candidate.hint !== 'category';
  if (isAmount && !candidate.info.declaredText && words && words.length <= placeholders.words) return NUMBER;
  return (
    asCycle(candidate) ?? { ...(asFlag(candidate) ?? asCategory(candidate, most)), ...leftOutText(candidate) }
  );
}

function asDeclared(candidate: Candidate, { most, region }: Settled): Recognition {
  const levels = candidate.declared?.levels?.map((name, at) => ({ name, value: at + 1 }));
  if (levels && levels.length > 0 && candidate.values.listed.length > 1)
    return { as: { kind: 'ordered', levels } };
  const flag = region ? undefined : asFlag(candidate);
  return { ...(flag ?? asCategory(candidate, most, region)), ...leftOutText(candidate) };
}

/** LIBSVM has no header, so these names are the reader's own. */
function reasonInLibsvm(table: TableInfo, column: number): Recognition['reason'] {
  if (column > 1) return undefined;
  const columns = table.columns.slice(0, ownColumns(table));
  const first = columns[1]?.name === 'qid' ? 2 : 1;
  if (column >= first || columns[0].name !== 'label' || columns.length <= first) return undefined;
  if (!columns.every(({ name }, at) => at < first || /^feature\d+$/.test(name))) return undefined;
  return column === 0 ? 'label' : 'identifier';
}

export function kindOf(table: TableInfo, candidate: Candidate, settled: Settled): Recognition {
  const { column, info, asked } = candidate;
  if (asked) return asAsked(candidate, asked.name as keyof typeof AS_ASKED, settled);
  if (candidate.declared) return asDeclared(candidate, settled);
  const found =
    asTicks(candidate) ?? (info.type === 'number' ? ofNumbers : ofText)(table, candidate, settled);
  const reason = reasonInLibsvm(table, column);
  return reason ? { as: found.as, reason } : found;
}
