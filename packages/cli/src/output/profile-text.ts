import { parseKind } from '@pfkmeans/shared/api/kinds';
import { numbersAmong } from '@pfkmeans/shared/api/notation';
import type { ColumnProfile, LabelProfile, Profile } from '@pfkmeans/shared/api/profile';
import { counted, fixed, percent, roundAlike, sixDigits, trimmed } from './numbers.js';
import { fileLines } from './summary.js';
import { printable, shortName } from './terminal.js';
import { splitTable, type TextColumn, tableLines, tableOf } from './text-table.js';

// The table is for reading, so it stops at these. --json has them all.
const MAX_COLUMNS = 200;
const MAX_CLASSES = 50;
const MAX_FREQUENT = 3;
const FREQUENT_WIDTH = 48;

/** Minimum, maximum, mean and deviation. Each has four digits, or enough to show the deviation. */
function figuresOf({ min, max, mean, deviation, inFit }: ColumnProfile): string[] {
  // The mean of the cells as read would count codes such as 99.
  if (inFit)
    return [inFit.min, inFit.max].flatMap((end) => (end === undefined ? [] : String(sixDigits(end))));
  if (min === undefined || max === undefined || mean === undefined || deviation === undefined) return [];
  const near = (value: number, spread: number) =>
    trimmed(roundAlike(spread < Math.abs(value) ? [value, value - Math.sign(value) * spread] : [value])[0]);
  const whole = numbersAmong([min, max]);
  const end = (value: number) => (Number.isSafeInteger(value) ? whole(value) : near(value, deviation));
  return [end(min), end(max), near(mean, deviation), near(deviation, 0)];
}

function frequentOf({ frequent }: ColumnProfile, rows: number): string {
  const entries = frequent
    .slice(0, MAX_FREQUENT)
    .map(({ value, count }) => `${shortName(String(value))} (${percent(count / rows)})`);
  while (entries.length > 1 && entries.join(', ').length > FREQUENT_WIDTH) entries.pop();
  return entries.join(', ');
}

function columnTable(columns: ColumnProfile[], rows: number, width: number): string[] {
  const figures = columns.map(figuresOf);
  const table = tableOf(columns, {
    column: ({ name }) => shortName(name),
    type: ({ type }) => type,
    kind: ({ kind }) => kind?.replace(/^ordered:.*/s, 'ordered'),
    'in a fit': ({ used, reason }) => (used ? 'yes' : `no: ${reason?.replace('-', ' ')}`),
    missing: ({ missing, inFit }) => (inFit ? `*${fixed(inFit.missing)}` : fixed(missing)),
    distinct: ({ distinct, distinctExact }) => (distinctExact ? '' : '~') + fixed(distinct),
    min: (_, i) => figures[i][0],
    max: (_, i) => figures[i][1],
    mean: (_, i) => figures[i][2],
    deviation: (_, i) => figures[i][3],
    'most frequent': (column) => frequentOf(column, rows),
  });
  const isWords = ([heading]: TextColumn) => /^(column|type|kind|in a fit|most frequent)$/.test(heading);
  return splitTable(table, width).flatMap((block) => ['', ...tableLines(block, isWords)]);
}

/** The order of each scale, once for all the columns that are on it. */
function scaleLines(columns: ColumnProfile[]): string[] {
  const scales = new Map<string, string[]>();
  for (const { name, kind = '' } of columns) {
    const parsed = parseKind(kind);
    if (typeof parsed === 'string' || !parsed.levels) continue;
    const order = parsed.levels.map((level) => shortName(level)).join(' < ');
    scales.set(order, [...(scales.get(order) ?? []), shortName(name)]);
  }
  const lines = [...scales].map(
    ([order, [name, ...others]]) =>
      `${name}${others.length > 0 ? ` and ${fixed(others.length)} more` : ''}: ${order}`,
  );
  return lines.length > 0 ? ['', ...lines] : [];
}

const more = (hidden: number, what: string): string[] =>
  hidden > 0 ? [`... and ${fixed(hidden)} more; --json has all the ${what}`] : [];

function classTable({ column, classes, unlabelledRows }: LabelProfile, rows: number): string[] {
  const shown = classes.slice(0, MAX_CLASSES);
  const unlabelled = unlabelledRows > 0 ? `, and ${counted(unlabelledRows, 'row')} with none` : '';
  return [
    '',
    `${fixed(classes.length)} ${classes.length === 1 ? 'class' : 'classes'} in ${shortName(column)}${unlabelled}`,
    '',
    ...tableLines([
      ['class', ...shown.map(({ value }) => shortName(value))],
      ['rows', ...shown.map(({ count }) => fixed(count))],
      ['share', ...shown.map(({ count }) => percent(count / rows))],
    ]),
    ...more(classes.length - shown.length, 'classes'),
  ];
}

function headline({ rows, skippedRows, columns }: Profile): string[] {
  const used = columns.filter((column) => column.used).length;
  const reasons = columns.flatMap(({ reason }) => reason ?? []);
  const tally = [...new Set(reasons)].map(
    (reason) => `${fixed(reasons.filter((other) => other === reason).length)} ${reason.replace('-', ' ')}`,
  );
  const leftOut = tally.length > 0 ? ` (left out: ${tally.join(', ')})` : '';
  const skipped = skippedRows > 0 ? `, and skip ${counted(skippedRows, 'row')} with no value in any` : '';
  return [
    `${counted(rows, 'row')} and ${counted(columns.length, 'column')}`,
    `A fit would use ${counted(used, 'column')}${leftOut}${skipped}.`,
  ];
}

/** The profile for a person to read, with tables at most `width` wide. */
export function profileText(profile: Profile, width: number): string {
  const { rows, columns, label } = profile;
  const shown = columns.slice(0, MAX_COLUMNS);
  return [
    ...headline(profile),
    ...fileLines(profile.files).map((line) => `Files: ${printable(line)}`),
    ...columnTable(shown, rows, width),
    ...more(columns.length - shown.length, 'columns'),
    ...(shown.some((column) => !column.distinctExact) ? ['', '~ marks an estimate.'] : []),
    ...(shown.some(({ inFit }) => inFit)
      ? ['', '* Gaps and range as a fit reads the cells: 99 may be a gap, and NA or <0.5 a value.']
      : []),
    ...scaleLines(shown),
    ...(label ? classTable(label, rows) : []),
    '',
  ].join('\n');
}
