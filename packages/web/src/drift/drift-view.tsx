import type { ColumnDrift, Drift, DriftBin, NewGroup } from '@pfkmeans/shared/api/drift';
import { countOf, formatNumber, formatShare } from '../result/format.js';
import { ScrollTable, Section, usePage } from '../result/layout.js';
import './drift-view.css';

const PAGE_ROWS = 25;
const MOST_CHARTS = 12;

/** Two bars, the fit's above the new rows'. `full` is the share that fills the width. */
function Bars({ fitShare, share, full }: Omit<DriftBin, 'label'> & { full: number }) {
  return (
    <span class="drift-bars" aria-hidden="true">
      <span class="drift-before" style={{ width: `${(100 * fitShare) / full}%` }} />
      <span class="drift-now" style={{ width: `${(100 * share) / full}%` }} />
    </span>
  );
}

const fullOf = (items: Omit<DriftBin, 'label'>[]): number =>
  items.reduce((most, { fitShare, share }) => Math.max(most, fitShare, share), 0) || 1;

function ShareHeads() {
  return (
    <>
      <th class="number">
        <span class="drift-key drift-before" /> In the fit
      </th>
      <th class="number">
        <span class="drift-key drift-now" /> Now
      </th>
      <td />
    </>
  );
}

function ShareCells({ of, full }: { of: Omit<DriftBin, 'label'>; full: number }) {
  return (
    <>
      <td class="number">{formatShare(of.fitShare)}</td>
      <td class="number">{formatShare(of.share)}</td>
      <td class="drift-bar-cell">
        <Bars fitShare={of.fitShare} share={of.share} full={full} />
      </td>
    </>
  );
}

function List({ title, items }: { title: string; items: string[] }) {
  if (items.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <ul>
        {items.map((item) => (
          <li key={item}>{item}</li>
        ))}
      </ul>
    </>
  );
}

function Verdict({ drift: { drifted, tooFewRows, summary, findings, advice } }: { drift: Drift }) {
  return (
    <section class={`card drift-verdict ${drifted ? 'drifted' : tooFewRows ? 'unsure' : 'steady'}`}>
      <h2>{summary}</h2>
      <List title="What moved" items={findings.map(({ text }) => text)} />
      <List title="What to do" items={advice} />
    </section>
  );
}

function Group({ group, nearest }: { group: NewGroup; nearest: string }) {
  const { rows, share, nearestCluster, distance, traits, exampleRows } = group;
  return (
    <Section title={`A new group of about ${countOf(rows, 'row')} (${formatShare(share)})`}>
      <p>
        Cluster {nearestCluster} (<bdi>{nearest}</bdi>) gets more of its rows than any other, but they lie{' '}
        {formatNumber(distance)} times as far from that centre as its own rows do. Typical rows, counted from
        0: {exampleRows.join(', ')}.
      </p>
      {traits.length > 0 && (
        <ScrollTable
          label="What sets the group apart"
          head={['Column', 'In the fit', 'In the group'].map((heading) => <th key={heading}>{heading}</th>)}
        >
          {traits.map(({ column, fitTypical, typical }) => (
            <tr key={column}>
              <th scope="row">{column}</th>
              <td>{fitTypical}</td>
              <td>{typical}</td>
            </tr>
          ))}
        </ScrollTable>
      )}
    </Section>
  );
}

