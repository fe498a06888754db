/** The second sheet: a row for each cluster, and below them any warnings about the table. */
import {
  asShown,
  columnsByMeasure,
  figureAt,
  figureNotes,
  hasRanges,
  lacksAll,
  measureAt,
  type ShownColumn,
  valuedColumns,
} from '@pfkmeans/shared/api/column-words';
import type { ClusterProfile, Range } from '@pfkmeans/shared/api/evaluation';
import { nameOf } from '@pfkmeans/shared/api/names';
import type { FitResult } from '@pfkmeans/shared/api/result';
import {
  describeDifference,
  describeTerm,
  describeTypical,
  isNamedByTerms,
  sayDeviations,
} from '@pfkmeans/shared/api/result-words';
import { type Book, STYLE } from './book.js';
import { CELL_CHARS, SHEET_COLUMNS } from './limits.js';
import { columnLetters, numberCell, SHEET_END, type SheetColumn, sheetStart, textCell } from './xml.js';

interface Description extends SheetColumn {
  of(profile: ClusterProfile, cluster: number): string | number;
  format?: string;
}

function setApartBy(result: FitResult): Description['of'] {
  const found = columnsByMeasure(result);
  return (profile, cluster) => {
    const { traits, size } = profile;
    const terms = isNamedByTerms(profile, result.evaluation) ? ['its terms'] : [];
    if (traits.length + terms.length === 0) return size === 0 ? 'empty' : 'close to the mean';
    const texts = traits.map(({ column: name, direction, deviations }) => {
      const { column } = found.get(name) ?? {};
      if (column?.kind === 'cycle' || column?.kind === 'place')
        return `${column.name} around ${figureAt(result, column, cluster).own} (${deviations.toFixed(1)})`;
      return `${direction} ${name} (${sayDeviations(deviations, direction)})`;
    });
    return [...terms, ...texts].join(', ');
  };
}

const NAME_CHARS = 40;

function otherColumns({ differences = [] }: ClusterProfile): string {
  return differences
    .map((difference) => {
      const { what, own, overall } = describeDifference(difference);
      return `${difference.column}: ${what} ${own} (all rows: ${overall})`;
    })
    .join('; ');
}

function termsOf({ terms = [] }: ClusterProfile): string {
  return terms
    .map(describeTerm)
    .map(({ what, own, overall }) => `${what} ${own} (elsewhere: ${overall})`)
    .join('; ');
}

/** Each typical text has a cell to itself. */
function topicsOf({ evaluation: { topics, clusters } }: FitResult): Description[] {
  if (!topics) return [];
  const length = clusters.reduce((most, { typicalTexts = [] }) => Math.max(most, typicalTexts.length), 0);
  const texts = Array.from(
    { length },
    (_, at): Description => ({
      name: `typical text ${at + 1}`,
      chars: NAME_CHARS,
      of: ({ typicalTexts }) => typicalTexts?.[at]?.text ?? '',
    }),
  );
  return [{ name: 'terms', chars: NAME_CHARS, of: termsOf }, ...texts];
}

/** Results of release 0.1 have none of these. Typical rows are given as the first sheet numbers them. */
function explanationsOf({ evaluation, names }: FitResult): Description[] {
  const typical = ({ typicalRows = [] }: ClusterProfile) =>
    describeTypical(
      typicalRows.map((each) => ({ ...each, row: each.row + 2 })),
      evaluation,
      (text) => text,
    );
  return [
    { name: names ? 'description' : 'name', chars: NAME_CHARS, of: ({ name = '' }) => name },
    { name: 'typical rows', chars: NAME_CHARS, of: typical },
    { name: 'other columns', chars: NAME_CHARS, of: otherColumns },
  ];
}

/**
 * A centre, or one `end` of a range. Shares and dates stay numbers, in their own formats. What a sheet has no format for
 * is given in words.
 */
