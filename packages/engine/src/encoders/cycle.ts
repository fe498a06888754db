/** A value that comes round again is two features: its point on the unit circle. */
import { type Cycle, STEP_NAMES, startOf } from '@pfkmeans/shared/api/notation';
import { angleOf, cosine, sine, wrapAngle } from '@pfkmeans/shared/numeric/angles';
import { calendarDay, DAY_MS, secondsOfDay, splitDate, weekdayOf } from '@pfkmeans/shared/table/dates';
import { type CellReader, featureOf, findGaps, foldWord, readCells } from './cells.js';
import type { Encoder, Source } from './encoder.js';

type Names = NonNullable<Cycle['names']>;

/** Shorter ones do not tell June from July. */
const LEAST_LETTERS = { weekday: 2, month: 3 };

/** In German, French, Spanish, Portuguese, Italian and Dutch, without accents. */
export const OTHER_NAMES = {
  weekday: [
    'montag dienstag mittwoch donnerstag freitag samstag sonntag',
    'lundi mardi mercredi jeudi vendredi samedi dimanche',
    'lunes martes miercoles jueves viernes sabado domingo',
    'segunda-feira terca-feira quarta-feira quinta-feira sexta-feira sabado domingo',
    'lunedi martedi mercoledi giovedi venerdi sabato domenica',
    'maandag dinsdag woensdag donderdag vrijdag zaterdag zondag',
  ].map((names) => names.split(' ')),
  month: [
    'januar februar marz april mai juni juli august september oktober november dezember',
    'janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre',
    'enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre',
    'janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro',
    'gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre',
    'januari februari maart april mei juni juli augustus september oktober november december',
  ].map((names) => names.split(' ')),
};

/** The place from 0 of the name that a word is, or is short for; else NaN. */
function placeOfName(word: string, names: keyof typeof LEAST_LETTERS): number {
  const start = word.normalize('NFD').replace(/\p{M}|\.$/gu, '');
  if (start.length < LEAST_LETTERS[names]) return Number.NaN;
  // Di and Do are other days in French and Spanish, so two letters are English or German.
  const others = OTHER_NAMES[names].slice(0, start.length > 2 ? undefined : 1);
  for (const list of [STEP_NAMES[names], ...others]) {
    const place = list.findIndex((name) => name.toLowerCase().startsWith(start));
    if (place >= 0) return place;
  }
  return Number.NaN;
}

/** For each way to name a cycle's values: how many steps a turn has, and the step that a word is at, or NaN. */
const NAMINGS: Record<Names, { steps: number; noun: string; stepOf(word: string): number }> = {
  clock: {
    steps: DAY_MS / 1000,
    noun: 'time of day',
    stepOf: (word) => secondsOfDay(splitDate(word.replace(/^\d\d?(?= ?[ap]\.?m\.?$)/, '$&:00')) ?? {}),
  },
  weekday: { steps: 7, noun: 'weekday', stepOf: (word) => placeOfName(word, 'weekday') },
  month: { steps: 12, noun: 'month', stepOf: (word) => placeOfName(word, 'month') },
  compass: {
    steps: STEP_NAMES.compass.length,
    noun: 'direction',
    stepOf(word) {
      const letters = word.replace(/north|east|south|west/g, ([first]) => first).replace(/[- ]/g, '');
      const place = STEP_NAMES.compass.indexOf(letters.toUpperCase());
      return place < 0 ? Number.NaN : place;
    },
  },
};

/** The weekday or month of a whole date, if it has one that does not hang on whether the day comes first. */
function stepOfDate(text: string, names: Names): number {
  const parts = splitDate(text);
  if (!parts || (names !== 'weekday' && names !== 'month')) return Number.NaN;
  const days = [calendarDay(parts, {}), calendarDay(parts, { dayFirst: true })];
  if (!Object.is(days[0], days[1])) return Number.NaN;
  return names === 'weekday' ? weekdayOf(days[0]) : new Date(days[0] * DAY_MS).getUTCMonth();
}

/** The kinds of cycle that a word such as `23:30`, `Fri`, `March` or `NE` may belong to. */
export function cycleNamesOf(text: string): Names[] {
  const word = foldWord(text);
  return (Object.keys(NAMINGS) as Names[]).filter((names) => !Number.isNaN(NAMINGS[names].stepOf(word)));
}

/** A word's value in the cycle's own units, or NaN. */
export function valueOnCycle(text: string, cycle: Cycle): number {
  if (!cycle.names) return Number.NaN;
  const { steps, stepOf } = NAMINGS[cycle.names];
  const named = stepOf(foldWord(text));
  const step = Number.isNaN(named) ? stepOfDate(text, cycle.names) : named;
  return startOf(cycle) + (step * cycle.period) / steps;
}

const readerOf = (source: Source<'cycle'>): CellReader => ({
  ...source,
  ofText: (text, value) => (Number.isNaN(value) ? valueOnCycle(text, source) : value),
  ofNumber: (value) => value,
  memoKey: JSON.stringify(['cycle', source]),
});

export const cycle: Encoder<'cycle'> = {
  scaling: 'joint',
  parts: ({ name }) => [{ name: `cos(${name})` }, { name: `sin(${name})` }],
  encode(rows, source) {
    const values = readCells(rows, readerOf(source));
    return [cosine, sine].map((wave) => featureOf(values.map((value) => wave(value, source.period))));
  },
  measures: ({ name, column, period, origin, names }) => [
    { name, column, notation: { as: 'cycle', period, origin, ...(names && { names }) } },
  ],
  convert: {
    toMeasures: ([x, y], { period, origin }) => [wrapAngle(angleOf(x, y, period), origin, period)],
    toFeatures: ([value], { period }) => [cosine(value, period), sine(value, period)],
  },
  rangeOf: () => ({ min: -1, max: 1 }),
  describe: () => 'amount',
  words: { value: 'value', mean: "the column's mean" },
  check: ({ batch }, source) =>
    findGaps(batch, readerOf(source), source.names ? NAMINGS[source.names].noun : 'number'),
};
