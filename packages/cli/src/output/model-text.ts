import { figuresOfModel } from '@pfkmeans/engine/report/model-figures';
import {
  type Centers,
  countColumns,
  KIND_WORDS,
  shownColumns,
  shownPreparation,
  valuedColumns,
} from '@pfkmeans/shared/api/column-words';
import type { Model } from '@pfkmeans/shared/api/model';
import { describeSteps, LEARNT_METRIC } from '@pfkmeans/shared/api/result-words';
import { centerTable, clusterHeadings } from './cluster-text.js';
import { counted, fixed, sixDigits } from './numbers.js';
import { factLines, prose } from './summary.js';
import { shortName, wrapped } from './terminal.js';
import { tableLines, tableOf, tableWidth } from './text-table.js';

const MAX_COLUMNS = 60;
/** A narrower terminal gets lines that are too long. */
const LEAST_STEPS_WIDTH = 24;
const REST = 'the model file has them all';

const GAPS = {
  skip: 'A row that lacks a value is skipped.',
  mean: "A missing value counts as its column's mean.",
  error: 'A missing value is an error.',
  donors: 'A row that lacks a value is placed by those that it has.',
};

/** A line for each column, with its kind and what is done to it. */
function columnLines(figures: Centers, width: number): string[] {
  const all = shownColumns(figures);
  const shown = all.slice(0, MAX_COLUMNS);
  const prepared = new Map(shownPreparation(figures).columns.map((column) => [column.name, column]));
  const table = tableOf(shown, {
    column: ({ name }) => shortName(name),
    kind: ({ kind, places }) => KIND_WORDS[kind] + (kind === 'category' ? ` (${fixed(places.length)})` : ''),
  });
  const start = tableWidth(table) + 2;
  const steps = shown.map(({ name }) => {
    const column = prepared.get(name);
    return column ? describeSteps(column) : 'only whether values are the same counts';
  });
  return [
    '',
    ...tableLines(table, () => true).flatMap((line, row) =>
      wrapped(steps[row - 1] ?? 'preparation', Math.max(LEAST_STEPS_WIDTH, width - start)).map((part, i) =>
        i === 0 ? line + ' '.repeat(start - tableWidth([[line]])) + part : ' '.repeat(start) + part,
      ),
    ),
    ...(all.length > shown.length
      ? [`... and ${counted(all.length - shown.length, 'more column')}; ${REST}`]
      : []),
  ];
}

function limitLines({ sizeLimits = {}, prices }: Model): string[] {
  const { min, max, equal } = sizeLimits;
  const limits = [
    equal && 'equal sizes',
    min && `at least ${sixDigits(min)}`,
    max && `at most ${sixDigits(max)}`,
  ];
  const asked = limits.filter(Boolean).join(', ');
  return [
    ...(asked ? [`The fit was held to ${asked}.`] : []),
    ...(prices ? ['The borders between the clusters were moved to keep size limits.'] : []),
  ];
}

/** The model for a person to read, with tables at most `width` wide. */
export function modelText(model: Model, width: number): string {
  const { centers, scaledCenters, cellClusters, seen, metric, distance, version } = model;
  const figures = { ...figuresOfModel(model), sizes: seen?.rows };
  const rows = seen
    ? `, from ${counted(
        seen.rows.reduce((sum, size) => sum + size),
        'row',
      )}`
    : '';
  const shape = cellClusters
    ? `free, made of ${counted(scaledCenters.length, 'cell')}; a centre is a mean, which may lie outside its shape`
    : 'round';
  const facts = {
    Shape: [shape],
    Sizes: [...(seen ? [] : ['The model does not hold them.']), ...limitLines(model)],
    Weights: seen?.weightColumn === undefined ? [] : [shortName(seen.weightColumn)],
    Distance: [distance, ...(metric ? [LEARNT_METRIC] : [])],
    Gaps: [GAPS[model.donors ? 'donors' : model.missing]],
    Format: [`version ${version}`],
  };
  return [
    `A model of ${counted(centers.length, 'cluster')} in ${counted(countColumns(figures), 'column')}${rows}`,
    ...clusterHeadings(figures, width, REST),
    ...(valuedColumns(figures).length > 0 ? centerTable(figures, width, REST) : []),
    ...columnLines(figures, width),
    '',
    ...factLines(Object.entries(facts).map(([label, lines]) => [label, prose(lines, width)])),
    '',
  ].join('\n');
}
