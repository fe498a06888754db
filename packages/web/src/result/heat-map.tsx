import {
  centerText,
  figureAt,
  headingOf,
  lacksAll,
  leadingPlace,
  measureAt,
  type ShownColumn,
  valuedColumns,
} from '@pfkmeans/shared/api/column-words';
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { listOrder, sayDeviations } from '@pfkmeans/shared/api/result-words';
import { useMemo, useState } from 'preact/hooks';
import { BLUE, ORANGE, shade } from './colors.js';
import { shorten } from './format.js';
import { Section } from './layout.js';
import { Matrix, type MatrixCell } from './matrix.js';

/** Deviations from the mean at which a cell's colour is full. */
const FULL = 2;

function deviationsOf({ centers, evaluation }: FitResult, column: number, cluster: number): number {
  const deviation = evaluation.columnDeviations[column];
  return deviation > 0 ? (centers[cluster][column] - evaluation.columnMeans[column]) / deviation : 0;
}

/** By their part, or in an older result the variance between the clusters: so the first page is the telling one. */
export function rankColumns(result: FitResult): ShownColumn[] {
  const betweenOf = ({ places: [place] }: ShownColumn): number =>
    result.sizes.reduce((sum, size, cluster) => sum + size * deviationsOf(result, place, cluster) ** 2, 0);
  if (result.evaluation.shapes) return valuedColumns(result);
  return valuedColumns(result)
    .map((column) => ({ column, rank: column.part?.share ?? betweenOf(column) }))
    .sort((a, b) => b.rank - a.rank)
    .map(({ column }) => column);
}

function formatDeviations(deviations: number): string {
  const size = Math.abs(deviations);
  if (size < 0.05) return '0';
  return sayDeviations(size, deviations > 0 ? 'high' : 'low', size < 9.95 ? 1 : 0).replace('-', '−');
}

const isPlain = (result: FitResult, { kind, places }: ShownColumn): boolean =>
  !result.evaluation.shapes && kind !== 'category' && measureAt(result, places[0]).notation.as === 'number';

export function cellOf(
  result: FitResult,
  column: ShownColumn,
  cluster: number,
  ownUnits: boolean,
  digits?: number,
): MatrixCell {
  if (lacksAll(column, cluster))
    return { text: 'no value', title: 'No row of this cluster has a value here', background: 'var(--bg)' };
  const deviations = deviationsOf(result, leadingPlace(result, column, cluster), cluster);
  const { what, own, overall } = figureAt(result, column, cluster);
  const gaps = column.part?.gaps?.[cluster];
  // Round a circle or a globe nothing is above or below.
  const isRound = column.kind === 'cycle' || column.kind === 'place';
  return {
    text:
      ownUnits || !isPlain(result, column)
        ? centerText(result, column, cluster, (text) => shorten(text, 22), digits)
        : formatDeviations(deviations),
    title: `${what}: ${own}; all rows: ${overall}${gaps ? `; ${sayShare(gaps)} of the cluster lacks it` : ''}`,
    background: isRound ? 'var(--bg)' : shade(deviations > 0 ? ORANGE : BLUE, Math.abs(deviations) / FULL),
  };
}

export function HeatMap({ result }: { result: FitResult }) {
  const columns = useMemo(() => rankColumns(result), [result]);
  // Among dates and shares, a deviation would be read as a value.
  const [ownUnits, setOwnUnits] = useState(!columns.every((column) => isPlain(result, column)));
  if (columns.length === 0) return null;
  const lines = columns.map((column, index) => ({ name: headingOf(result, column), index }));
  const cell = (line: number, cluster: number) => cellOf(result, columns[line], cluster, ownUnits);
  const hasNumbers = columns.some((column) => isPlain(result, column));
  const { shapes } = result.evaluation;
  const notes = [
    shapes
      ? "A range holds the middle 90% of a shape's dense rows. Orange is above the mean of all rows on average, and blue below."
      : 'Orange is above the mean of all rows, and blue below.',
    hasNumbers && !ownUnits && 'Numbers are in standard deviations from it.',
    result.evaluation.wildValues && 'Wild values are left out.',
    columns.some(({ kind }) => kind === 'category') &&
      "A category is shown by each cluster's commonest value.",
    !shapes && 'The columns that best tell the clusters apart come first.',
  ];
  return (
    <Section title={shapes ? 'Ranges by column' : 'Centres by column'} note={notes.filter(Boolean).join(' ')}>
      {hasNumbers && (
        <label class="toggle">
          <input type="checkbox" checked={ownUnits} onChange={() => setOwnUnits(!ownUnits)} /> Show the data's
          own units
        </label>
      )}
      <Matrix
        label={`Heat map of the ${shapes ? 'ranges' : 'centres'}`}
        noun="columns"
        lines={lines}
        clusters={listOrder(result)}
        cell={cell}
      />
    </Section>
  );
}
