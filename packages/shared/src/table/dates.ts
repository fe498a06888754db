/** The spellings of dates and times, and what they mean. Nothing here depends on the machine's zone or locale. */

export const MONTHS =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
export const DAY_MS = 86_400_000;

const either = (...forms: string[]): string => `(?:${forms.join('|')})`;

const ANY_DAY = '0?[1-9]|[12]\\d|3[01]';
const DAY = `(?<day>${ANY_DAY})`;
const MONTH = '(?<month>0?[1-9]|1[0-2])';
const YEAR = '(?<year>[12]\\d{3})';
/** In `Mar 4 15:30:05`, 15 is the hour. */
const ANY_YEAR = '(?<year>\\d{4}|\\d\\d(?!(?<= ..):))';
const MONTH_NAME =
  '(?<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|' +
  'oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?';
const NTH_DAY = `${DAY}(?:st|nd|rd|th|\\.)?`;
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\\.?,? ';
const GAP = '(?<gap>[-/.])(?:(?<=\\.) )?';
const SAME_GAP = '\\k<gap>(?:(?<=\\.) )?';
/** One of the two numbers must be able to be the month. */
const HAS_MONTH = '(?=(?:\\d+[-/.] ?)?(?:0?[1-9]|1[0-2])[-/.])';

/** The first that fits decides. */
const DATES = [
  `(?<year>\\d{4})${GAP}${MONTH}${SAME_GAP}${DAY}`,
  `${HAS_MONTH}(?<first>${ANY_DAY})${GAP}(?<second>${ANY_DAY})${SAME_GAP}${ANY_YEAR}`,
  `${NTH_DAY}[-/ ]?${MONTH_NAME}(?:,?[-/ ]?${ANY_YEAR})?`,
  // Spreadsheets write March 2024 as Mar-24, and the 24th of March as 24-Mar.
  `${MONTH_NAME}[-/]${ANY_YEAR}`,
  `${MONTH_NAME}[-/ ]${NTH_DAY}(?:,?[-/ ]${ANY_YEAR})?`,
  `${MONTH_NAME} ${ANY_YEAR}`,
  `${YEAR}[-/ ]${MONTH_NAME}(?:[-/ ]${DAY})?`,
  `${YEAR}[-/]${MONTH}`,
  `${MONTH}[-/]${YEAR}`,
  `${YEAR}[- ]?${either('q(?<quarter>[1-4])', 'w(?<week>[0-5]\\d)(?:-(?<weekday>[1-7]))?')}`,
  `q(?<quarter>[1-4])[- ]${YEAR}`,
  `${YEAR}年${MONTH}月(?:${DAY}日)?`,
];
const ZONE =
  '(?: ?(?<zone>z|utc|gmt|[a-z]{1,3}t))?' +
  '(?: ?(?<sign>[+-])(?<zoneHours>\\d\\d|(?<=(?:utc|gmt).)\\d)(?::?(?<zoneMinutes>\\d\\d))?)?(?: \\([a-z ]+\\))?';
const TIME =
  '(?<hour>\\d\\d?):(?<minute>[0-5]\\d)(?::(?<seconds>[0-6]\\d(?:[.,]\\d+)?))?' +
  `(?: ?(?<half>[ap])\\.?m\\.?)?${ZONE}`;
const SPELLINGS = [
  ...DATES.map((date) => `(?:${WEEKDAY})?${date}(?:(?:t|:|,? |,? at )${TIME}(?: (?<lastYear>[12]\\d{3}))?)?`),
  TIME,
  `(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)t(?<hour>\\d\\d)(?<minute>\\d\\d)(?<seconds>\\d\\d?)?${ZONE}`,
].map((spelling) => new RegExp(`^${spelling}$`));
const LONGEST_DATE = 80;

