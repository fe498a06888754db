/** The encoders in SQL. Each kind of column has one entry in `KINDS`, which follows its file in `encoders/`. */
import type { ColumnKind } from '@pfkmeans/shared/api/encoding';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { STEP_NAMES, startOf } from '@pfkmeans/shared/api/notation';
import { DAY_MS } from '@pfkmeans/shared/table/dates';
import { DEGREE_UNITS } from '@pfkmeans/shared/table/degrees';
import { readSpelling } from '@pfkmeans/shared/table/spelling';
import { OTHER_NAMES, valueOnCycle } from '../encoders/cycle.js';
import type { ColumnOf } from '../encoders/encoder.js';
import { FLAG_WORDS, readerOf as flagReader, truthOf } from '../encoders/flag.js';
import { readerOf as orderedReader } from '../encoders/ordered.js';
import { MOST_DEGREES } from '../encoders/place.js';
import { type Cell, type CellStyle, DIGITS } from './cells.js';
import { readDate, readDay, readTime } from './dates.js';
import { cases, coalesce, type Query } from './query.js';

/** A column in SQL. */
export interface Encoded {
  /** All are NULL for a gap. */
  features: string[];
  /** Conditions, under any of which a cell may hold a value that the SQL cannot read. */
  unread: string[];
}

/** `open` gives the cells of the column, or of the one with another name. */
type Kind<Own extends ColumnKind> = (
  source: ColumnOf<Own>,
  open: (style?: CellStyle, name?: string) => Cell,
) => Encoded;

type Branches = Parameters<typeof cases>[0];

const reading = ({ query, name }: Cell, branches: Branches, otherwise?: string): string =>
  query.hold('readings', 'value', cases(branches, otherwise), name);

/** A column that is one feature. */
const single = (cell: Cell, value: string): Encoded => ({
  features: [value],
  unread: [cell.isUnread(value)],
});

/** NaN is above all numbers, where a database has it. */
const finite = ({ query, number }: Cell, then = number): [string, string] => [
  `abs(${number}) <= ${query.real(1e308)}`,
  then,
];

const numberOf = (name: string): number[] =>
  String(Number(name)) === name && Number.isFinite(Number(name)) ? [Number(name)] : [];

/** The branches for names that are numbers, however a cell spells those. */
const byNumber = ({ query, number }: Cell, table: [name: string, value: number][]): Branches =>
  query.lookup(
    number,
    table.flatMap(([name, value]) =>
      Number.isNaN(value) ? [] : numberOf(name).map((key): [number, string] => [key, query.real(value)]),
    ),
  );

/** The cosine and the sine. Those of quarter turns are exact, as in `angles.ts`, since rows on them may tie. */
function waves(query: Query, angle: string, period: number): string[] {
  const turns = query.hold('readings', 'turns', `${angle} / ${query.real(period)}`);
  const within = `(${turns} - floor(${turns}))`;
  return [
    ['cos', '0.25, 0.75'],
    ['sin', '0, 0.5'],
  ].map(([wave, zeros]) =>
    cases([[`${within} IN (${zeros})`, '0']], `${wave}(${within} * ${query.real(2 * Math.PI)})`),
  );
}

/** The commonest of `TOO_LITTLE` in `encoders/number.ts`. */
const TOO_LITTLE = [
  ...'lod loq lor llod lloq dl ql rl mdl mql mrl rdl rql detection detectionlimit'
    .split(' ')
    .flatMap((limit) => [`<${limit}`, `below${limit}`]),
  ...'bdl bql bld blq notdetected undetected undetectable trace'.split(' '),
  ...['nondetect', 'non-detect'].flatMap((word) => [word, `${word}ed`]),
];

const number: Kind<'number'> = ({ limits }, open) => {
  const cell = open({ hasLimits: limits !== undefined });
  const { query, number, mostFraction } = cell;
  const sign = `coalesce(substr(${cell.text}, 1, 1), '')`;
  const isLimit = `${sign} IN ('<', '≤', '>', '≥')`;
  const ofLimits: Branches = limits
    ? [
        [`${sign} IN ('<', '≤') AND ${number} > 0`, `${number} / 2`],
        [`${isLimit} AND ${number} IS NOT NULL`, number],
        ...cell.answers(TOO_LITTLE.map((word) => [word, 0])),
      ]
    : [];
  const [ofNumbers, ofWords] = cell.declaredGaps();
  // The limit in `>99` is no code for a gap.
  const value = reading(cell, [ofWords, ...ofLimits, ofNumbers, finite(cell)]);
  // Where the fit read no limits, they are gaps.
  const unread = [limits ? cell.isUnread(value) : `${cell.isUnread(value)} AND NOT ${isLimit}`];
  if (mostFraction !== undefined)
    unread.push(`abs(${cell.plain}) > ${query.real(mostFraction)} AND ${value} IS NOT NULL`);
  return { features: [value], unread };
};

