import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FitResult, Moves as RowMoves } from '@pfkmeans/shared/api/result';
import { describeMoves, FEW_CLUSTERS, labelOf } from '@pfkmeans/shared/api/result-words';
import { clusterColor, Swatch } from './colors.js';
import { countOf, formatNumber } from './format.js';
import { ScrollTable, Section, usePage } from './layout.js';
import './moves.css';

/** Of the clusters to which one cluster's rows go. */
const MOST_TARGETS = 4;

interface MovesProps {
  moves: RowMoves;
  /** The label of a cluster on either side. */
  from: (cluster: number) => string;
  to: (cluster: number) => string;
}

type Flows = RowMoves['flows'];

const rowsOf = (flows: Flows): number => flows.reduce((sum, { rows }) => sum + rows, 0);
const leaving = (flows: Flows): number => rowsOf(flows.filter(({ stays }) => !stays));

/** The flows out of each cluster. Of many clusters, those that lose the most rows come first. */
function bySource({ flows }: RowMoves): Flows[] {
  const sources = new Map<number, Flows>();
  for (const flow of flows) if (!sources.get(flow.from)?.push(flow)) sources.set(flow.from, [flow]);
  const isMany = sources.size > FEW_CLUSTERS;
  return [...sources.values()].sort((a, b) => (isMany && leaving(b) - leaving(a)) || a[0].from - b[0].from);
}

function Targets({ flows, to }: { flows: Flows; to: MovesProps['to'] }) {
  const all = rowsOf(flows);
  const rest = flows.slice(MOST_TARGETS);
  return (
    <>
      <span class="moves-bar">
        {flows.map((flow) => (
          <span title={to(flow.to)} style={{ flexGrow: flow.rows, background: clusterColor(flow.to) }} />
        ))}
      </span>
      <ul>
        {flows.slice(0, MOST_TARGETS).map((flow) => (
          <li>
            <strong>{formatNumber(flow.rows)}</strong>{' '}
            <span class="muted">({sayShare(flow.rows / all)}) to</span>{' '}
            <Swatch color={clusterColor(flow.to)} />
            <bdi dir="ltr">{to(flow.to)}</bdi>
          </li>
        ))}
        {rest.length > 0 && (
          <li class="muted">
            {formatNumber(rowsOf(rest))} to {countOf(rest.length, 'other cluster')}
          </li>
        )}
      </ul>
    </>
  );
}

/** Which rows go where: a line for each cluster of one clustering, with the clusters of another that take its rows. */
export function Moves({ moves, from, to }: MovesProps) {
  const { shown, pager } = usePage(bySource(moves), FEW_CLUSTERS, 'earlier clusters');
  return (
    <div>
      <ScrollTable
        label="Table of the rows that go from each cluster to each other"
        class="moves"
        head={
          <>
            <th>From</th>
            <th class="number">Rows</th>
            <th>Where they go</th>
          </>
        }
      >
        {shown.map((flows) => (
          <tr>
            <th scope="row">
              <Swatch color={clusterColor(flows[0].from)} />
              <bdi dir="ltr">{from(flows[0].from)}</bdi>
            </th>
            <td class="number">{formatNumber(rowsOf(flows))}</td>
            <td>
              <Targets flows={flows} to={to} />
            </td>
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </div>
  );
}

export function Changes({ result, reword }: { result: FitResult; reword: (message: string) => string }) {
  const { refit } = result;
  if (!refit) return null;
  return (
    <Section title="Changes from the earlier model" note={`${describeMoves(refit)} ${reword(refit.kReason)}`}>
      {refit.moves.movedRows > 0 && (
        <Moves
          moves={refit.moves}
          from={(cluster) => labelOf({ names: refit.earlierNames }, cluster).short}
          to={(cluster) => labelOf(result, cluster).short}
        />
      )}
    </Section>
  );
}