/** Hours ahead of UTC. A name that is not here, such as IST, which three countries use, counts as UTC. */
const ZONES = new Map(
  Object.entries({
    ...{
      hst: -10,
      akst: -9,
      akdt: -8,
      pst: -8,
      pdt: -7,
      mst: -7,
      mdt: -6,
      cst: -6,
      cdt: -5,
      est: -5,
      edt: -4,
    },
    ...{ z: 0, ut: 0, utc: 0, gmt: 0, wet: 0 },
    ...{ adt: -3, nst: -3.5, ndt: -2.5, brt: -3, art: -3, west: 1, bst: 1, cet: 1, cest: 2, eet: 2, eest: 3 },
    ...{ wat: 1, cat: 2, sast: 2, eat: 3, pkt: 5, ict: 7, hkt: 8, sgt: 8, pht: 8, awst: 8, jst: 9, kst: 9 },
    ...{ acst: 9.5, acdt: 10.5, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
  }),
);
/** Years of two digits fall in the hundred from this one on, as in POSIX. */
export const FIRST_SHORT_YEAR = 1969;

/** The parts of a date as they were written, by the names of the groups above. */
export type DateParts = Partial<Record<string, string>>;

/** Undefined unless the text is spelled as a date, a time of day or both. It may still be the 30th of February. */
export function splitDate(text: string): DateParts | undefined {
  // The patterns take longer to compile than a small table does to read, so plain words never reach them.
  if (text.length > LONGEST_DATE || !/\d/.test(text)) return undefined;
  const bare = text.trim().toLowerCase().replace(/\s+/g, ' ');
  for (const spelling of SPELLINGS) {
    const parts = spelling.exec(bare)?.groups;
    if (parts) return parts;
  }
  return undefined;
}

/** Whole days from 1970, or NaN for a day that the month does not have. */
function dayOf(year: number, month: number, day: number): number {
  // `Date.UTC` would move the years below 100.
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 ? date.getTime() / DAY_MS : Number.NaN;
}

/** 0 for a Monday. */
export const weekdayOf = (day: number): number => (((day + 3) % 7) + 7) % 7;

/** What a date leaves open, and its column must settle. */
export interface DateStyle {
  /** 03/04/2021 is the 3rd of April. */
  dayFirst?: true;
  /** The year of a date that names none, and on whose first day a bare time falls. Without it they are no dates. */
  year?: number;
  /** In place of `FIRST_SHORT_YEAR`, for such as the birthday 3/4/52. */
  firstYear?: number;
}

/** The day as written, in whole days from 1970; the first of a longer stretch such as a quarter. NaN if there is none. */
export function calendarDay(parts: DateParts, style: DateStyle): number {
  const { quarter, week, weekday = 1, first, second } = parts;
  const written = parts.year ?? parts.lastYear;
  const { firstYear = FIRST_SHORT_YEAR } = style;
  const century = written?.length === 2 ? 100 * Math.ceil((firstYear - Number(written)) / 100) : 0;
  const year = century + Number(written ?? style.year);
  if (quarter) return dayOf(year, 3 * Number(quarter) - 2, 1);
  if (week) {
    // The first week of ISO 8601 is the one with the 4th of January.
    const fourth = dayOf(year, 1, 4);
    return Number(week) > 53
      ? Number.NaN
      : fourth - weekdayOf(fourth) + 7 * Number(week) + Number(weekday) - 8;
  }
  const [day = '1', month = '1'] = !first
    ? [parts.day, parts.month]
    : style.dayFirst
      ? [first, second]
      : [second, first];
  const named = () => MONTHS.findIndex((name) => name.toLowerCase().startsWith(month)) + 1;
  return dayOf(year, Number(month) || named(), Number(day));
}

/** The time of day as written, whatever its zone, in seconds. NaN if there is none, or for one such as 31:00. */
export function secondsOfDay({ hour, minute, seconds = '0', half }: DateParts): number {
  const written = Number(hour);
  const hours = half && written <= 12 ? (written % 12) + (half === 'p' ? 12 : 0) : written;
  const total = 3600 * hours + 60 * Number(minute) + Number(seconds.replace(',', '.'));
  return Number(minute) < 60 && (hours < 24 || total === DAY_MS / 1000) ? total : Number.NaN;
}

function secondsAhead({ zone = '', sign, zoneHours, zoneMinutes = '0' }: DateParts): number {
  if (!sign) return 3600 * (ZONES.get(zone) ?? 0);
  return (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
}

/** The name of a date's zone, if it counts as UTC only because its offset is not known. */
export function unknownZoneOf(text: string): string | undefined {
  const { zone, sign } = (/[a-z]t\b/i.test(text) && splitDate(text)) || {};
  return zone && !sign && !ZONES.has(zone) ? zone.toUpperCase() : undefined;
}

/** By way of milliseconds, so that one instant is one number however it is spelled. */
function daysOf(parts: DateParts, style: DateStyle): number {
  const seconds = parts.hour === undefined ? 0 : secondsOfDay(parts) - secondsAhead(parts);
  return (calendarDay(parts, style) * DAY_MS + Math.round(1000 * seconds)) / DAY_MS;
}

/** Days from the start of 1970 in UTC, or NaN. A time with no zone is in UTC. */
export function parseDate(text: string, style: DateStyle = {}): number {
  const parts = splitDate(text);
  return parts ? daysOf(parts, style) : Number.NaN;
}

/** What some cells of a column show of its style. */
export interface DateEvidence {
  /** Cells with a day; those of them with no year; and cells with a time of day alone. */
  dates: number;
  yearless: number;
  times: number;
  /** Cells that can only have the day first, as 13/04/2021, or only the month; and that differ by which it is. */
  dayFirst: number;
  monthFirst: number;
  ambiguous: number;
  /** Those of the ambiguous with points, as 03.04.2021, which is how they write who put the day first. */
  dotted: number;
}

export function dateEvidence(texts: Iterable<string>): DateEvidence {
  const seen = { dates: 0, yearless: 0, times: 0, dayFirst: 0, monthFirst: 0, ambiguous: 0, dotted: 0 };
  for (const text of texts) {
    const parts = splitDate(text);
    if (!parts) continue;
    const hasYear = (parts.year ?? parts.lastYear) !== undefined;
    seen[hasYear || parts.month ? 'dates' : 'times']++;
    if (!hasYear && parts.month) seen.yearless++;
    const [first, second] = [Number(parts.first ?? 0), Number(parts.second ?? 0)];
    if (first > 12) seen.dayFirst++;
    else if (second > 12) seen.monthFirst++;
    else if (first !== second) {
      seen.ambiguous++;
      if (parts.gap === '.') seen.dotted++;
    }
  }
  return seen;
}

/** How a number stands for a date: as 20240131 with or without its time, as a year, or by counting from 1970. */
export const DATE_NUMBERS = [
  'compact',
  'years',
  'seconds',
  'milliseconds',
  'microseconds',
  'nanoseconds',
] as const;
export type DateNumbers = (typeof DATE_NUMBERS)[number];

export const PER_SECOND = { seconds: 1, milliseconds: 1e3, microseconds: 1e6, nanoseconds: 1e9 };
const UNITS = Object.keys(PER_SECOND) as (keyof typeof PER_SECOND)[];
const COMPACT =
  /^(?<year>(?:19|20)\d\d)(?<month>0[1-9]|1[0-2])(?<day>0[1-9]|[12]\d|3[01])(?:(?<hour>\d\d)(?<minute>\d\d)(?<seconds>\d\d)?)?$/;
/** Seconds from 1970 to 1990 and to 2100. No number is in this range in two units, or compact as well. */
export const UNIX_TIME = { from: 631_152_000, to: 4_102_444_800 };
/** Those of a `Date`. */
const MOST_DAYS = 1e8;

/** How numbers from `min` to `max` stand for dates, if their size shows it. That of years does not. */
export function dateNumbersOf(min: number, max: number): DateNumbers | undefined {
  const unit = UNITS.find(
    (own) => min >= UNIX_TIME.from * PER_SECOND[own] && max < UNIX_TIME.to * PER_SECOND[own],
  );
  return unit ?? (COMPACT.test(String(min)) && COMPACT.test(String(max)) ? 'compact' : undefined);
}

/** As `parseDate`, for a number. Without a `form`, its size must show one. */
export function dateOfNumber(value: number, form = dateNumbersOf(value, value)): number {
  if (form === undefined) return Number.NaN;
  if (form === 'years') return Number.isInteger(value) ? dayOf(value, 1, 1) : Number.NaN;
  if (form === 'compact') {
    const parts = COMPACT.exec(String(value))?.groups;
    return parts ? daysOf(parts, {}) : Number.NaN;
  }
  const days = Math.round((value / PER_SECOND[form]) * 1000) / DAY_MS;
  return Math.abs(days) <= MOST_DAYS ? days : Number.NaN;
}
