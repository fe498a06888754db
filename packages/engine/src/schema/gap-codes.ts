/** Numbers that stand for no answer, such as 98 and 99 among answers from 1 to 5, or -999 among readings. */
import { shortValue } from '@pfkmeans/shared/table/far-values';
import type { ColumnInfo } from '@pfkmeans/shared/table/table';
import type { Candidate } from './candidate.js';
import { fitsCycle } from './cycles.js';
import { cellsOf, type Value } from './values.js';

const LIMITS = {
  /** Answers are whole. They start at 0 or 1 and may count the days of a month, or else stay within 10 of 0. */
  scale: { longest: 31, reach: 10, leastFill: 1 / 3 },
  /** Numbers that go on below the others for so many steps with no hole, as temperatures do, are values. */
  unbroken: 4,
  /** Readings take at least this many values, and a code is this many times their range away. */
  readings: { distinct: 10, ranges: 4 },
  /** A code that might be an answer, as 9 might, must show in so many cells and columns of its scale. */
  shared: { cells: 5, columns: 2, share: 1 / 3 },
};

/** 97 to 99 with any number of nines, -9, 99.9, and the ends of 16-bit numbers. */
const PLAIN_CODE = /^(?:-?9+[789]|-9|-?9{2,}\.9+|-32768|32767|65535)$/;
/** These are codes beside a plain one, or where like questions share them. */
const OTHER_CODE = /^(?:-?9+[4-6]|-?([5-8])\1+|-[1-8]|[789])$/;
/** Under these names, 99 is a value like any other. So is 999 as a price. */
const REACHES_99 = /(?:^| )(?:age|percent|percentage|percentile|pct|share|rate)(?: |$)/;
const PRICE = /(?:^| )(?:price|cost|fee|fare)s?(?: |$)/;

const spelled = (pattern: RegExp, value: number): boolean =>
  pattern.test(String(value)) || pattern.test(String(shortValue(value)));
const isPlain = (value: number): boolean => spelled(PLAIN_CODE, value);
const isCode = (value: number): boolean => isPlain(value) || spelled(OTHER_CODE, value);

/** Whether the description leaves room for a code. */
export function mayHoldCodes({ min = 0, max = 0 }: ColumnInfo): boolean {
  const isWhole = Number.isInteger(min) && Number.isInteger(max);
  const mayBeScale = isWhole && (isCode(max) ? min <= LIMITS.scale.reach : max <= LIMITS.scale.longest);
  return min < max && [min, max].some(mayBeScale ? isCode : isPlain);
}

/** A column's numbers, parted into what may be codes and the rest, which run from `low` to `high`. */
interface Split {
  codes: Value[];
  rest: Value[];
  low: number;
  high: number;
}

/** Each way to take codes from the two ends, the most first. */
function splitsOf(numbers: Value[]): Split[] {
  const run = (from: Value[], sign: number) => {
    const length = from.findIndex(({ number }) => !(isCode(number) && sign * number > 0));
    return length < 0 ? from.length : length;
  };
  const splits: Split[] = [];
  for (let below = run(numbers, -1); below >= 0; below--)
    for (let above = run(numbers.toReversed(), 1); above >= 0; above--) {
      const rest = numbers.slice(below, numbers.length - above);
      if (rest.length < 2 || rest.length === numbers.length) continue;
      if (numbers[below - LIMITS.unbroken]?.number === rest[0].number - LIMITS.unbroken) continue;
      const codes = [...numbers.slice(0, below), ...numbers.slice(numbers.length - above)];
      splits.push({ codes, rest, low: rest[0].number, high: rest[rest.length - 1].number });
    }
  return splits.sort((a, b) => b.codes.length - a.codes.length);
}

const distanceOf = (value: number, { low, high }: Split): number => Math.max(low - value, value - high);

const isFar = (value: number, split: Split, ranges: number): boolean =>
  distanceOf(value, split) > ranges * (split.high - split.low);

function isScale({ values }: Candidate, { rest, low, high, codes }: Split): boolean {
  const { longest, reach, leastFill } = LIMITS.scale;
  const fits = low === 0 || low === 1 ? high <= longest : low >= -reach && high <= reach;
  // From -2 to 2 without a 0, the negative numbers are answers.
  const isMirrored = codes[0].number === -high;
  const isWhole = values.allNumbers && rest.every(({ number }) => Number.isInteger(number));
  return isWhole && fits && !isMirrored && rest.length >= leastFill * (high - low + 1);
}

const isOrdinary = ({ title, info }: Candidate, value: number): boolean =>
  value > 0 && (PRICE.test(title) || (value < 100 && (REACHES_99.test(title) || info.name.includes('%'))));

