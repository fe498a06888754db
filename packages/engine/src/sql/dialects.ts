/** What differs between the databases. Each has one entry in `DIALECTS`. All that is called `sql` here is SQL text. */
import type { SqlOptions } from '@pfkmeans/shared/api/options';

/** One `SELECT` of a chain, each of which reads the one before. */
export interface Step {
  name: string;
  comment: string;
  columns: string[];
}

/** Constant rows, whose first column is `cell`. */
export interface Points {
  name: string;
  comment: string;
  columns: string[];
  rows: string[][];
}

/** The parts of the statement. The first step reads the table as `t`, and the last gives one column, `cluster`. */
export interface Chain {
  table: string;
  points: Points[];
  steps: Step[];
  /** The columns that the table gains, given the SQL of a row's cluster. */
  added(cluster: string): string[];
}

export interface Dialect {
  title: string;
  mostColumns: number;
  /** Two names with one key are one column. */
  keyOf(name: string): string;
  /** A float64, from its digits. */
  real(digits: string): string;
  /** The function from a code point to its character. */
  char: string;
  /** Whether a column of the table is of a type for numbers or truth values, and then its value. */
  isNumeric(column: string): string;
  numeric(column: string): string;
  /** A column of any type as text that compares byte by byte. With `isDated`, dates are as in ISO 8601. */
  text(column: string, isDated: boolean): string;
  /** The value of a text such as `-1.5e3`, and NULL for any other. */
  parse(sql: string): string;
  /** Whether the commas of digits such as `1,234.5` part thousands. */
  isGrouped(sql: string): string;
  hasDigit(sql: string): string;
  trim(sql: string, characters: string): string;
  /** Replaces each character by its partner, which may be empty. */
  translate(sql: string, pairs: [string, string][]): string;
  /** Days from 1970 to the first of a month. */
  firstDay(year: string, month: string): string;
  /** The entry of a list at a place from 0. */
  pick(list: string[], place: string): string;
  /** The first of the points, each called `c`, with the least cost. `hold` makes a column of a value. */
  cheapest(points: string, cost: string, when: string, hold: (sql: string) => string): string;
  /** As `cheapest`, by distance alone and for many coordinates. It may take two that differ in the last bit for equal. */
  nearest?(point: string[], centers: string[][], when: string, hold: (sql: string) => string): string;
  /** Where a product that is too small for a float64 is an error: values are rounded to about 1e-16 of this. */
  tiny?: number;
  statement(chain: Chain): string;
}

export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** What a setting of the server, a client or an editor might change, or nobody can see, is written by its code. */
const UNSAFE = /((?:(?! )[\p{Cc}\p{Z}\\\ufeff])+)/u;

export function literal(text: string, char: string): string {
  const pieces = text.split(UNSAFE).flatMap((piece, at) => {
    if (at % 2 === 0) return piece === '' ? [] : `'${piece.replaceAll("'", "''")}'`;
    const codes = [...piece].map((one) => one.codePointAt(0));
    return char === 'char' ? `char(${codes.join(', ')})` : codes.map((code) => `${char}(${code})`);
  });
  return pieces.length > 1 ? `(${pieces.join(' || ')})` : (pieces[0] ?? "''");
}

export const indent = (sql: string): string =>
  // A line break within a quoted name is part of it.
  `  ${sql.replace(/--.*|'[^']*'|"[^"]*"|\n/g, (token) => (token === '\n' ? '\n  ' : token))}`;

const select = (columns: string[]): string => `SELECT\n${indent(columns.join(',\n'))}`;

const named = (comment: string, head: string, body: string): string =>
  `-- ${comment}\n${head} (\n${indent(body)}\n)`;

const constants = ({ name, comment, columns, rows }: Points): string =>
  named(
    comment,
    `${name} (${columns.join(', ')}) AS MATERIALIZED`,
    `VALUES\n${indent(rows.map((row) => `(${row.join(', ')})`).join(',\n'))}`,
  );

/**
 * The chain for one row of `t`. The `fence` keeps the planner from merging the steps, which would copy each value's
 * expression into every use of it.
 */
function forOneRow({ steps }: Chain, fence: string, end = ''): string {
  const chained = steps.map(({ name, comment, columns }, at) =>
    named(
      comment,
      `${name} AS`,
      `${select(columns)}\n${at > 0 ? `FROM ${steps[at - 1].name} ` : ''}${fence}`,
    ),
  );
  return indent(`WITH\n${chained.join(',\n')}\nSELECT cluster FROM ${steps[steps.length - 1].name}${end}`);
}

