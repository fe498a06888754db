/** Reads from the columns' names which of them could form a series, and in what order. */
import { MONTHS, WEEKDAYS } from '@pfkmeans/shared/table/dates';

/** Columns whose names differ only in a time or a number. */
export interface Run {
  /** By position. `place` is that in the list of names. */
  points: { place: number; position: number }[];
  /** What the names say: that it is a series, that it may be one (`m1` to `m12`), or only that they are numbered. */
  evidence: 'clear' | 'likely' | 'numbered';
}

/** Fewer points make no curve. */
const LEAST_POINTS = 4;
/** Fewer names of months may be other words, as `may` is, and as the `out` and `set` of Portuguese are. */
const LEAST_CALENDAR_WORDS = { english: 2, other: 4 };
const LANGUAGES = ['de', 'fr', 'es', 'it', 'pt', 'nl'];
const YEAR = '(?:1[89]|2[01])\\d\\d';
/** The letters that may stand for a unit of time, with the last numbers at which they likely do. */
const WHOLE_TURNS: Partial<Record<Unit, number[]>> = {
  quarter: [4],
  month: [12],
  week: [52, 53],
  hour: [23, 24],
};
/** Beside these words a number is a place along some axis. */
const AXIS_WORDS =
  /(?:^|[^\p{L}])(?:time|timestep|step|period|lag|secs?|seconds?|wavelength|wavenumber|wl|band|freq|frequency|depth|age|nm|[kmg]?hz)[^\p{L}\d]*\0|\0[^\p{L}\d]*(?:nm|[µμu]m|cm-1|[kmg]?hz|ms|secs?|mins?)(?!\p{L})/u;

/** In days, such that the twelfth part of a year is a month. */
const DAYS = {
  year: 372,
  quarter: 93,
  month: 31,
  week: 7,
  day: 1,
  weekday: 1,
  hour: 1 / 24,
  minute: 1 / 1440,
};
type Unit = keyof typeof DAYS;
type Time = Partial<Record<Unit, number>>;

const UNIT_WORDS: [Unit, words: string, letters: string][] = [
  ['year', 'year|yr|fy', 'y'],
  ['quarter', 'quarter|qtr', 'q'],
  ['month', 'month|mth', 'm'],
  ['week', 'week|wk|kw|cw', 'w'],
  ['day', 'day', 'd'],
  ['hour', 'hour|hr', 'h'],
  ['minute', 'minute', 'min'],
];

interface Reading {
  /** The name, with a mark where its time or number was. */
  template: string;
  position: number;
  time?: Time;
  /** The units that only a letter stood for. */
  guessed?: Unit[];
}

/** In lower case and without accents, with a space in `salesJan`. */
const plain = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu}\p{Ll})/gu, '$1 $2')
    .normalize('NFD')
    .replace(/[\p{Mn}\0]/gu, '')
    .toLowerCase();

/** The number of each month or weekday by its spellings, in the language that has the most of them among the names. */
function calendarWords(names: string[], unit: 'month' | 'weekday'): Map<string, number> {
  const english = unit === 'month' ? MONTHS : WEEKDAYS;
  // The year 2024 starts on a Monday.
  const dates = english.map((_, i) => (unit === 'month' ? Date.UTC(2024, i, 1) : Date.UTC(2024, 0, i + 1)));
  const used = new Set(names.flatMap((name) => name.match(/\p{L}+/gu) ?? []));
  const spelt = LANGUAGES.map((language) => {
    const format = new Intl.DateTimeFormat(language, { [unit]: 'long', timeZone: 'UTC' });
    return dates.map((date) => format.format(date));
  });
  let best = { words: new Map<string, number>(), count: 0 };
  for (const list of [english, ...spelt]) {
    const spellings = list.flatMap((word, i) =>
      [3, 4, 5, word.length].map((length) => [plain(word).slice(0, length), i + 1] as const),
    );
    const words = new Map(spellings.filter(([word]) => used.has(word)));
    const count = new Set(words.values()).size;
    if (count > best.count && count >= LEAST_CALENDAR_WORDS[list === english ? 'english' : 'other'])
      best = { words, count };
  }
  return best.words;
}

