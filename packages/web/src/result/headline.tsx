import type { FitResult } from '@pfkmeans/shared/api/result';
import { describeShape, describeSizeLimits } from '@pfkmeans/shared/api/result-words';
import { countOf, formatDuration, formatNumber, formatShare } from './format.js';

/** A name, a value and what the value means. */
type Figure = readonly [string, string, string];

export function Figures({ figures }: { figures: Figure[] }) {
  return (
    <dl class="figures">
      {figures.map(([name, value, meaning]) => (
        <div>
          <dt>{name}</dt>
          <dd class="figure-value">{value}</dd>
          <dd class="remark">{meaning}</dd>
        </div>
      ))}
    </dl>
  );
}

/** The usual scores take clusters to be round, so free shapes have their own. */
function scoresOf({ evaluation, shape, rows }: FitResult): Figure[] {
  if (evaluation.shapes)
    return [
      ['Separation', evaluation.shapes.separation?.toFixed(2) ?? '–', '1 is far apart, 0 touches'],
      ['Scattered', formatShare((shape?.scatteredRows ?? 0) / rows), 'rows outside the dense shapes'],
    ];
  return [
    [
      'Silhouette',
      `${evaluation.silhouetteSampled ? '≈ ' : ''}${formatNumber(evaluation.silhouette)}`,
      '1 is well apart, 0 overlaps',
    ],
    ['Davies-Bouldin', formatNumber(evaluation.daviesBouldin), 'lower is better'],
    ['Calinski-Harabasz', formatNumber(evaluation.calinskiHarabasz), 'higher is better'],
  ];
}

export function Headline({ result, reword }: { result: FitResult; reword: (message: string) => string }) {
  const { evaluation, kSearch, pfk } = result;
  const figures: Figure[] = [
    ...scoresOf(result),
    [
      'Cost',
      formatNumber(result.cost),
      `sum of squared distances${evaluation.shapes ? ' to the cells' : ''}`,
    ],
    [
      'Time',
      formatDuration(result.timings.totalMs),
      result.shape?.cells
        ? `${countOf(result.shape.cells, 'cell')} joined`
        : `${countOf(result.iterations, 'iteration')}, ${result.converged ? '' : 'not '}converged`,
    ],
  ];
  return (
    <section class="card">
      <div class="headline">
        <h2>
          Details of the {countOf(result.k, 'cluster')} in {countOf(result.rows, 'row')}
        </h2>
        {kSearch && (
          <span class={`confidence confidence-${kSearch.confidence}`}>{kSearch.confidence} confidence</span>
        )}
      </div>
      <p class="note">
        {kSearch?.reason ?? (pfk ? 'Pfk-means chose the number of clusters.' : '')}{' '}
        {[...describeShape(result, formatNumber), ...describeSizeLimits(result, formatNumber)].join(' ')}
      </p>
      <Figures figures={figures} />
      {result.warnings.map((warning) => (
        <p class="result-warning">
          <strong>Warning:</strong> {reword(warning)}
        </p>
      ))}
    </section>
  );
}
