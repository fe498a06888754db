/** Columns of dates: how they are written, and whether they say anything about their rows. */
import {
  dateEvidence,
  dateNumbersOf,
  FIRST_SHORT_YEAR,
  splitDate,
  unknownZoneOf,
} from '@pfkmeans/shared/table/dates';
import { type Candidate, type Encoding, encodeValues, type Recognition } from './candidate.js';
import { LIMITS as LOOKS } from './look-rules.js';
import { cellsOf, type Value } from './values.js';

const LIMITS = {
  /** Dates that need the other order are slips up to this share. More show a column of mixed spellings. */
  slips: 0.05,
  /** A log is in order but for this share, between dates that lie a tenth of all apart. */
  disorder: 0.1,
  /** Fewer dates may first show up in their order by chance. */
  leastDates: 8,
  /** For dates without one. It has a 29th of February. */
  year: 2000,
  /** A birth in a year of two digits from this one on was in the 1900s. */
  firstOldBirth: 35,
};

/** The first that fits decides: `last_modified` is of the record, `last_order_date` of the customer. */
const NAMES: [says: 'recorded' | 'property', pattern: RegExp][] = [
  [
    'recorded',
    /(?:^| )(?:(?<!(?:account|profile|user|customer) )creat(?:ed|ion|e)|updated?|modified|inserted|loaded|logged|recorded|submitted|exported|imported|scraped|snapshot)(?: |$)/,
  ],
  [
    'property',
    /(?:^| )(?:\w*birth\w*|dob|born|death|sign(?:ed)? ?up|join\w*|regist\w+|enrol\w*|subscri\w+|hired?|since|first|last|latest|opened|founded|built|released?|launch\w*|expir\w+|due|renewal|churn\w*|cancel\w*)(?: |$)/,
  ],
  [
    'recorded',
    /(?:^| )(?:time ?stamp|ts|zeitstempel|horodat\w+|marca (?:temporal|de tiempo)|carimbo|tijdstempel|completion time)(?: |$)|^(?:(?:order|invoice|transaction|trans|txn|event|log|record|entry|report|response|submission|observation|reading|unix) ?)?(?:date ?time|date|datum|fecha|time|day|dt|epoch)(?: utc| local)?$/,
  ],
];

const saidBy = (title: string) => NAMES.find(([, pattern]) => pattern.test(title))?.[0];

/** Its name leaves no doubt that it holds when the row was recorded, and no time of day alone. */
export const isTimestamp = (title: string): boolean =>
  saidBy(title) === 'recorded' && !/(?<!date ?)time$/.test(title);

const namesOf = (values: Value[]): string[] => values.map(({ name }) => name);

/** The two numbers that start 13/04/2021 are within so many characters. */
export const DAY_AND_MONTH = 6;

/** Whether only the rows outside the sample can show if the day comes first. */
export function isUnsettled({ values, asked }: Candidate): boolean {
  if (values.words || asked?.dayFirst !== undefined) return false;
  const { ambiguous, dayFirst, monthFirst } = dateEvidence(namesOf(values.listed));
  return ambiguous > 0 && dayFirst + monthFirst === 0;
}

/** Whether the day comes first, or why that is not known. */
function orderOf(values: Value[], beginnings: Value[]): boolean | string {
  const started = namesOf(beginnings).flatMap((text) => {
    const [start, gap] = /^\d\d?([-/.])\d\d?/.exec(text) ?? [];
    return start ? `${start}${gap}${LIMITS.year}` : [];
  });
  const { dayFirst, monthFirst, ambiguous, dotted } = dateEvidence([...namesOf(values), ...started]);
  if (Math.min(dayFirst, monthFirst) > LIMITS.slips * (dayFirst + monthFirst))
    return 'some of its dates have the day first and some the month. Write them in one way';
  if (dayFirst !== monthFirst) return dayFirst > monthFirst;
  if (dotted === ambiguous) return dotted > 0;
  const example = JSON.stringify(namesOf(values).find((name) => dateEvidence([name]).ambiguous > 0));
  return `none of its dates shows whether the day or the month comes first, as in ${example}. Give it the kind date:dmy or date:mdy`;
}