const category: Kind<'category'> = ({ categories = [], others, foldCase, notMissing = [] }, open) => {
  const cell = open();
  const { query, word } = cell;
  const other = others === 'gap' ? 'NULL' : `${categories.length}`;
  const truths = `CASE WHEN lower(${word}) IN ('true', 'false') THEN lower(${word}) ELSE ${word} END`;
  const { sql, keyOf } = foldCase
    ? cell.folded([...categories, ...notMissing])
    : { sql: categories.some((name) => /^(true|false)$/.test(name)) ? truths : word, keyOf: String };
  const key = query.hold('spellings', 'key', sql);
  const places = categories.map((name, place): [string, string] => [keyOf(name), `${place}`]);
  const placeOf = (name: string): string => places.find(([own]) => own === keyOf(name))?.[1] ?? other;
  const numbers = (read: (name: string) => number[]): [number, string][] =>
    categories.flatMap((name, place) => read(name).map((value): [number, string] => [value, `${place}`]));
  const exact = numbers(numberOf);
  // A column of numbers or truth values has lost such spellings as `007` and `yes`.
  const typed = numbers((name) => [truthOf(name) ?? readSpelling(name)?.['.'] ?? []].flat()).filter(
    ([value]) => Number.isFinite(value) && !exact.some(([own]) => own === value),
  );
  // Where the categories are yes and no, any way to say either will do.
  const meanings = categories.length === 2 && others !== 'pool' ? categories.map(truthOf) : [];
  const synonyms = (meanings.includes(0) && meanings.includes(1) ? FLAG_WORDS : []).flatMap(
    (one): [string, number][] => (truthOf(one) === undefined ? [] : [[one, meanings.indexOf(truthOf(one))]]),
  );
  const isPadded = `${word} LIKE '0_%' AND ltrim(${word}, '${DIGITS}') = ''`;
  const place = reading(
    cell,
    [
      ...query.lookup(
        key,
        notMissing.map((name) => [keyOf(name), placeOf(name)]),
      ),
      ...cell.declaredGaps(),
      ...query.lookup(key, places),
      ...cell.answers(synonyms),
      cell.missing(),
      exact.length > 0 ? [isPadded, other] : undefined,
      ...query.lookup(cell.number, exact),
      ...query.lookup(cases([[cell.isNumeric, cell.plain]]), typed),
    ],
    other,
  );
  const count = categories.length + Number(others === 'pool');
  return {
    features: Array.from({ length: count }, (_, at) => `CAST(CAST(${place} AS INTEGER) = ${at} AS INTEGER)`),
    unread: [],
  };
};

const flag: Kind<'flag'> = (source, open) => {
  const cell = open();
  const { values, ticked } = source;
  const { ofText } = flagReader(source);
  const table = [...(values ?? []), ...FLAG_WORDS].map((word): [string, number] => [
    word,
    ofText(word, Number.NaN),
  ]);
  const empty = ticked ? '0' : 'NULL';
  const value = reading(cell, [
    cell.query.among(cell.number, source.gapCodes ?? [], 'NULL'),
    ...cell.declaredGaps(cell.number, empty, false),
    ...cell.answers(table),
    ...(values ? byNumber(cell, table) : [finite(cell)]),
    ticked && cell.missing(empty),
  ]);
  return values ? { features: [value], unread: [] } : single(cell, value);
};

const ordered: Kind<'ordered'> = (source, open) => {
  const cell = open();
  const { real } = cell.query;
  const table = source.levels.map(({ name, value }): [string, number] => [name, value]).reverse();
  const values = table.map(([, value]) => value).sort((a, b) => a - b);
  const [least, most] = [values[0], values[values.length - 1]];
  // Only a scale that takes numbers has a value between two of its levels.
  const between = least + (most - least) / Math.PI;
  const takesNumbers = orderedReader(source).ofNumber(between) === between;
  const value = reading(cell, [
    ...cell.declaredGaps(),
    ...cell.answers(table),
    ...byNumber(cell, table),
    takesNumbers ? [`${cell.number} BETWEEN ${real(least)} AND ${real(most)}`, cell.number] : undefined,
  ]);
  return takesNumbers ? single(cell, value) : { features: [value], unread: [] };
};

