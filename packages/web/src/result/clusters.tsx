import * as Plot from '@observablehq/plot';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { Meter } from './bars.js';
import { Chart } from './chart.js';
import { ClusterName, clusterColor } from './colors.js';
import { formatNumber, formatShare, formatWholeTick } from './format.js';
import { usePage } from './paging.js';
import { Section } from './section.js';
import { describeCluster } from './sentence.js';

const PAGE = 12;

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
  const { shown, pager } = usePage([...result.evaluation.clusters.entries()], PAGE, 'clusters');
  const most = Math.max(...result.sizes);
  return (
    <Section title="What sets each cluster apart" note="High and low are against the mean of all rows.">
      {result.k > PAGE && (
        <Chart label="The sizes of all clusters" plot={() => sizesPlot(result.sizes)} deps={[result]} />
      )}
      <ul class="cluster-list">
        {shown.map(([cluster, profile]) => (
          <li>
            <div class="cluster-size">
              <ClusterName cluster={cluster} />
              <Meter share={profile.size / most} color={clusterColor(cluster)} />
              <span class="number">
                {formatNumber(profile.size)}{' '}
                <span class="muted">({formatShare(profile.size / result.rows)})</span>
              </span>
            </div>
            {describeCluster(profile, result.k)}
            <span class="remark">
              Spread {formatNumber(profile.spread)}
              {profile.nearest &&
                `; ${formatNumber(profile.nearest.distance)} from cluster ${profile.nearest.index}, the nearest`}
            </span>
          </li>
        ))}
      </ul>
      {pager}
    </Section>
  );
}
