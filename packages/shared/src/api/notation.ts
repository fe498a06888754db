/** How to say a value in its column's own terms. The browser loads this too. */
import { DAY_MS, MONTHS, WEEKDAYS } from '../table/dates.js';

/** One answer on an ordered scale. */
export interface Level {
  name: string;
  value: number;
}

/** The steps of the cycles that have names, from the start of a turn. */
export const STEP_NAMES = {
  weekday: WEEKDAYS,
  month: MONTHS,
  compass: 'N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW'.split(' '),
};

/** Values that come round again after `period`. */
export interface Cycle {
  period: number;
  /** Where the column's own range starts. Monday and January are here; midnight and north are always at 0. */
  origin: number;
  /** What the values are called, where they have names. */
  names?: 'clock' | keyof typeof STEP_NAMES;
}

/** Plain JSON. A `share` is from 0 to 1, a `date` in days from 1970, and the two of a place are in degrees. */
export type Notation =
  | { as: 'number' | 'share' | 'date' | 'latitude' | 'longitude' }
  | { as: 'level'; levels: Level[] }
  | ({ as: 'cycle' } & Cycle);

/** The value at which a cycle's first name is. */
export const startOf = ({ names, origin }: Cycle): number =>
  names === 'weekday' || names === 'month' ? origin : 0;

const MINUTES_OF_DAY = 1440;
const ROUGH_MINUTES = 30;
/** Values of a date that lie within so many days are told apart by their time of day. */
const DAYS_WITH_TIME = 3;
/** A ten-thousandth of a degree is 11 metres. */
const DEGREE_DIGITS = { least: 1, most: 6 };

/** The nearest of `count` steps of a turn. */
function stepOf(cycle: Cycle, value: number, count: number): number {
  const step = Math.round(((value - startOf(cycle)) / cycle.period) * count) % count;
  return (step + count) % count;
}

function sayTime(minutes: number): string {
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0')).join(':');
}

/** Neither 0% nor 100% is said of a share that is not quite that. */
export function sayShare(share: number): string {
  const percent = Math.round(100 * share);
  const isExact = Math.abs(100 * share - percent) < 1e-9;
  if (percent === 0 && !isExact) return '<1%';
  return percent === 100 && !isExact ? '>99%' : `${percent + 0}%`;
}

/** To a tenth, for sizes. */
export function percent(share: number): string {
  if (share >= 0.9995 && share < 1) return '>99.9%';
  return share > 0 && share < 0.0005 ? '<0.1%' : `${(100 * share).toFixed(1)}%`;
}

/** A rare share that is this many times another is a different one, though both round alike. */
const RARE_SHARES = { leastRatio: 1.2, mostDecimals: 4 };

/** Two shares that are compared, with decimals where `<1%` or `>99%` would hide their difference. */
export function sayShares(a: number, b: number): [string, string] {
  const [less, more] = [a, b].map((share) => Math.min(share, 1 - share)).sort((x, y) => x - y);
  if (sayShare(a) === sayShare(b) && more > RARE_SHARES.leastRatio * less) {
    for (let decimals = 1; decimals <= RARE_SHARES.mostDecimals; decimals++) {
      const [first, second] = [a, b].map((share) => `${fixed(100 * share, decimals)}%`);
      if (first !== second) return [first, second];
    }
  }
  return [sayShare(a), sayShare(b)];
}

export type NumberFormat = (value: number) => string;

/** With commas between the thousands. `toLocaleString` would load the locale data, which takes 10 ms. */
export function fixed(value: number, decimals = 0): string {
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split('.');
  const sign = value < 0 && Number(`${whole}.${fraction ?? 0}`) > 0 ? '-' : '';
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, ',') + (fraction ? `.${fraction}` : '');
}

/** Without the zeros that only say how it was rounded. */
export const trimmed = (text: string): string => text.replace(/\.0+$|(\.\d*[1-9])0+$/, '$1');

/** The power of ten of the first digit. */
export const exponentOf = (value: number): number => Number(value.toExponential().split('e')[1]);

const NUMBERS = {
  /** Digits beyond these are float64's own. */
  mostDigits: 15,
  /** Figures that differ by less than this share differ only by rounding. */
  noise: 1e-12,
  /** The powers of ten that are written out. */
  plain: { least: -4, most: 14 },
  /** Any year of record. An amount in this range loses nothing but a comma. */
  years: { least: 1000, most: 2200, unknown: 9999 },
};

/** Whether a column's figures that would take a separator could all be years. Codes of 0 and 9999 do no harm. */
export function couldBeYears(figures: number[]): boolean {
  const { least, most, unknown } = NUMBERS.years;
  const long = figures.filter((figure) => Math.abs(figure) >= least);
  const isYear = (figure: number): boolean => figure >= least && figure <= most;
  return long.includes(unknown) ? long.some(isYear) : long.length > 0 && long.every(isYear);
}

/** The power of ten that gives `digits` digits of the figures' range, and keeps most neighbours among them apart. */
function placeAmong(figures: number[], digits: number, leastRange = 0): number {
  const sorted = figures.filter(Number.isFinite).sort((a, b) => a - b);
  const gaps = sorted
    .slice(1)
    .map((figure, i) => figure - sorted[i])
    .filter((gap, i) => gap > NUMBERS.noise * Math.abs(sorted[i]))
    .sort((a, b) => a - b);
  const range = sorted[sorted.length - 1] - sorted[0];
  if (gaps.length === 0 || !Number.isFinite(range) || range < leastRange) return Number.POSITIVE_INFINITY;
  return Math.min(exponentOf(range) - digits + 1, exponentOf(gaps[(gaps.length - 1) >> 1]));
}

