import type { FitResult } from '@pfkmeans/shared/api/result';
import { useMemo, useState } from 'preact/hooks';
import { BLUE, ORANGE, shade } from './colors.js';
import { formatNumber } from './format.js';
import { Section } from './layout.js';
import { Matrix } from './matrix.js';

/** Deviations from the mean at which a cell's colour is full. */
const FULL = 2;

function deviationsOf({ centers, evaluation }: FitResult, column: number, cluster: number): number {
  const deviation = evaluation.columnDeviations[column];
  return deviation > 0 ? (centers[cluster][column] - evaluation.columnMeans[column]) / deviation : 0;
}

/** By the variance that lies between the clusters, so the first page of a wide table is the telling one. */
function rankColumns(result: FitResult) {
  return result.columns
    .map((name, index) => ({
      name,
      index,
      between: result.sizes.reduce(
        (sum, size, cluster) => sum + size * deviationsOf(result, index, cluster) ** 2,
        0,
      ),
    }))
    .sort((a, b) => b.between - a.between);
}

function formatDeviations(deviations: number): string {
  const size = Math.abs(deviations).toFixed(Math.abs(deviations) < 9.95 ? 1 : 0);
  return size === '0.0' ? '0' : `${deviations > 0 ? '+' : '−'}${size}`;
}

export function HeatMap({ result }: { result: FitResult }) {
  const [ownUnits, setOwnUnits] = useState(false);
  const lines = useMemo(() => rankColumns(result), [result]);
  const cell = (column: number, cluster: number) => {
    const deviations = deviationsOf(result, column, cluster);
    const value = formatNumber(result.centers[cluster][column]);
    return {
      text: ownUnits ? value : formatDeviations(deviations),
      title: `${value}; the mean of all rows is ${formatNumber(result.evaluation.columnMeans[column])}`,
      background: shade(deviations > 0 ? ORANGE : BLUE, Math.abs(deviations) / FULL),
    };
  };
  return (
    <Section
      title="Centres by column"
      note="Standard deviations above (orange) or below (blue) the mean of all rows. The columns that best tell the clusters apart come first."
    >
      <label class="toggle">
        <input type="checkbox" checked={ownUnits} onChange={() => setOwnUnits(!ownUnits)} /> Show the data's
        own units
      </label>
      <Matrix
        label="Heat map of the centres"
        noun="columns"
        lines={lines}
        clusters={[...result.sizes.keys()]}
        cell={cell}
      />
    </Section>
  );
}