type Pattern = [RegExp, (parts: string[]) => Time, isGuess?: boolean];

/** The ways to write a time, the longest first. `dayFirst` settles `01/02/2024`, and whether 23 is a day in `Jan 23`. */
function patternsOf(
  months: Map<string, number>,
  weekdays: Map<string, number>,
  dayFirst: boolean,
): Pattern[] {
  const digits = (source: string) => new RegExp(`(?<!\\d)${source}(?!\\d)`, 'u');
  const word = (words: Iterable<string>) => `(?<!\\p{L})(${[...words].join('|') || '\\0\\0\\0'})(?!\\p{L})`;
  const given = (parts: Partial<Record<Unit, string | number>>): Time =>
    Object.fromEntries(Object.entries(parts).flatMap(([unit, part]) => (part ? [[unit, Number(part)]] : [])));
  const [mark, small] = ["[-/._ ']", '(\\d\\d?)'];
  const hourOf = (hour: string, half?: string) =>
    half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  return [
    [
      /(?<!\d)(\d\d?):(\d\d)(?::(\d\d))?(?: ?([ap])m)?/,
      ([hour, minute, second = 0, half]) => ({
        hour: hourOf(hour, half),
        minute: Number(minute) + Number(second) / 60,
      }),
    ],
    [/(?<!\d)(\d\d?) ?([ap])m(?!\p{L})/u, ([hour, half]) => ({ hour: hourOf(hour, half) })],
    [
      digits(`(${YEAR})${mark}${small}(?:${mark}${small})?`),
      ([year, month, day]) => given({ year, month, day }),
    ],
    [digits(`(${YEAR})(0[1-9]|1[0-2])([0-3]\\d)?`), ([year, month, day]) => given({ year, month, day })],
    [
      digits(`${small}${mark}${small}${mark}(${YEAR}|\\d\\d)`),
      ([a, b, year]) => given({ year, month: dayFirst ? b : a, day: dayFirst ? a : b }),
    ],
    [digits(`(?<!\\p{L})${small}[-/.](${YEAR})`), ([month, year]) => given({ year, month })],
    [
      new RegExp(
        `(?:(?<![\\p{L}\\d])${small}${mark}?)?${word(months.keys())}(?:${mark}?${small}(?!\\d))?`,
        'u',
      ),
      ([before, month, after]) =>
        given({ month: months.get(month), day: dayFirst ? before : after, year: dayFirst ? after : before }),
    ],
    [new RegExp(word(weekdays.keys()), 'u'), ([day]) => ({ weekday: weekdays.get(day) })],
    [digits(`(${YEAR})`), ([year]) => given({ year })],
    ...UNIT_WORDS.flatMap(([unit, words, letters]) =>
      [words, letters].map(
        (some): Pattern => [
          new RegExp(`(?<!\\p{L})(?:${some})${mark}?(\\d+)`, 'u'),
          ([number]) => ({ [unit]: Number(number) }),
          some === letters,
        ],
      ),
    ),
    [/(?<!\d)(\d\d?) ?h(?!\p{L})/u, ([hour]) => ({ hour: Number(hour) })],
  ];
}

function readTime(name: string, patterns: Pattern[]): Reading[] {
  let [template, time] = [name, {} as Time];
  const guessed: Unit[] = [];
  for (const [pattern, read, isGuess] of patterns) {
    template = template.replace(pattern, (_, ...parts: (string | number)[]) => {
      const own = read(parts.slice(0, -2) as string[]);
      if (isGuess) guessed.push(...(Object.keys(own) as Unit[]));
      time = { ...own, ...time };
      return '\0';
    });
  }
  if (template === name || (time.year !== undefined && (time.month ?? 0) > MONTHS.length)) return [];
  // A date's weekday adds nothing.
  const counted = Object.entries(time).filter(([unit]) => unit !== 'weekday' || time.day === undefined);
  const position = counted.reduce((sum, [unit, count]) => sum + DAYS[unit as Unit] * count, 0);
  return [{ template, position, time, guessed }];
}

