/** A model as one `SELECT`, which gives the rows of a database's table the clusters that `predict` would. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { columnsInUse, type Model, type ModelFeature } from '@pfkmeans/shared/api/model';
import { nameOf, unlessUnnamed } from '@pfkmeans/shared/api/names';
import type { SqlOptions } from '@pfkmeans/shared/api/options';
import { loadModel } from '../model/stored-form.js';
import { addedColumns, namedBeside } from '../output/added-columns.js';
import { LARGEST_VALUE } from '../plan/check-cells.js';
import { listNames } from '../schema/column-refs.js';
import { Cell } from './cells.js';
import { DIALECTS, type Dialect, identifier, type Points } from './dialects.js';
import { KINDS } from './kinds.js';
import { cases, coalesce, joined, Query } from './query.js';

/** For more coordinates of centres than this, a database's own distance is worth its rounding. */
const MOST_EXACT_TERMS = 2000;
/** Room for the values that a column needs at once while it is read. A number takes five, and a date more. */
const VALUES_OF_COLUMN = 16;

/** Points part the names, except within double quotes. */
function tableName(table: string): string {
  const part = /"((?:[^"\0]|"")+)"(?=\.|$)|([^."\0][^.\0]*)/g;
  if (!/^#(?:\.#){0,2}$/.test(table.replace(part, '#'))) {
    throw new PfkError(
      'invalid_option',
      `Invalid table: ${JSON.stringify(table)} is not a name such as orders or shop.orders. Put a name that has a ` +
        'point, or starts with a double quote, in double quotes, and double those within it.',
    );
  }
  return table.replace(part, (whole, quoted) => (quoted ? whole : identifier(whole)));
}

/** The database must be able to tell each column in use from all others. */
function checkNames(model: Model, { keyOf, title }: Dialect): void {
  const { columns } = model.table;
  const keys = columns.map(keyOf);
  for (const name of columnsInUse(model)) {
    const key = keyOf(name);
    const names = columns.filter((_, at) => keys[at] === key);
    const fault =
      names.length > 1
        ? `cannot tell the columns ${listNames(names)} apart`
        : /^$|[\0\p{Cs}]/u.test(name) && `cannot have a column called ${JSON.stringify(name)}`;
    if (fault) throw new PfkError('invalid_option', `${title} ${fault}. Fit again under other names.`);
  }
}

/** Rounds away what is so small that a product with it would be an error. `factor` is yet to be applied. */
function flushed({ dialect: { tiny }, real }: Query, sql: string, factor = 1): string {
  const amount = (tiny ?? 0) / factor;
  return amount > 0 ? `${sql} + ${real(amount)} - ${real(amount)}` : sql;
}

/** Likewise for a constant. */
const constant = ({ dialect: { tiny = 0 }, real }: Query, value: number): string => real(value + tiny - tiny);

function scaled(query: Query, sql: string, feature: ModelFeature): string {
  const { fill, low, high, logShift, offset, factor } = feature;
  const { real } = query;
  const value = fill === undefined ? sql : coalesce(sql, real(fill));
  const clipped = cases(
    [
      low === undefined ? undefined : [`${value} < ${real(low)}`, real(low)],
      high === undefined ? undefined : [`${value} > ${real(high)}`, real(high)],
    ],
    value,
  );
  const amount = logShift === undefined ? clipped : `ln(${clipped} + ${real(logShift)})`;
  return `(${flushed(query, `${amount} - ${real(offset)}`, factor)}) * ${real(factor)}`;
}