/** Down to the power of ten `place`, in the manner of numbers whose first digit is at `top`. */
function sayTo(value: number, top: number, place: number, isYear: boolean): string {
  const last = Math.max(place, top - NUMBERS.mostDigits + 1);
  if (top < NUMBERS.plain.least || top > NUMBERS.plain.most) return value.toExponential(top - last);
  const text = fixed(value, Math.max(0, -last));
  return isYear ? text.replace(/^(\d),(\d{3})(?!,)/, '$1$2') : text;
}

/**
 * A column of numbers, rounded alike: to `digits` digits of the largest, or to more where it takes more to tell them
 * apart, so that values near 1e9 that differ by 1 still differ.
 */
export function roundAlike(values: number[], digits = 4): string[] {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (largest === 0 || !Number.isFinite(largest)) return values.map(String);
  const top = exponentOf(largest);
  const place = Math.min(top - digits + 1, placeAmong(values, 3));
  const isYear = couldBeYears(values);
  return values.map((value) => sayTo(value, top, place, isYear));
}

/**
 * Says single numbers of a column that has these `figures`: to `digits` digits, or to more where it takes more to
 * tell the figures apart, or to show a difference of `step`. Figures that all lie within that count as alike.
 */
export function numbersAmong(figures: number[], digits = 4, step = 0): NumberFormat {
  const needed = Math.min(placeAmong(figures, digits - 1, step), step > 0 ? exponentOf(step) : Infinity);
  const isYear = couldBeYears(figures);
  // Among figures of both signs, a mean near 0 is what is left when they cancel, and has no digits of its own.
  const cancels = step > 0 && figures.some((figure) => figure < 0) && figures.some((figure) => figure > 0);
  return (value) => {
    if (value === 0 || !Number.isFinite(value)) return String(value);
    const top = Math.max(exponentOf(value), cancels ? exponentOf(step) + 1 : -Infinity);
    const usual = top - digits + 1;
    const text = sayTo(value, top, Math.min(usual, needed), isYear);
    // Beside 1011.8, a mean of 1012.02 is 1012.0.
    const isRounded = Math.abs(Number(text.replaceAll(',', '')) / value - 1) > NUMBERS.noise;
    return isRounded ? text : text.replace(/^[^e]+/, trimmed);
  };
}

function sayDate(days: number, span: number): string | undefined {
  const minutes = Math.round(days * MINUTES_OF_DAY);
  const [day, time] = new Date((minutes * DAY_MS) / MINUTES_OF_DAY).toJSON()?.split('T') ?? [];
  return day && span < DAYS_WITH_TIME ? `${day} ${time.slice(0, 5)}` : day;
}

/** To a hundredth of the span, or finer. */
function sayDegrees(degrees: number, span: number, [ahead, behind]: string): string {
  let digits = DEGREE_DIGITS.least;
  for (let width = span; width < 10 && digits < DEGREE_DIGITS.most; width *= 10) digits++;
  const size = Math.abs(degrees).toFixed(digits);
  return `${size}°${degrees < 0 && Number(size) > 0 ? behind : ahead}`;
}

/** Rounded to the second digit of the span, which is as much as the ends of a range can tell. */
export function roundWithin(value: number, span: number): number {
  if (value === 0 || !(span > 0)) return Number(value.toPrecision(6));
  const digits = exponentOf(value) - exponentOf(span) + 2;
  return digits < 1 ? 0 : Number(value.toPrecision(Math.min(digits, 15)));
}

/** How far apart most values of a measure lie, or of the two of a place, given their standard deviations. */
export const spanOf = (deviations: number[]): number => 4 * Math.max(...deviations);

/** The length of a turn, for values that come round again. */
export function periodOf(notation: Notation): number | undefined {
  if (notation.as === 'cycle') return notation.period;
  return notation.as === 'longitude' ? 360 : undefined;
}

/** How far a value lies above another, the short way round. */
export function offsetOf(notation: Notation, value: number, from: number): number {
  const period = periodOf(notation);
  return value - from - (period ? period * Math.round((value - from) / period) : 0);
}

export interface Saying {
  /** For values that are said as plain numbers. */
  number?(value: number): string;
  /** How far apart the values lie that must be told apart. Close dates get a time, and close places more digits. */
  span?: number;
  /** A time of day is given to the half hour, and a number to three digits. */
  rough?: boolean;
}

/** Such as `23:30`, `Friday`, `NE`, `Agree`, `2021-03-04`, `32%` or `17.4°S`. A name is the nearest one. */
export function sayValue(notation: Notation, value: number, saying: Saying = {}): string {
  const { rough, number = (plain) => String(Number(plain.toPrecision(rough ? 3 : 4))) } = saying;
  const span = saying.span || Number.POSITIVE_INFINITY;
  if (!Number.isFinite(value)) return number(value);
  switch (notation.as) {
    case 'number':
      return number(value);
    case 'share':
      return sayShare(value);
    case 'date':
      return sayDate(value, span) ?? number(value);
    case 'latitude':
      return sayDegrees(value, span, 'NS');
    case 'longitude':
      return sayDegrees(value - 360 * Math.round(value / 360), span, 'EW');
    case 'level':
      return notation.levels.reduce((nearest, level) =>
        Math.abs(level.value - value) < Math.abs(nearest.value - value) ? level : nearest,
      ).name;
    case 'cycle': {
      if (!notation.names) return number(value);
      const minutes = rough ? ROUGH_MINUTES : 1;
      if (notation.names === 'clock')
        return sayTime(minutes * stepOf(notation, value, MINUTES_OF_DAY / minutes));
      const names = STEP_NAMES[notation.names];
      return names[stepOf(notation, value, names.length)];
    }
  }
}