function figureOf(
  result: FitResult,
  column: ShownColumn,
  place: number,
  book: Book,
  end?: keyof Range,
): Description {
  const { notation } = measureAt(result, place);
  const endIn = (cluster: number) => end && result.evaluation.clusters[cluster].shape?.ranges[place]?.[end];
  const valueIn = (cluster: number): number => endIn(cluster) ?? result.centers[cluster][place];
  const inWords = (cluster: number): string => figureAt(result, column, cluster, { place }).own;
  const lacks = (cluster: number): boolean =>
    end ? endIn(cluster) === undefined : lacksAll(column, cluster);
  const described = (
    of: (cluster: number) => string | number,
    more: Partial<Description> = {},
  ): Description => ({
    name: `${end ? { low: 'from', high: 'to' }[end] : 'centre'}: ${result.columns[place]}`,
    of: (_, cluster) => (lacks(cluster) ? inWords(cluster) : of(cluster)),
    ...more,
  });
  if (notation.as === 'share') return described(valueIn, { format: '0%' });
  if (notation.as === 'level' || (notation.as === 'cycle' && notation.names)) return described(inWords);
  if (notation.as !== 'date') return described(valueIn);
  const serialIn = (cluster: number) => book.serialOf(valueIn(cluster)) ?? inWords(cluster);
  const format = inWords(0).includes(':') ? 'yyyy-mm-dd hh:mm' : 'yyyy-mm-dd';
  return described(serialIn, { format, chars: format.length });
}

const SHAPES: Description[] = [
  { name: 'dense rows', of: ({ shape }) => shape?.denseRows ?? '' },
  { name: 'separation', of: ({ shape }) => shape?.separation ?? '', format: '0.00' },
];

/** The columns of the sheet, in order. */
function descriptionsOf(result: FitResult, clusterName: string, book: Book): Description[] {
  // Spelt as on the first sheet, so that a formula finds one by the other.
  const name: Description = {
    name: 'name',
    chars: NAME_CHARS,
    of: (_, cluster) => nameOf(result.names, cluster),
  };
  return [
    { name: clusterName, of: (_, cluster) => cluster },
    ...(result.names ? [name] : []),
    ...(result.evaluation.clusters[0]?.name === undefined ? [] : explanationsOf(result)),
    { name: 'rows', of: ({ size }) => size },
    { name: 'share', of: ({ size }) => size / result.rows, format: '0.0%' },
    ...topicsOf(result),
    ...(result.evaluation.shapes
      ? SHAPES
      : [{ name: 'set apart by (standard deviations from the mean)', of: setApartBy(result) }]),
    ...valuedColumns(result).flatMap((column) =>
      column.places.flatMap((place) =>
        hasRanges(result, column)
          ? [figureOf(result, column, place, book, 'low'), figureOf(result, column, place, book, 'high')]
          : figureOf(result, column, place, book),
      ),
    ),
  ];
}

/** These texts quote the names of columns, each of which may fill a cell by itself. */
const fitted = (text: string) => (text.length > CELL_CHARS ? `${text.slice(0, CELL_CHARS - 1)}…` : text);

export function* clustersSheet(
  plain: FitResult,
  clusterName: string,
  warnings: string[],
  book: Book,
): Generator<string> {
  const result = asShown(plain);
  const columns = descriptionsOf(result, clusterName, book).map((column) => ({
    ...column,
    name: fitted(column.name),
  }));
  const leftOut = columns.splice(SHEET_COLUMNS).length;
  const notes = [...figureNotes(result, String).map(fitted), ...warnings];
  if (leftOut > 0) notes.push(`The sheet has no room for the last ${leftOut} columns of the centres.`);
  const { clusters } = result.evaluation;
  // An empty row keeps the notes out of what a spreadsheet takes for the table.
  const firstNote = clusters.length + 3;
  yield sheetStart(
    columns,
    notes.length > 0 ? firstNote + notes.length - 1 : clusters.length + 1,
    STYLE.name,
  );
  for (const [cluster, profile] of clusters.entries()) {
    const cells = columns.map(({ of, format }, at) => {
      const place = columnLetters(at) + (cluster + 2);
      const value = of(profile, cluster);
      if (typeof value === 'string') return textCell(place, fitted(value), STYLE.staysText);
      return numberCell(place, value, format === undefined ? STYLE.plain : book.styleOf(format));
    });
    yield `<row r="${cluster + 2}">${cells.join('')}</row>`;
  }
  for (const [at, note] of notes.entries()) {
    yield `<row r="${firstNote + at}">${textCell(`A${firstNote + at}`, note)}</row>`;
  }
  yield SHEET_END;
}