/** The scaled features, and values that are 1 where a cell cannot be read. */
function encode(query: Query, model: Model): { features: string[]; unread: string[] } {
  const positions = new Map(model.table.columns.map((name, position) => [name, position]));
  const { blocks } = loadModel(model, positions);
  const size = Math.min(blocks.length, Math.floor(query.dialect.mostColumns / VALUES_OF_COLUMN));
  const [features, unread]: string[][] = [[], []];
  for (let start = 0; start < blocks.length; start += size) {
    if (start > 0) query.nextBatch();
    const conditions = blocks.slice(start, start + size).flatMap(({ source, stored, features: parts }) => {
      const own = KINDS[source.kind](
        source,
        (style, name = source.name) =>
          new Cell(query, model, name, { unit: stored[0].unit, gapCodes: source.gapCodes, ...style }),
      );
      for (const [part, sql] of own.features.entries())
        features.push(query.hold('features', 'x', scaled(query, sql, stored[part]), parts[part].name));
      return own.unread;
    });
    if (conditions.length > 0)
      unread.push(query.hold('features', 'unread', cases([[joined(conditions, 'OR'), '1']], '0')));
  }
  return { features, unread };
}

function pointsOf(
  query: Query,
  name: string,
  comment: string,
  rows: number[][],
  more: string[] = [],
): Points {
  const coordinates = Array.from({ length: rows[0].length - more.length }, (_, j) => `c${j + 1}`);
  return {
    name: query.partName(name),
    comment,
    columns: ['cell', ...coordinates, ...more],
    rows: rows.map((row, cell) => [`${cell}`, ...row.map((value) => constant(query, value))]),
  };
}

/** By the formula of `partialSquares`, so that rounding settles a tie in the same way. */
function fillGaps(query: Query, features: string[], { points, factors }: NonNullable<Model['donors']>) {
  const { dialect, real } = query;
  const [first] = points;
  const donors = pointsOf(
    query,
    'donors',
    'Typical points, as their weighted differences from the first.',
    points.map((point) => point.map((value, j) => factors[j] * (value - first[j]))),
  );
  const terms = features.flatMap((x, j) => [
    cases([[`${x} IS NULL`, '0']], `c.c${j + 1} * c.c${j + 1}`),
    `coalesce((${x} - ${constant(query, first[j])}) * ${real(-2 * factors[j])} * c.c${j + 1}, 0)`,
  ]);
  const [hasGap, hasValue] = ['IS NULL', 'IS NOT NULL'].map((test) =>
    joined(
      features.map((x) => `${x} ${test}`),
      'OR',
    ),
  );
  const donor = query.hold(
    'filled',
    'donor',
    dialect.cheapest(donors.name, joined(terms, '+'), `(${hasGap})\nAND (${hasValue})`, (sql) =>
      query.hold('filled', 'costs', sql),
    ),
  );
  const lent = (j: number): string =>
    dialect.pick(
      points.map((point) => constant(query, point[j])),
      donor,
    );
  return { donors, filled: features.map((x, j) => query.hold('filled', 'f', coalesce(x, lent(j)))) };
}

function mixed(query: Query, features: string[], metric: number[][]): string[] {
  return metric.map((row, i) => {
    if (row.every((value, j) => value === Number(i === j))) return features[i];
    const terms = features.flatMap((x, j) =>
      row[j] !== 0 || i === j ? `${constant(query, row[j])} * ${x}` : [],
    );
    return query.hold('points', 'm', flushed(query, joined(terms, '+')));
  });
}

/** The value that is a row's cluster, and the constants that it needs. */
function clusterOf(query: Query, model: Model): { cluster: string; points: Points[] } {
  const { dialect, real } = query;
  const { donors, metric, prices, cellClusters, scaledCenters } = model;
  const { features, unread } = encode(query, model);
  const lent = donors && fillGaps(query, features, donors);
  let point = lent?.filled ?? features;
  if (metric) point = mixed(query, point, metric);

  // It is NULL for a row with a gap.
  const square = query.hold(
    'points',
    'square',
    joined(
      point.map((x) => `${x} * ${x}`),
      '+',
    ),
  );
  const conditions = [`${square} <= ${real(point.length * LARGEST_VALUE ** 2)}`];
  for (const flag of unread) conditions.push(`${flag} = 0`);
  if (model.distance === 'cosine') {
    const scale = query.hold('points', 'scale', `1 / sqrt(nullif(${square}, 0))`);
    point = point.map((x) => query.hold('points', 'u', flushed(query, `${x} * ${scale}`)));
    conditions.push(`${square} > 0`);
  }

  const centers = pointsOf(
    query,
    'centers',
    `The centre of each cell${prices ? ', and the price that keeps its size' : ''}.`,
    scaledCenters.map((center, cell) => (prices ? [...center, prices[cell]] : center)),
    prices ? ['price'] : [],
  );
  const terms = point.map((x, j) => `(${x} - c.c${j + 1}) * (${x} - c.c${j + 1})`);
  const cost = joined(prices ? [...terms, 'c.price'] : terms, '+');
  const [when, hold] = [conditions.join(' AND '), (sql: string) => query.hold('nearest', 'costs', sql)];
  const isLarge = !prices && scaledCenters.length * point.length > MOST_EXACT_TERMS;
  const quick =
    isLarge &&
    dialect.nearest?.(
      point,
      centers.rows.map((row) => row.slice(1)),
      when,
      hold,
    );
  const cell = query.hold('nearest', 'cell', quick || dialect.cheapest(centers.name, cost, when, hold));
  return {
    cluster: cellClusters
      ? query.hold('nearest', 'cluster', dialect.pick(cellClusters.map(String), cell))
      : cell,
    points: [...(lent ? [lent.donors] : []), ...(quick ? [] : [centers])],
  };
}

