import type { FarRow } from '@pfkmeans/shared/api/report';
import { ClusterLabel } from './colors.js';
import { formatNumber, shorten } from './format.js';
import { Scroll, Section, usePage } from './layout.js';

export function Farthest({ rows }: { rows: FarRow[] }) {
  const { shown, pager } = usePage(rows, 10, 'rows');
  return (
    <Section
      title="Rows farthest from any centre"
      note="Look here for mistakes and rare cases. Rows count from 0, as in the labels."
    >
      <Scroll label="Table of the farthest rows">
        <table class="farthest">
          <thead>
            <tr>
              <th class="number">Row</th>
              <th>Cluster</th>
              <th class="number">Distance</th>
              <th>Where it differs most (the centre's value)</th>
            </tr>
          </thead>
          <tbody>
            {shown.map(({ row, cluster, distance, columns }) => (
              <tr>
                <td class="number">{row}</td>
                <td>
                  <ClusterLabel cluster={cluster} />
                </td>
                <td class="number">{formatNumber(distance)}</td>
                <td class="text-cell">
                  {columns.map(({ name, value, center }) => (
                    <span class="difference">
                      {shorten(name, 60)} <strong>{formatNumber(value)}</strong>{' '}
                      <span class="muted">({formatNumber(center)})</span>
                    </span>
                  ))}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      {pager}
    </Section>
  );
}