const besideRows = ({ points, added, table }: Chain, cluster: string): string =>
  `WITH\n${points.map(constants).join(',\n')}\n${select(['t.*', ...added(cluster)])}\nFROM ${table} AS t`;

/**
 * PostgreSQL compiles a query whose estimated cost is high, which for one this long takes up to minutes and gains
 * nothing. The first of very many rows is estimated to cost next to nothing, and the others are never made.
 */
const FIRST_OF_MANY =
  '\n-- These rows are never reached. They keep the planner from compiling the query, which is slow.' +
  '\nUNION ALL SELECT NULL FROM (SELECT generate_series(1, 1000000000)) AS many LIMIT 1';

const firstInOrder: Dialect['cheapest'] = (points, cost, when) =>
  `CASE WHEN ${when} THEN (SELECT cell FROM (\n${indent(
    `SELECT c.cell, ${cost} AS cost\nFROM ${points} AS c ORDER BY cost, c.cell LIMIT 1`,
  )}\n) AS best) END`;

const foldAscii = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** With no backslash, whose meaning in a literal is a setting of PostgreSQL. */
const DECIMAL = '[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)';
const GROUPED = '^[1-9][0-9]?[0-9]?(,[0-9][0-9][0-9])+([.][0-9]*)?$';

/** What PostgreSQL and DuckDB have in common. */
const common = {
  char: 'chr',
  trim: (sql, characters) => `trim(${sql}, ${literal(characters, 'chr')})`,
  translate(sql, pairs) {
    const sorted = pairs.toSorted(([, a], [, b]) => Number(a === '') - Number(b === ''));
    const [from, to] = [0, 1].map((side) => literal(sorted.map((pair) => pair[side]).join(''), 'chr'));
    return pairs.length > 0 ? `translate(${sql}, ${from}, ${to})` : sql;
  },
  firstDay: (year, month) => `(make_date(${year}, ${month}, 1) - DATE '1970-01-01')`,
  pick: (list, place) => `(ARRAY[${list.join(', ')}])[${place} + 1]`,
} satisfies Partial<Dialect>;

/** SQLite's parser has a stack of 100 entries, and each call within a call takes three. */
const MOST_NESTED = 8;

function replaceEach(sql: string, pairs: [string, string][]): string {
  const replaced = (inner: string, start: number): string =>
    pairs
      .slice(start, start + MOST_NESTED)
      .reduce(
        (all, pair) => `replace(${all}, ${pair.map((side) => literal(side, 'char')).join(', ')})`,
        inner,
      );
  if (pairs.length <= MOST_NESTED) return replaced(sql, 0);
  const parts = [`part0 (text) AS (SELECT ${sql})`];
  for (let at = 0; at * MOST_NESTED < pairs.length; at++)
    parts.push(`part${at + 1} (text) AS (SELECT ${replaced('text', at * MOST_NESTED)} FROM part${at})`);
  return `(WITH ${parts.join(', ')} SELECT text FROM part${parts.length - 1})`;
}

const sqlite: Dialect = {
  title: 'SQLite',
  mostColumns: 2000,
  keyOf: foldAscii,
  real: (digits) => (/[.e]/.test(digits) ? digits : `${digits}.0`),
  char: 'char',
  isNumeric: (column) => `typeof(${column}) IN ('integer', 'real')`,
  numeric: (column) => `CAST(${column} AS REAL)`,
  text: (column) => `CAST(${column} AS TEXT)`,
  // A cast makes 0 of any word, but a comparison converts only a text that is a number throughout.
  parse: (sql) => `CASE WHEN CAST(${sql} AS NUMERIC) = ${sql} THEN CAST(${sql} AS REAL) END`,
  isGrouped: (sql) =>
    `${sql} || '.' GLOB printf('%,d.*', replace(${sql}, ',', '')) AND ${sql} NOT LIKE '%.%,%'`,
  hasDigit: (sql) => `${sql} GLOB '*[0-9]*'`,
  trim: (sql, characters) => `trim(${sql}, ${literal(characters, 'char')})`,
  translate: replaceEach,
  firstDay: (year, month) => `(julianday(printf('%04d-%02d-01', ${year}, ${month})) - 2440587.5)`,
  pick: (list, place) => `CASE ${place} ${list.map((entry, at) => `WHEN ${at} THEN ${entry}`).join(' ')} END`,
  cheapest: firstInOrder,
  // There is no LATERAL, but the argument of a table function may depend on the row.
  statement: (chain) =>
    `${besideRows(chain, 'found.value')}\nLEFT JOIN json_each((\n${forOneRow(chain, 'LIMIT 1 OFFSET 0')}\n)) AS found`,
};

