/** Reads dates and times of day. The databases' own parsers guess, or fail on the first bad cell, so none is used. */
import type { Settings } from '@pfkmeans/shared/api/encoding';
import { DAY_MS, FIRST_SHORT_YEAR, MONTHS, PER_SECOND, UNIX_TIME } from '@pfkmeans/shared/table/dates';
import { type Cell, DIGITS } from './cells.js';
import { cases, coalesce, type Query } from './query.js';

const LETTERS = 'abcdefghijklmnopqrstuvwxyz';
const DAY_SECONDS = DAY_MS / 1000;

/** The value of a text of so many digits, and NULL for any other. */
const whole = (sql: string, least: number, most = least): string =>
  cases([
    [
      `length(${sql}) BETWEEN ${least} AND ${most} AND ltrim(${sql}, '${DIGITS}') = ''`,
      `CAST(${sql} AS INTEGER)`,
    ],
  ]);

/** The run of these characters with which a text starts, and the rest without the `separators` before it. */
function cut(query: Query, text: string, characters: string, separators: string): [string, string] {
  const rest = `ltrim(${text}, '${characters}')`;
  return [
    query.hold('spellings', 'field', `substr(${text}, 1, length(${text}) - length(${rest}))`),
    query.hold('spellings', 'rest', `ltrim(${rest}, '${separators}')`),
  ];
}

/** Of a text such as `9:30 pm` or `21:30:05.5+01`: the seconds as written, and those by which its zone is ahead. */
export function readTime(query: Query, text: string): { seconds: string; ahead: string } {
  const hold = (stem: string, sql: string): string => query.hold('spellings', stem, sql);
  const [clock, tail] = cut(query, text, `${DIGITS}:.`, ' ');
  const [hours, rest] = cut(query, clock, DIGITS, ':');
  const zone = hold('zone', `replace(replace(${tail}, ':', ''), '.', '')`);
  const written = hold('hour', whole(hours, 1, 2));
  const hasHalf = `${zone} IN ('am', 'pm')`;
  const hour = cases(
    [[`${hasHalf} AND ${written} <= 12`, `${written} % 12 + ${cases([[`${zone} = 'pm'`, '12']], '0')}`]],
    written,
  );
  const minute = hold(
    'minute',
    cases([[`${rest} = '' AND ${hasHalf}`, '0']], whole(`substr(${rest}, 1, 2)`, 2)),
  );
  const second = hold(
    'second',
    cases([
      [`length(${rest}) <= 2`, '0'],
      [`${rest} LIKE '__:__%'`, query.dialect.parse(`substr(${rest}, 4)`)],
    ]),
  );
  const offset = `3600 * ${whole(`substr(${zone}, 2, 2)`, 2)} + 60 * ${whole(`substr(${zone} || '00', 4, 2)`, 2)}`;
  const ahead = hold(
    'ahead',
    cases([
      [`${zone} IN ('', 'z', 'utc', 'gmt', 'am', 'pm')`, '0'],
      [`length(${zone}) NOT IN (3, 5)`, 'NULL'],
      [`${zone} LIKE '+%'`, offset],
      [`${zone} LIKE '-%'`, `-(${offset})`],
    ]),
  );
  const total = hold('seconds', `3600 * (${hour}) + 60 * ${minute} + ${second}`);
  const isValid = `${minute} < 60 AND ${total} <= ${DAY_SECONDS} AND ${ahead} IS NOT NULL`;
  return { seconds: hold('seconds', cases([[isValid, total]])), ahead };
}