/** Whether the column by itself shows that these are codes. */
function isEvident(candidate: Candidate, split: Split): boolean {
  const { codes, rest, low, high } = split;
  if (codes.some(({ number }) => isOrdinary(candidate, number))) return false;
  // Beside only two answers, even 9 is far enough.
  const isOfFlag = high - low === 1 && codes.at(-1)?.number === 9 && cellsOf(codes) >= LIMITS.shared.cells;
  if (isOfFlag && isScale(candidate, split)) return codes[0].number > high && cellsOf(codes) < cellsOf(rest);
  if (!codes.some(({ number }) => isPlain(number))) return false;
  if (isScale(candidate, split)) {
    const isMostly = cellsOf(codes.filter(({ number }) => number > 0 && number < 100)) > cellsOf(rest);
    return (
      !isMostly &&
      codes.every(({ number }) => (number < 0 && low >= 0) || (number > 9 && isFar(number, split, 1)))
    );
  }
  const { distinct, ranges } = LIMITS.readings;
  const standsOut = ({ number, count }: Value): boolean => {
    // Any reading may happen to be -9 or 97, but hardly twice.
    const isMeant = count > 1 || /^-?99/.test(String(number)) || Math.abs(number) > 1000;
    return (
      isMeant &&
      isPlain(number) &&
      (isFar(number, split, fitsCycle(candidate.title, low, high) ? 1 : ranges) || (number < 0 && low >= 0))
    );
  };
  return rest.length >= distinct && codes.every(standsOut);
}

/** The answers of a scale with no hole, and codes that a hole parts from them. */
function possibleSplit(candidate: Candidate): Split | undefined {
  return splitsOf(candidate.values.numbers).find(
    (split) =>
      isScale(candidate, split) &&
      split.rest.length > split.high - split.low &&
      split.codes.every(({ number }) => distanceOf(number, split) > 1),
  );
}

/** By the top of a scale: the codes that its columns show, one by itself or several together. */
function codesOfScales(candidates: Candidate[], evident: Map<Candidate, Split>): Map<number, Set<number>> {
  const scales = new Map<number, Set<number>>();
  const add = (high: number, code: number) => scales.set(high, (scales.get(high) ?? new Set()).add(code));
  const seen = new Map<string, { high: number; code: number; cells: Value[] }>();
  const columnsUpTo = new Map<number, number>();
  for (const candidate of candidates) {
    const [sure, possible] = [evident.get(candidate), possibleSplit(candidate)];
    if (sure && isScale(candidate, sure)) for (const { number } of sure.codes) add(sure.high, number);
    const high = possible?.high ?? candidate.info.max ?? 0;
    columnsUpTo.set(high, (columnsUpTo.get(high) ?? 0) + 1);
    for (const value of possible?.codes.filter(({ number }) => !isOrdinary(candidate, number)) ?? []) {
      const key = `${value.number} ${high}`;
      seen.set(key, { high, code: value.number, cells: [...(seen.get(key)?.cells ?? []), value] });
    }
  }
  const least = LIMITS.shared;
  for (const { high, code, cells } of seen.values()) {
    const columns = Math.max(least.columns, least.share * (columnsUpTo.get(high) ?? 0));
    if (cells.length >= columns && cellsOf(cells) >= least.cells) add(high, code);
  }
  return scales;
}

/**
 * The codes of each column of numbers that has any, ascending. A question also gets those of the others on its scale,
 * which new rows may hold.
 */
export function findGapCodes(candidates: Candidate[]): Map<number, number[]> {
  const evident = new Map<Candidate, Split>();
  for (const candidate of candidates) {
    const split = splitsOf(candidate.values.numbers).find((own) => isEvident(candidate, own));
    if (split) evident.set(candidate, split);
  }
  const scales = codesOfScales(candidates, evident);
  // Where a scale is known to have codes, a rare one such as 77 need not have shown elsewhere.
  const isShared = (candidate: Candidate, split: Split): boolean =>
    split.codes.every(({ number }) => {
      const standsOut = Math.abs(number) > 9 && isFar(number, split, 1) && !isOrdinary(candidate, number);
      return [...scales].some(([top, known]) => top >= split.high && (standsOut || known.has(number)));
    });

  const found = new Map<number, number[]>();
  for (const candidate of candidates) {
    const sure = evident.get(candidate);
    const split =
      splitsOf(candidate.values.numbers).find(
        (own) =>
          own.codes.length > (sure?.codes.length ?? 0) &&
          isScale(candidate, own) &&
          own.codes.every(({ number }) => distanceOf(number, own) > 1) &&
          isShared(candidate, own),
      ) ?? sure;
    const { min = 0, max = 0 } = split ? { min: split.low, max: split.high } : candidate.info;
    const ofScale = Number.isInteger(min) ? [...(scales.get(max) ?? [])] : [];
    const codes = new Set([
      ...(split?.codes.map(({ number }) => number) ?? []),
      ...ofScale.filter((code) => code < min || code > max),
    ]);
    if (codes.size > 0)
      found.set(
        candidate.column,
        [...codes].sort((a, b) => a - b),
      );
  }
  return found;
}