const postgres: Dialect = {
  ...common,
  title: 'PostgreSQL',
  mostColumns: 1600,
  keyOf: (name) =>
    Buffer.from(name)
      .toString('utf8', 0, 63)
      .replace(/\ufffd$/, ''),
  real: (digits) => `${digits}::float8`,
  // The CASE in turn gives the type on which a domain is built.
  isNumeric: (column) =>
    `pg_typeof(CASE WHEN true THEN ${column} END) = ANY ('{int2,int4,int8,float4,float8,numeric,bool}'::regtype[])`,
  // By way of text, since a cast must be valid for any type that the column may have.
  numeric: (column) =>
    `CASE ${column}::text WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE ${column}::text::float8 END`,
  text: (column, isDated) => `${isDated ? `(to_jsonb(${column}) #>> '{}')` : `${column}::text`} COLLATE "C"`,
  // A cast fails on a number that is out of range.
  parse: (sql) =>
    `CASE WHEN ${sql} ~ '^${DECIMAL}([eE][+-]?[0-9][0-9]?[0-9]?)?$' THEN ` +
    `CASE WHEN abs((${sql})::numeric) < 1e308 THEN round((${sql})::numeric, 300)::float8 ELSE 'Infinity' END END`,
  isGrouped: (sql) => `${sql} ~ '${GROUPED}'`,
  hasDigit: (sql) => `${sql} ~ '[0-9]'`,
  cheapest: firstInOrder,
  tiny: 1e-130,
  statement: (chain) =>
    `${besideRows(chain, 'found.cluster')}\nCROSS JOIN LATERAL (\n${forOneRow(chain, 'OFFSET 0', FIRST_OF_MANY)}\n) AS found`,
};

const placeOfLeast = (list: string): string => `list_position(${list}, list_min(${list})) - 1`;

const duckdb: Dialect = {
  ...common,
  title: 'DuckDB',
  mostColumns: Number.POSITIVE_INFINITY,
  keyOf: foldAscii,
  // Without an exponent it would be a DECIMAL.
  real: (digits) => (digits.includes('e') ? digits : `${digits}e0`),
  isNumeric: (column) =>
    `regexp_matches(typeof(${column}), '^([A-Z]*INT(EGER)?|DOUBLE|FLOAT|DECIMAL.*[)]|BOOLEAN)$')`,
  numeric: (column) => `TRY_CAST(${column} AS DOUBLE)`,
  text: (column) => `CAST(${column} AS VARCHAR) COLLATE "binary"`,
  parse: (sql) =>
    `CASE WHEN regexp_matches(${sql}, '^${DECIMAL}([eE][+-]?[0-9]+)?$') THEN TRY_CAST(${sql} AS DOUBLE) END`,
  isGrouped: (sql) => `regexp_matches(${sql}, '${GROUPED}')`,
  hasDigit: (sql) => `regexp_matches(${sql}, '[0-9]')`,
  cheapest(points, cost, when, hold) {
    const costs = hold(
      `CASE WHEN ${when} THEN [\n${indent(`${cost}\nFOR c IN (SELECT list(c ORDER BY cell) FROM ${points} AS c)`)}\n] END`,
    );
    return placeOfLeast(costs);
  },
  nearest(point, centers, when, hold) {
    // A NULL in a list is an error, even in a row that the CASE passes over.
    const own = hold(`[${point.map((x) => `coalesce(${x}, 0)`).join(', ')}]`);
    const distances = centers.map((center) => `list_distance(${own}, [${center.join(', ')}])`);
    return placeOfLeast(hold(`CASE WHEN ${when} THEN [\n${indent(distances.join(',\n'))}\n] END`));
  },
  // A subquery for each row would become a join on all its values. So the row goes through the chain, as one value.
  statement({ table, points, steps, added }) {
    const chained = steps.map(({ name, comment, columns }, at) =>
      named(
        comment,
        `${name} AS`,
        at > 0
          ? `${select(['own', ...columns])}\nFROM ${steps[at - 1].name}`
          : `${select(['struct_pack(*COLUMNS(t.*)) AS own', ...columns])}\nFROM ${table} AS t`,
      ),
    );
    const all = [...points.map(constants), ...chained].join(',\n');
    return `WITH\n${all}\n${select(['unnest(found.own)', ...added('found.cluster')])}\nFROM ${steps[steps.length - 1].name} AS found`;
  },
};

export const DIALECTS: Record<SqlOptions['dialect'], Dialect> = { sqlite, postgres, duckdb };
