import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { FitResult, IgnoredColumn } from '@pfkmeans/shared/api/result';
import { changesRows } from '@pfkmeans/shared/api/result-words';
import {
  agreementLines,
  alternativeLines,
  choiceOfK,
  classLines,
  clusterLines,
  scoreLines,
} from './evaluation-text.js';
import { explanationLines } from './explanation-text.js';
import { counted, duration, fixed, percent, roundAlike } from './numbers.js';
import { preparationLines } from './preparation-text.js';
import { listed, shortName } from './short-name.js';
import { printable } from './terminal.js';
import { splitTable, type TextColumn, tableLines, tableWidth } from './text-table.js';
import { wrapped } from './wrapped.js';

// A summary is for reading, so it stops at these. --json has no limits.
const MAX_CLUSTERS = 50;
const MAX_COLUMNS = 40;
const MAX_TABLE_LINES = 150;
const FACT_INDENT = 12;

const REASONS: Record<IgnoredColumn['reason'], string> = {
  text: 'text, not numbers',
  date: 'dates or times',
  identifier: 'identifiers',
  constant: 'the same in every row',
  empty: 'no values',
  'mostly-empty': 'mostly empty',
  excluded: 'not chosen',
  label: 'the known classes',
  weight: 'the weights',
};

function headline({ k, rows, columns }: FitResult): string {
  return `${counted(k, 'cluster')} in ${counted(rows, 'row')} and ${counted(columns.length, 'column')}`;
}

/** A line for each cluster if that fits, else a line for each column if that does, else several blocks. */
function centerTable(result: FitResult, width: number): string[] {
  const centers = result.centers.slice(0, MAX_CLUSTERS);
  const sizes = result.sizes.slice(0, MAX_CLUSTERS);
  const leading: TextColumn[] = [
    ['cluster', ...sizes.map((_, cluster) => String(cluster))],
    ['rows', ...sizes.map((size) => fixed(size))],
    ['share', ...sizes.map((size) => percent(size / result.rows))],
  ];
  const values = result.columns
    .slice(0, MAX_COLUMNS)
    .map((name, column) => [shortName(name), ...roundAlike(centers.map((center) => center[column]))]);
  const table = [...leading, ...values];
  const turned = table[0].map((_, row) => table.map((column) => column[row]));
  const turn = tableWidth(table) > width && tableWidth(turned) <= width;
  const maxBlocks = Math.ceil(MAX_TABLE_LINES / turned.length);
  const blocks = turn ? [turned] : splitTable(table, width).slice(0, maxBlocks);
  const shown = turn ? table.length : 1 + blocks.flat().length - blocks.length;

  const lines = blocks.flatMap((block) => ['', ...tableLines(block)]);
  const hiddenClusters = result.k - centers.length;
  const hiddenColumns = result.columns.length - Math.max(0, shown - leading.length);
  const hidden = [
    ...(hiddenClusters > 0 ? [counted(hiddenClusters, 'more cluster')] : []),
    ...(hiddenColumns > 0 ? [counted(hiddenColumns, 'more column')] : []),
  ];
  return hidden.length > 0 ? [...lines, `... and ${hidden.join(' and ')}; --json has them all`] : lines;
}

function leftOut({ ignoredColumns, skippedRows }: FitResult, cosine: boolean): string[] {
  const why = cosine ? 'a value is missing, or the row has no direction' : 'a value is missing';
  const lines = skippedRows > 0 ? [`${counted(skippedRows, 'row')} (${why})`] : [];
  for (const [reason, words] of Object.entries(REASONS)) {
    const names = ignoredColumns.filter((column) => column.reason === reason).map(({ name }) => name);
    if (names.length === 0) continue;
    lines.push(`${counted(names.length, 'column')} (${words}): ${listed(names.map(shortName))}`);
  }
  if (ignoredColumns.some(({ reason }) => reason === 'identifier'))
    lines.push('To use an identifier anyway, name it in --columns.');
  return lines;
}

/** The result for a person to read, with tables at most `width` wide. */
export function summary(
  result: FitResult,
  { scale, distance }: Pick<FitOptions, 'scale' | 'distance'>,
  width: number,
): string {
  const { cost, converged, iterations, timings, kernel, evaluation, preparation } = result;
  const prepared = preparation && changesRows(preparation) ? ', as prepared' : '';
  const scaled = scale === 'minmax' || scale === 'standard' ? `, after ${scale} scaling` : prepared;
  const prose = (lines: string[]): string[] =>
    lines.flatMap((line) => wrapped(printable(line), width - FACT_INDENT));
  const facts: [string, string[]][] = [
    ['k', prose(choiceOfK(result))],
    ['Other k', prose(alternativeLines(result))],
    ['Prepared', prose(preparationLines(result))],
    ['Scores', scoreLines(evaluation)],
    ['Agreement', agreementLines(evaluation)],
    ['Centres', ["shown above, in the data's own units"]],
    ['Cost', [`${roundAlike([cost], 6)[0]} (sum of squared distances to the centres${scaled})`]],
    ['Iterations', [`${fixed(iterations)}, ${converged ? 'converged' : 'stopped before converging'}`]],
    ['Left out', leftOut(result, distance === 'cosine')],
    ['Time', [`${duration(timings.totalMs)}, on the ${printable(kernel)} kernel`]],
  ];
  const factLines = facts.flatMap(([label, lines]) =>
    lines.map((line, i) => (i === 0 ? label : '').padEnd(FACT_INDENT) + line),
  );
  const tables = [
    ...explanationLines(result, MAX_CLUSTERS, width),
    ...centerTable(result, width),
    ...clusterLines(evaluation, MAX_CLUSTERS, width),
    ...classLines(evaluation),
  ];
  return [headline(result), ...tables, '', ...factLines, ''].join('\n');
}