/** One reading for each number in the name. */
const readNumbers = (name: string): Reading[] =>
  [...name.matchAll(/\d+(?:[.,]\d+)?/g)].map(({ 0: number, index }) => ({
    template: `${name.slice(0, index)}\0${name.slice(index + number.length)}`,
    position: Number(number.replace(',', '.')),
  }));

type Point = Reading & { place: number };

function evidenceOf(points: Point[]): Run['evidence'] {
  const [first, second] = points;
  const last = points[points.length - 1];
  const { time, guessed = [], template } = first;
  if (time) {
    const varying = (Object.keys(time) as Unit[]).filter((unit) =>
      points.some((own) => own.time?.[unit] !== time[unit]),
    );
    if (varying.some((unit) => !guessed.includes(unit))) return 'clear';
    return varying.some((unit) => WHOLE_TURNS[unit]?.includes(last.time?.[unit] ?? 0))
      ? 'likely'
      : 'numbered';
  }
  if (AXIS_WORDS.test(template)) return 'clear';
  // Bare numbers in even steps that do not count, as 400, 405, 410 do not, are measurements.
  const step = second.position - first.position;
  const isEven = Math.abs(last.position - first.position - step * (points.length - 1)) < step / 2;
  const isMeasured = /^x?\0$/.test(template) && isEven && step !== 1;
  return isMeasured || /(?<!\p{L})t[^\p{L}\d]?\0/u.test(template) ? 'likely' : 'numbered';
}

/** A year may start in April and a week on Sunday. If the table has them in turn from there, they stay so. */
function fromOwnStart(points: Point[]): Point[] {
  const units = Object.keys(points[0].time ?? {}).join();
  const turn = { month: DAYS.year, weekday: DAYS.week }[units];
  const falls = [...points.keys()].filter((i) => i > 0 && points[i].position < points[i - 1].position);
  if (!turn || falls.length !== 1 || points[points.length - 1].position > points[0].position) return points;
  return points.map((point, i) => (i < falls[0] ? point : { ...point, position: point.position + turn }));
}

/** The widest step over the narrowest, which is infinite where two columns have one position. */
function unevenness({ points }: Run): number {
  const steps = points.slice(1).map(({ position }, i) => position - points[i].position);
  return steps.reduce((a, b) => Math.max(a, b)) / steps.reduce((a, b) => Math.min(a, b));
}

/** Every way to read the names, so one column may be in several runs. The longest come first, and then the most even. */
export function runsOf(columns: string[]): Run[] {
  const names = columns.map(plain);
  const [months, weekdays] = [calendarWords(names, 'month'), calendarWords(names, 'weekday')];
  const timeReaders = [true, false].map((dayFirst) => {
    const patterns = patternsOf(months, weekdays, dayFirst);
    return (name: string) => readTime(name, patterns);
  });
  const runs = [...timeReaders, readNumbers].flatMap((read) => {
    const groups = new Map<string, Point[]>();
    for (const [place, name] of names.entries()) {
      for (const reading of read(name)) {
        const key = `${reading.template} ${Object.keys(reading.time ?? {})}`;
        const point = { ...reading, place };
        if (!groups.get(key)?.push(point)) groups.set(key, [point]);
      }
    }
    return [...groups.values()]
      .filter(({ length }) => length >= LEAST_POINTS)
      .map((group) => fromOwnStart(group).sort((a, b) => a.position - b.position))
      .map((points): Run => ({ points, evidence: evidenceOf(points) }));
  });
  return runs
    .map((run) => ({ run, uneven: unevenness(run) }))
    .filter(({ uneven }) => Number.isFinite(uneven))
    .sort((a, b) => b.run.points.length - a.run.points.length || a.uneven - b.uneven)
    .map(({ run }) => run);
}
