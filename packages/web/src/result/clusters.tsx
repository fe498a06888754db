import * as Plot from '@observablehq/plot';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { comparisonNotes } from '@pfkmeans/shared/api/result-words';
import { Chart } from './chart.js';
import { ClusterCard } from './cluster-card.js';
import { clusterColor } from './colors.js';
import { formatNumber, formatWholeTick, shorten } from './format.js';
import { Section, usePage } from './layout.js';

const PAGE = 12;
const MOST_LISTED = 10;

function listNames(names: string[]): string {
  const more = names.length > MOST_LISTED ? ` and ${formatNumber(names.length - MOST_LISTED)} more` : '';
  return (
    names
      .slice(0, MOST_LISTED)
      .map((name) => shorten(name, 44))
      .join(', ') + more
  );
}

function sizesPlot(sizes: number[]): Plot.PlotOptions {
  return {
    height: 170,
    marginLeft: 52,
    marginTop: 26,
    marginBottom: 36,
    x: { label: 'Cluster', tickFormat: formatWholeTick },
    y: { label: 'Rows', grid: true, tickFormat: formatWholeTick },
    marks: [
      Plot.rectY(sizes, {
        x1: (_, i) => i - 0.42,
        x2: (_, i) => i + 0.42,
        y: (size) => size,
        fill: (_, i) => clusterColor(i),
      }),
      Plot.ruleY([0], { strokeOpacity: 0.3 }),
    ],
  };
}

export function Clusters({ result }: { result: FitResult }) {
  const { shown, pager } = usePage([...result.evaluation.clusters.keys()], PAGE, 'clusters');
  const most = Math.max(...result.sizes);
  const named = result.evaluation.clusters[0].name !== undefined;
  const notes = comparisonNotes(result.evaluation, formatNumber, listNames);
  return (
    <Section
      title="What sets each cluster apart"
      note={
        named
          ? 'In brackets is the same figure for all rows.'
          : 'High and low are against the mean of all rows.'
      }
    >
      {result.k > PAGE && (
        <Chart label="The sizes of all clusters" plot={() => sizesPlot(result.sizes)} deps={[result]} />
      )}
      <ul class="cluster-list">
        {shown.map((cluster) => (
          <ClusterCard result={result} cluster={cluster} most={most} />
        ))}
      </ul>
      {pager}
      {notes.length > 0 && <p class="remark cluster-notes">{notes.join(' ')}</p>}
    </Section>
  );
}