/** Of a date in lower case: its day from 1970, its month from 1, and the text of its time. */
export function readDay(
  query: Query,
  text: string,
  { dayFirst, firstYear = FIRST_SHORT_YEAR }: Settings<'date'>,
) {
  const hold = (stem: string, sql: string): string => query.hold('spellings', stem, sql);
  const [a, afterA] = cut(query, text, DIGITS + LETTERS, '-/., ');
  const [b, afterB] = cut(query, afterA, DIGITS + LETTERS, '-/., ');
  const [c, time] = cut(query, afterB, DIGITS, 't, ');
  const startsWithYear = `${whole(a, 4)} > 0`;
  const isNamed = (field: string): string => `${field} >= 'a'`;
  const startsWithDay = dayFirst ? `NOT ${isNamed(a)}` : isNamed(b);
  const [ofYear, ofMonth, ofDay] = [
    cases([[startsWithYear, a]], c),
    cases([[`${startsWithYear} OR ${startsWithDay}`, b]], a),
    cases(
      [
        [startsWithYear, `coalesce(nullif(${c}, ''), '1')`],
        [startsWithDay, a],
      ],
      b,
    ),
  ].map((sql) => hold('field', sql));
  const short = `${firstYear} + (${whole(ofYear, 2)} + ${100 - (firstYear % 100)}) % 100`;
  const year = hold('year', coalesce(`nullif(${whole(ofYear, 4)}, 0)`, short));
  const spellings = MONTHS.flatMap((name, at) =>
    [name.toLowerCase(), name.toLowerCase().slice(0, 3), `${at + 1}`, `0${at + 1}`.slice(-2)].map(
      (spelling): [string, string] => [spelling, `${at + 1}`],
    ),
  ).concat([['sept', '9']]);
  const month = hold('month', cases(query.lookup(ofMonth, spellings)));
  const day = hold('day', whole(ofDay, 1, 2));
  const isLeap = `${year} % 4 = 0 AND (${year} % 100 > 0 OR ${year} % 400 = 0)`;
  const length = cases(
    [
      [`${month} IN (4, 6, 9, 11)`, '30'],
      [`${month} <> 2`, '31'],
      [isLeap, '29'],
    ],
    '28',
  );
  const isValid = `${year} + ${month} > 0 AND ${day} BETWEEN 1 AND ${length}`;
  const days = hold('days', cases([[isValid, `${query.dialect.firstDay(year, month)} + ${day} - 1`]]));
  return { days, month, time, startsWithYear };
}

/** Days from the start of 1970 in UTC, as `parseDate` and `dateOfNumber` give them. */
export function readDate({ query, plain, text }: Cell, settings: Settings<'date'>): string {
  const { real } = query;
  const digits = query.hold(
    'spellings',
    'digits',
    cases([
      [
        `${plain} BETWEEN 0 AND 1e14 AND ${plain} = round(${plain})`,
        `CAST(CAST(${plain} AS BIGINT) AS TEXT)`,
      ],
    ]),
  );
  const parts = [1, 5, 7, 9, 11, 13].map((at) => `substr(${digits} || '000000', ${at}, ${at > 1 ? 2 : 4})`);
  const compact = parts.reduce((all, part, at) => `${all} || '${' -- ::'[at]}' || ${part}`);
  const written = cases([
    [`${plain} IS NULL`, `lower(${text})`],
    [`length(${digits}) IN (8, 12, 14) AND substr(${digits}, 1, 2) IN ('19', '20')`, compact],
    settings.numbers === 'years' ? [`length(${digits}) = 4`, `${digits} || '-1-1'`] : undefined,
  ]);
  const { days, time } = readDay(query, query.hold('spellings', 'date', written), settings);
  const { seconds, ahead } = readTime(query, time);
  const ms = cases([[`${time} = ''`, '0']], `round(1000 * (${seconds} - ${ahead}))`);
  const counted = (per: number): string => `round(${plain} / ${real(per)} * 1000)`;
  const bySize = Object.values(PER_SECOND).map((per): [string, string] => [
    `${plain} >= ${real(UNIX_TIME.from * per)} AND ${plain} < ${real(UNIX_TIME.to * per)}`,
    counted(per),
  ]);
  const own = Object.entries(PER_SECOND).filter(([unit]) => unit === settings.numbers);
  const instant = coalesce(
    cases(bySize),
    `${days} * ${real(DAY_MS)} + ${ms}`,
    ...own.map(([, per]) => cases([[`abs(${plain}) <= ${real(8.64e12 * per)}`, counted(per)]])),
  );
  return `${instant} / ${real(DAY_MS)}`;
}