const date: Kind<'date'> = (source, open) => {
  const cell = open({ isDated: true });
  const value = reading(cell, cell.declaredGaps(cell.plain), readDate(cell, source));
  return { features: [value], unread: [cell.isUnread(value, cell.plain)] };
};

const WINDS = { N: 'north', E: 'east', S: 'south', W: 'west' };
const ACCENTS = [...'áäçéìíû'].map((letter): [string, string] => [letter, letter.normalize('NFD')[0]]);

/** The words for the steps of a cycle, and its step in a cell that holds a date or a time, of so many in a turn. */
function namedSteps(cell: Cell, names: NonNullable<ColumnOf<'cycle'>['names']>) {
  const { query } = cell;
  if (names === 'compass') {
    const spelt = ([first, ...rest]: string[]): string[] =>
      first ? spelt(rest).flatMap((end) => [first + end, WINDS[first as keyof typeof WINDS] + end]) : [''];
    return { words: STEP_NAMES.compass.flatMap((name) => spelt([...name])) };
  }
  const text = query.hold('spellings', 'date', `lower(${cell.text})`);
  const { days, month, time, startsWithYear } = readDay(query, text, {});
  if (names === 'clock') {
    const dayFirst = readDay(query, text, { dayFirst: true });
    const own = cases([[`${coalesce(days, dayFirst.days)} IS NULL`, text]], time);
    return {
      words: [],
      step: readTime(query, query.hold('spellings', 'time', own)).seconds,
      steps: DAY_MS / 1000,
    };
  }
  const words = [STEP_NAMES[names], ...OTHER_NAMES[names]]
    .flat()
    .flatMap((name) => [...name].map((_, end) => name.slice(0, end + 1)));
  const step = names === 'month' ? `${month} - 1` : `(CAST(${days} AS INTEGER) % 7 + 10) % 7`;
  const isSure = `${startsWithYear} AND ${days} IS NOT NULL`;
  return { words, step: cases([[isSure, step]]), steps: STEP_NAMES[names].length };
}

const cycle: Kind<'cycle'> = (source, open) => {
  const cell = open({ isDated: true });
  const { query } = cell;
  const { words = [], step, steps = 1 } = source.names ? namedSteps(cell, source.names) : {};
  const table = words.map((word): [string, number] => [word, valueOnCycle(word, source)]);
  const value = reading(
    cell,
    [...cell.declaredGaps(), finite(cell), ...cell.answers(table, [...ACCENTS, ['.', ''], ['-', '']])],
    step && `${query.real(startOf(source))} + ${step} * ${query.real(source.period)} / ${steps}`,
  );
  return { features: waves(query, value, source.period), unread: [cell.isUnread(value)] };
};

const place: Kind<'place'> = (source, open) => {
  const [latitude, longitude] = (['latitude', 'longitude'] as const).map((axis) => {
    const cell = open(
      { unit: DEGREE_UNITS[axis] },
      axis === 'latitude' ? source.name : source.longitude.name,
    );
    const value = reading(cell, [
      ...cell.declaredGaps(),
      [`abs(${cell.number}) <= ${MOST_DEGREES[axis]}`, cell.number],
    ]);
    return { value, waves: waves(cell.query, value, 360), unread: cell.isUnread(value) };
  });
  const [radius, height] = latitude.waves;
  return {
    features: [
      ...longitude.waves.map((wave) => `${radius} * ${wave}`),
      cases([[`${longitude.value} IS NOT NULL`, height]]),
    ],
    unread: [latitude.unread, longitude.unread],
  };
};

const text: Kind<'text'> = ({ name }) => {
  throw new PfkError(
    'invalid_option',
    `The model clusters the free text in column ${JSON.stringify(name)}, which SQL cannot express. ` +
      'Label the rows with "pfk predict", or fit again with that column in --exclude.',
  );
};

const BY_KIND: { [Own in ColumnKind]: Kind<Own> } = {
  number,
  category,
  flag,
  ordered,
  date,
  cycle,
  place,
  text,
};

/** Each is only ever given columns of its own kind. */
export const KINDS = BY_KIND as Record<ColumnKind, Kind<ColumnKind>>;