function warningsOf(model: Model): string[] {
  const warnings: string[] = [];
  if (!model.table.header)
    warnings.push(
      `The model was fitted on a table with no column names, so the table must call its columns ${listNames(columnsInUse(model))}, by their positions from 1.`,
    );
  if (model.missing === 'error')
    warnings.push(
      'The model was fitted with missing set to error, but a SELECT cannot refuse a row: one with a gap gets NULL as its cluster.',
    );
  if (model.reading?.decimal === ',')
    warnings.push(
      'The fit had a decimal comma, so in a column of text 1.234 is read as 1234, and 1,234 as 1.234.',
    );
  const percentages = model.reading?.signs?.flatMap(({ column, sign }) => (sign === '%' ? column : []));
  if (percentages?.length)
    warnings.push(
      `The fit had percent signs in ${listNames(percentages)}. A number without one is read as a fraction, 0.12 as 12%, and a row in which it is too large for that gets NULL as its cluster.`,
    );
  const yearless = model.encodings?.flatMap((one) =>
    one.kind === 'date' && one.year !== undefined ? one.column : [],
  );
  if (yearless?.length)
    warnings.push(
      `The SQL reads no date without a year, so rows with such dates in ${listNames(yearless)} get NULL as their cluster.`,
    );
  return warnings;
}

export function modelSql(model: Model, options: SqlOptions): { sql: string; warnings: string[] } {
  const dialect = DIALECTS[options.dialect];
  const table = tableName(options.table);
  const query = new Query(dialect, table);
  const { cluster, points } = clusterOf(query, model);
  checkNames(model, dialect);
  const steps = query.steps(cluster);
  const width = Math.max(...steps.map((step) => step.width), ...points.map(({ columns }) => columns.length));
  if (width > dialect.mostColumns) {
    throw new PfkError(
      'too_large',
      `The SQL for this model needs ${width} columns at once, and ${dialect.title} allows ${dialect.mostColumns}. ` +
        'Label the rows with DuckDB or "pfk predict", or fit on fewer columns.',
    );
  }

  const warnings = warningsOf(model);
  const names = model.names && unlessUnnamed(model.names);
  const wanted = addedColumns({ names }).filter(({ name }) => name !== 'distance');
  const columns = namedBeside(model.table.columns, wanted, warnings);
  const texts = model.centers.map((_, at) => query.text(nameOf(names, at).replaceAll('\0', '\ufffd')));
  const added = (own: string): string[] =>
    columns.map(
      ({ name, type }) =>
        `${type === 'text' ? dialect.pick(texts, own) : `CAST(${own} AS INTEGER)`} AS ${name}`,
    );
  const heading =
    `-- Each row with its cluster, by a pfkmeans model, for ${dialect.title}.\n` +
    '-- The cluster is NULL where the model skips the row, or a cell has digits in a form that is not read here.\n';
  return { sql: `${heading}${dialect.statement({ table, points, steps, added })}\n`, warnings };
}