function Clusters({ drift: { clusters, distances } }: { drift: Drift }) {
  const ordered = [...clusters].sort((a, b) => Number(b.drifted) - Number(a.drifted));
  const { shown, pager } = usePage(clusters.length > PAGE_ROWS ? ordered : clusters, PAGE_ROWS, 'clusters');
  const full = fullOf(clusters);
  return (
    <Section title="Clusters">
      <p>
        The typical row lies {formatNumber(distances.ratio)} times as far from its centre as in the fit. No
        cluster covers {formatShare(distances.farShare)} of the rows, against{' '}
        {formatShare(distances.fitFarShare)} in the fit.
      </p>
      <ScrollTable
        label="The clusters' shares"
        head={
          <>
            <th>Cluster</th>
            <th class="number">New rows</th>
            <ShareHeads />
            <th>Change</th>
          </>
        }
      >
        {shown.map((own) => (
          <tr key={own.cluster}>
            <th scope="row" class="name-cell">
              {own.cluster} <bdi>{own.name}</bdi>
            </th>
            <td class="number">{formatNumber(own.rows)}</td>
            <ShareCells of={own} full={full} />
            <td class="drift-mark">{own.drifted && (own.share > own.fitShare ? 'grew' : 'shrank')}</td>
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </Section>
  );
}

function Spread({ column: { name, bins } }: { column: ColumnDrift }) {
  const full = fullOf(bins);
  return (
    <div>
      <h3>{name}</h3>
      <ScrollTable
        label={`The values of ${name}`}
        head={
          <>
            <th>Values</th>
            <ShareHeads />
          </>
        }
      >
        {bins.map((bin) => (
          <tr key={bin.label}>
            <td>{bin.label}</td>
            <ShareCells of={bin} full={full} />
          </tr>
        ))}
      </ScrollTable>
    </div>
  );
}

function unseenText({ unseen, unseenRows }: ColumnDrift): string {
  const rest = unseen.reduce((left, { rows }) => left - rows, unseenRows);
  const named = unseen.map(({ value, rows }) => `${value} (${formatNumber(rows)})`);
  return [...named, ...(rest > 0 ? [`others (${formatNumber(rest)})`] : [])].join(', ');
}

function Columns({ columns }: { columns: ColumnDrift[] }) {
  const { shown, pager } = usePage(columns, PAGE_ROWS, 'columns');
  const hasUnseen = columns.some(({ unseenRows }) => unseenRows > 0);
  const hasGaps = columns.some(({ gaps, fitGaps }) => gaps + fitGaps > 0);
  return (
    <Section
      title="All columns"
      note="The size of a change is small at 0.2 and large at 0.8. It is drift from 0.2 up, unless chance could explain it."
    >
      <ScrollTable
        label="The columns"
        head={
          <>
            <th>Column</th>
            <th>Typical in the fit</th>
            <th>Typical now</th>
            {hasGaps && <th class="number">Gaps</th>}
            {hasUnseen && <th>Values that the model does not list</th>}
            <th class="number">Size</th>
            <th>Change</th>
          </>
        }
      >
        {shown.map((own) => (
          <tr key={own.name}>
            <th scope="row" class="name-cell">
              {own.name}
            </th>
            <td>{own.fitTypical}</td>
            <td>{own.typical}</td>
            {hasGaps && (
              <td class="number">
                {formatShare(own.fitGaps)} → {formatShare(own.gaps)}
              </td>
            )}
            {hasUnseen && <td class="text-cell">{unseenText(own)}</td>}
            <td class="number">{own.lacking ? '–' : own.size.toFixed(2)}</td>
            <td class="drift-mark">{own.lacking ? 'lacking' : own.drifted && 'drift'}</td>
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </Section>
  );
}

export function DriftView({ drift }: { drift: Drift }) {
  const { groups, clusters, rows, warnings } = drift;
  const columns = [...drift.columns].sort((a, b) => Number(b.drifted) - Number(a.drifted) || b.size - a.size);
  const charted = columns.filter(({ drifted, bins }) => drifted && bins.length > 0).slice(0, MOST_CHARTS);
  return (
    <div class="drift-view">
      <Verdict drift={drift} />
      {groups.map((group) => (
        <Group key={group.exampleRows[0]} group={group} nearest={clusters[group.nearestCluster].name} />
      ))}
      {rows > 0 && <Clusters drift={drift} />}
      {charted.length > 0 && (
        <Section title="The columns that moved most">
          <div class="drift-spreads">
            {charted.map((column) => (
              <Spread key={column.name} column={column} />
            ))}
          </div>
        </Section>
      )}
      <Columns columns={columns} />
      {warnings.length > 0 && (
        <section class="card">
          <List title="Warnings" items={warnings} />
        </section>
      )}
    </div>
  );
}
