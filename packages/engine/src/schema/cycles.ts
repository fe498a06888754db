/** Columns whose values come round again: hours, weekdays, months and directions. */
import type { Cycle } from '@pfkmeans/shared/api/notation';
import { splitDate } from '@pfkmeans/shared/table/dates';
import { cycleNamesOf } from '../encoders/cycle.js';
import { type Candidate, type Recognition, shareRead } from './candidate.js';
import { commonestFirst, isWord, type Value } from './values.js';
import { isNoAnswer } from './worded-scales.js';

const LIMITS = {
  /** Two names are a flag. */
  leastNames: 3,
  /** The other cells may be slips. Under a direction's name, more may be "calm" or "variable". */
  leastNamed: 0.98,
  leastDirections: 0.7,
};

/** A word in the singular still measures how long, or how many, beside one of these. */
const LENGTH =
  /(?:^| )(?:per|duration|elapsed|length|lap|pace|runtime|total|spent|since|tenure|age|term|count|sum|avg|average|mean|overtime|credit)(?: |$)|(?:^| )(?:sleep|study|studied|work|worked|working|training|usage|screen|wait|waiting|flight|travel|run|race|finish|chip|response|contract|loan|experience|rate|sales|revenue|spend|income|visits|calls|orders|last|this|next|\d+) (?:hour|hr|month|time)$/;
const DIRECTION =
  /(?:^| )(?:(?:wind ?)?(?:direction|dir)|bearing|heading|azimuth|aspect|wdir|wd|wind(?= deg|$))(?: (?:in )?deg(?:rees?)?| \d+ ?[ap]m)?$/;

/** By name: the cycle, the range that its numbers must keep to, and how much of that they must span. */
const NUMBERED: { pattern: RegExp; cycle: Omit<Cycle, 'origin'>; range: [number, number]; span: number }[] = [
  {
    pattern: /^hour$|(?:^| )(?:hour|time) ?of ?(?:the )?day$/,
    cycle: { period: 24, names: 'clock' },
    range: [0, 24],
    span: 2,
  },
  {
    pattern: /(?:^| )(?:hour|hr)(?: utc| local)?$/,
    cycle: { period: 24, names: 'clock' },
    range: [0, 24],
    span: 12,
  },
  {
    pattern: /(?:^| )(?:week ?day|day ?of ?(?:the )?week|dow|wday)$/,
    cycle: { period: 7 },
    range: [0, 7],
    span: 2,
  },
  {
    pattern: /^month$|(?:^| )month ?of ?(?:the )?year$/,
    cycle: { period: 12, names: 'month' },
    range: [0, 12],
    span: 2,
  },
  {
    pattern: /(?:^| )(?:month|mnth)(?: no| num| number)?$/,
    cycle: { period: 12, names: 'month' },
    range: [0, 12],
    span: 6,
  },
  {
    pattern: /(?:^| )(?:day ?of ?(?:the )?year|doy|yday)$/,
    cycle: { period: 366 },
    range: [0, 366],
    span: 183,
  },
  { pattern: /(?:^| )week ?of ?(?:the )?year$/, cycle: { period: 53 }, range: [0, 53], span: 26 },
  { pattern: DIRECTION, cycle: { period: 360 }, range: [0, 360], span: 180 },
  { pattern: DIRECTION, cycle: { period: 360 }, range: [-180, 180], span: 180 },
];

const NAMED: Record<NonNullable<Cycle['names']>, Cycle> = {
  clock: { period: 24, origin: 0, names: 'clock' },
  weekday: { period: 7, origin: 1, names: 'weekday' },
  month: { period: 12, origin: 1, names: 'month' },
  compass: { period: 360, origin: 0, names: 'compass' },
};

/** Days and months are counted from 0 or from 1, and angles from 0 or around it. */
function originOf(period: number, min: number, max: number): number {
  if (min < 0) return min >= -period / 2 && max <= period / 2 ? -period / 2 : min;
  if (max > period) return min;
  return [7, 12, 53, 366].includes(period) && min >= 1 ? 1 : 0;
}

function ofNumbers({ title, info: { min = 0, max = 0 }, asked }: Candidate): Cycle | undefined {
  const known = NUMBERED.find(({ pattern, range, span, cycle }) => {
    if (!pattern.test(title) || min < range[0] || max > range[1]) return false;
    if (asked) return cycle.period === (asked.period ?? cycle.period);
    // An average wind has a direction too. Both 0 and 12 months are a length of time.
    if (pattern === DIRECTION) return max - min >= span;
    const isCounted = cycle.period === 24 || (Number.isInteger(min) && max - min < cycle.period);
    return isCounted && max - min >= span && !LENGTH.test(title);
  });
  const cycle = known?.cycle ?? (asked?.period ? { period: asked.period } : undefined);
  return cycle && { ...cycle, origin: originOf(cycle.period, min, max) };
}

function ofWords({ title, asked }: Candidate, words: Value[], all: Value[]): Cycle | undefined {
  const [{ name: commonest }] = words;
  // Of a whole date, the period says which part is meant.
  const ofDate =
    asked && splitDate(commonest) && Object.values(NAMED).find(({ period }) => period === asked.period);
  const names = words
    .slice(0, LIMITS.leastNames)
    .map(({ name }) => cycleNamesOf(name))
    .find(Boolean);
  const cycle = ofDate || (names && NAMED[names]);
  if (!cycle || asked) return cycle && { ...cycle, period: asked?.period ?? cycle.period };
  if (words.length < LIMITS.leastNames || (names === 'clock' && LENGTH.test(title))) return undefined;
  const share = shareRead({ kind: 'cycle', ...cycle }, all);
  if (names !== 'compass') return share >= LIMITS.leastNamed ? cycle : undefined;
  // North, South, East and West are regions more often than directions. NNE is none.
  const isDirection =
    DIRECTION.test(title) ||
    /facing|orientation/.test(title) ||
    words.some(({ name }) => /^[NESW]{3}$/.test(name));
  return isDirection && share >= LIMITS.leastDirections ? cycle : undefined;
}

export function asCycle(candidate: Candidate): Recognition | undefined {
  const { info, values, asked } = candidate;
  const answers = commonestFirst(values.listed);
  const words = answers.slice(0, 64).filter((value) => isWord(value) && !isNoAnswer(value.name));
  const meant = answers.filter((value, at) => at >= 64 || !isWord(value) || words.includes(value));
  const cycle =
    info.type === 'number'
      ? ofNumbers(candidate)
      : words.length > 0
        ? ofWords(candidate, words, meant)
        : undefined;
  if (cycle) return { as: { kind: 'cycle', ...cycle } };
  if (!asked) return undefined;
  return {
    fault:
      info.type === 'number'
        ? 'the length of its cycle is not known. Give it, as in cycle:24'
        : 'it holds neither numbers, times of day, weekdays, months nor points of the compass. Take it for a category',
  };
}
