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

/** The share of a turn that angles must span where their name leaves a doubt. */
const FULL_TURN = 0.9;

/** A word in the singular still measures how long, or how many, beside one of these. */
const LENGTH =
  /(?:^| )(?:per|duration|elapsed|length|lap|pace|runtime|total|spent|since|tenure|age|term|count|sum|avg|average|mean|overtime|credit)(?: |$)|(?:^| )(?:sleep|study|studied|work|worked|working|training|usage|screen|wait|waiting|flight|travel|run|race|finish|chip|response|contract|loan|experience|rate|revenue|spend|income|\w{2,}[^ aisu]s|last|this|next|\d+) (?:hour|hr|month|time|weekday)$/;
const DIRECTION =
  /(?:^| )(?:(?:wind ?)?(?:direction|dir)|bearing|heading|azimuth|aspect|wdir|wd|wind(?= deg|$)|(?:wind)?richtung|direccion(?: del)? viento|direction (?:du )?vent)(?: (?:in )?(?:deg(?:rees?)?|rad(?:ians?)?)| \d+ ?[ap]?m)?$/;
/** These come round only if they fill nearly the whole turn. The angle of a knee does not. */
const ANGLE =
  /(?:^| )(?:angle|phase|hue|course|cog|orientation|rotation|yaw)(?: (?:in )?(?:deg(?:rees?)?|rad(?:ians?)?))?$/;
const RADIANS = 2 * Math.PI;

/** An angle runs from 0 or around it. `least` is the share of a turn that it must span. */
const turnsOf = (pattern: RegExp, least: number) =>
  [360, RADIANS].flatMap((period) =>
    // Rounding may take a value a little past the end, as to 3.142.
    [0, -period / 2].map((from) => ({
      pattern,
      cycle: { period },
      range: [from - 0.01, from + period + 0.02] as [number, number],
      span: (period === 360 ? least : FULL_TURN) * period,
    })),
  );

/** By name: the cycle, the range that its numbers must keep to, and how much of that they must span. */
const NUMBERED: { pattern: RegExp; cycle: Omit<Cycle, 'origin'>; range: [number, number]; span: number }[] = [
  {
    pattern: /^(?:hour|stunde|uhrzeit|heure|hora|uur)$|(?:^| )(?:hour|time) ?of ?(?:the )?day$/,
    cycle: { period: 24, names: 'clock' },
    range: [0, 24],
    span: 2,
  },
  {
    pattern: /(?:^| )(?:hour|hr|hod)(?: utc| local| ending| beginning)?$/,
    cycle: { period: 24, names: 'clock' },
    range: [0, 24],
    span: 12,
  },
  {
    pattern:
      /(?:^| )(?:week ?day|day ?of ?(?:the )?week|dow|wday|wochentag|jour (?:de )?(?:la )?semaine|dia (?:de |da )?(?:la )?semana)$/,
    cycle: { period: 7 },
    range: [0, 7],
    span: 2,
  },
  {
    pattern: /^(?:month|monat|mois|mes|mese|maand)$|(?:^| )month ?of ?(?:the )?year$/,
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
  {
    pattern: /(?:^| )(?:week ?of ?(?:the )?year|(?:iso|calendar) ?week|kalenderwoche)$/,
    cycle: { period: 53 },
    range: [0, 53],
    span: 26,
  },
  {
    pattern: /(?:^| )minute ?of ?(?:the )?day$/,
    cycle: { period: 1440, names: 'clock' },
    range: [0, 1440],
    span: 2,
  },
  ...turnsOf(DIRECTION, 1 / 2),
  ...turnsOf(ANGLE, FULL_TURN),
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

export function numbered(
  title: string,
  min: number,
  max: number,
  asked?: Candidate['asked'],
): Cycle | undefined {
  const known = NUMBERED.find(({ pattern, range, span, cycle }) => {
    if (!pattern.test(title) || min < range[0] || max > range[1]) return false;
    if (asked) return cycle.period === (asked.period ?? cycle.period);
    // An average wind has a direction too. Both 0 and 12 months are a length of time.
    if (cycle.period === 360) return max - min >= span;
    // Whole numbers up to 6 are the codes of directions.
    if (cycle.period === RADIANS)
      return max - min >= span && !(Number.isInteger(min) && Number.isInteger(max));
    const isCounted = cycle.names === 'clock' || (Number.isInteger(min) && max - min < cycle.period);
    return isCounted && max - min >= span && !LENGTH.test(title);
  });
  const cycle = known?.cycle ?? (asked?.period ? { period: asked.period } : undefined);
  return cycle && { ...cycle, origin: originOf(cycle.period, min, max) };
}

/** Whether numbers of this range are a cycle under this name. Then one far beyond it is no reading. */
export const fitsCycle = (title: string, min: number, max: number): boolean => !!numbered(title, min, max);

function ofWords({ title, asked }: Candidate, words: Value[], all: Value[]): Cycle | undefined {
  const [{ name: commonest }] = words;
  // Of a whole date, the period says which part is meant.
  const ofDate =
    asked && splitDate(commonest) && Object.values(NAMED).find(({ period }) => period === asked.period);
  // Mar is a month, and a Tuesday in Spanish.
  const [names] = [...new Set(words.slice(0, LIMITS.leastNames).flatMap(({ name }) => cycleNamesOf(name)))]
    .map((own) => [own, shareRead({ kind: 'cycle', ...NAMED[own] }, words)] as const)
    .sort((a, b) => b[1] - a[1])
    .map(([own]) => own);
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
      ? numbered(candidate.title, info.min ?? 0, info.max ?? 0, asked)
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