function isInRowOrder(encoding: Encoding, values: Value[]): boolean {
  const days = encodeValues(encoding, values);
  const dated = values
    .map((value, at) => ({ ...value, day: days[at] }))
    .filter(({ day }) => !Number.isNaN(day))
    .sort((a, b) => a.day - b.day);
  if (dated.length < 2 || cellsOf(dated) < LOOKS.shortestRun) return false;
  // The dates of many may start anew, as for each shop of a chain.
  const precedes = (a: Value, b: Value): boolean =>
    (dated.length < LIMITS.leastDates ? a.last : a.first) < b.first;
  const apart = Math.ceil(dated.length / 10);
  return [dated, dated.toReversed()].some((sorted) => {
    const pairs = sorted.slice(apart);
    return pairs.filter((later, at) => !precedes(sorted[at], later)).length <= LIMITS.disorder * pairs.length;
  });
}

/**
 * Where the hundred years start in which those of two digits fall, unless the usual start will do. It lies in the
 * widest stretch that no date is in. Births that leave no doubt of their order are still in the past.
 */
function firstYearOf(written: string[], areBirths: boolean): number | undefined {
  const years = [...new Set(written.filter((year) => year.length === 2).map(Number))].sort((a, b) => a - b);
  if (years.length === 0) return undefined;
  const gaps = years.map((year, at) => ({
    year,
    length: year - (years[at - 1] ?? years[years.length - 1] - 100),
  }));
  const { year, length } = gaps.reduce((widest, gap) => (gap.length > widest.length ? gap : widest));
  const usual = FIRST_SHORT_YEAR % 100;
  const isOld = year >= usual || year + 100 - length >= usual || (areBirths && year >= LIMITS.firstOldBirth);
  const earliest = year + (isOld ? 1900 : 2000);
  return earliest >= FIRST_SHORT_YEAR ? undefined : earliest - Math.floor((length - 1) / 2);
}

/** Whether its dates are times of day and nothing else. */
export function holdsTimes({ values }: Candidate): boolean {
  const { times, dates } = dateEvidence(namesOf(values.listed));
  return times > dates;
}

/** Numbers such as 19850312 under a name such as `dob`. Unix times are in proportion as they stand. */
export const isCompactDate = ({ info: { min = 0, max = 0 }, title }: Candidate): boolean =>
  min < max && dateNumbersOf(min, max) === 'compact' && saidBy(title) === 'property';

function ofNumbers({ info: { min = 0, max = 0 }, title }: Candidate): Recognition {
  const [first, last] = LOOKS.years.named;
  const numbers = dateNumbersOf(min, max) ?? (min >= first && max <= last ? 'years' : undefined);
  if (!numbers)
    return {
      fault: `its numbers run from ${min} to ${max}, and are neither years, dates such as 20240131 nor Unix times. Take it for a number`,
    };
  return { as: { kind: 'date', numbers }, ...(saidBy(title) !== 'property' && { reason: 'date' }) };
}

/** `beginnings` are those of all its words, for a column that `isUnsettled`. */
export function asDate(candidate: Candidate, beginnings: Value[] = []): Recognition {
  const { info, title, asked } = candidate;
  const { listed } = candidate.values;
  if (info.type === 'number') return ofNumbers(candidate);
  const order = asked?.dayFirst ?? orderOf(listed, beginnings);
  const years = listed
    .map(({ name }) => splitDate(name))
    .flatMap((parts) => parts?.year ?? parts?.lastYear ?? []);
  const firstYear = firstYearOf(years, /birth|born|dob/.test(title));
  const styled = (dayFirst: boolean): Encoding => ({
    kind: 'date',
    ...(dayFirst && { dayFirst }),
    ...(years.length === 0 && { year: LIMITS.year }),
    ...(firstYear && { firstYear }),
  });
  const encodings = (typeof order === 'string' ? [false, true] : [order]).map(styled);
  const says = holdsTimes(candidate) ? 'recorded' : saidBy(title);
  const isRecorded = says ? says === 'recorded' : encodings.some((own) => isInRowOrder(own, listed));
  if (typeof order === 'string')
    return { reason: 'date', fault: order, ...(!isRecorded && { surprises: true }) };
  const unknownZones = [...new Set(listed.flatMap(({ name }) => unknownZoneOf(name) ?? []))];
  return { as: encodings[0], unknownZones, ...(isRecorded && { reason: 'date' }) };
}
