import type { Agreement, ClassProfile, ContingencyCell, Evaluation } from '@pfkmeans/shared/api/evaluation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { Bars } from './bars.js';
import { BLUE, ClusterLabel, ClusterName, clusterColor, shade } from './colors.js';
import { countOf, formatBrief, formatNumber, formatShare, shorten } from './format.js';
import { Figures } from './headline.js';
import { ScrollTable, Section, usePage } from './layout.js';
import { Matrix } from './matrix.js';

function hasAgreement(evaluation: Evaluation): evaluation is Evaluation & Agreement {
  return evaluation.classes !== undefined;
}

function Sizes({ classes, sizes }: { classes: ClassProfile[]; sizes: number[] }) {
  const classBars = classes.map(({ name, size }) => ({
    name: shorten(name, 60),
    value: size,
    text: formatNumber(size),
    color: 'var(--muted)',
  }));
  const clusterBars = sizes.map((size, cluster) => ({
    name: <ClusterName cluster={cluster} />,
    value: size,
    text: formatNumber(size),
    color: clusterColor(cluster),
  }));
  for (const bars of [classBars, clusterBars]) bars.sort((a, b) => b.value - a.value);
  const most = Math.max(classBars[0]?.value ?? 0, clusterBars[0].value);
  return (
    <div class="side-by-side">
      <div>
        <h3>Class sizes</h3>
        <Bars bars={classBars} most={most} noun="classes" />
      </div>
      <div>
        <h3>Cluster sizes</h3>
        <Bars bars={clusterBars} most={most} noun="clusters" />
      </div>
    </div>
  );
}

/** Clusters in the order of their commonest class, so that agreement shows as a diagonal. */
function diagonalOrder(contingency: ContingencyCell[], k: number): number[] {
  const commonest = Array.from({ length: k }, () => ({ class: Number.MAX_SAFE_INTEGER, rows: 0 }));
  for (const cell of contingency)
    if (cell.rows > commonest[cell.cluster].rows) commonest[cell.cluster] = cell;
  return [...commonest.keys()].sort((a, b) => commonest[a].class - commonest[b].class);
}

function Contingency({ agreement, k }: { agreement: Agreement; k: number }) {
  const { classes, contingency, contingencyOmittedRows } = agreement;
  const counts = new Map(contingency.map((cell) => [cell.class * k + cell.cluster, cell.rows]));
  const cell = (index: number, cluster: number) => {
    const rows = counts.get(index * k + cluster) ?? 0;
    const share = rows / classes[index].size;
    return {
      text: rows > 0 ? formatBrief(rows) : '',
      title: `${countOf(rows, 'row')}, ${formatShare(share)} of the class`,
      background: rows > 0 ? shade(BLUE, 0.12 + 0.88 * share) : 'var(--bg)',
    };
  };
  const omitted =
    contingencyOmittedRows > 0
      ? ` The smallest cells, with ${countOf(contingencyOmittedRows, 'row')}, are not shown.`
      : '';
  return (
    <Section
      title="Classes against clusters"
      note={`Rows of each class in each cluster, shaded by their share of the class.${omitted}`}
    >
      <Matrix
        label="Table of classes against clusters"
        noun="classes"
        lines={classes.map(({ name }, index) => ({ name, index }))}
        clusters={diagonalOrder(contingency, k)}
        cell={cell}
      />
    </Section>
  );
}

function Distances({ classes }: { classes: ClassProfile[] }) {
  const { shown, pager } = usePage(classes, 12, 'classes');
  return (
    <Section
      title="How near each class is to a centre"
      note="A class was found when a centre is much nearer than its spread and its nearest class. Classes that are nearer to each other than their spread overlap."
    >
      <ScrollTable
        label="Table of class distances"
        head={
          <>
            <th>Class</th>
            <th class="number">Spread</th>
            <th class="number">To nearest class</th>
            <th>Nearest class</th>
            <th class="number">To nearest centre</th>
            <th>Its cluster</th>
          </>
        }
      >
        {shown.map(({ name, spread, nearestClass, nearestCluster }) => (
          <tr>
            <th scope="row" class="name-cell">
              {name}
            </th>
            <td class="number">{formatNumber(spread)}</td>
            <td class="number">{formatNumber(nearestClass?.distance)}</td>
            <td>{nearestClass ? shorten(classes[nearestClass.index].name, 30) : '–'}</td>
            <td class="number">{formatNumber(nearestCluster.distance)}</td>
            <td>
              <ClusterLabel cluster={nearestCluster.index} />
            </td>
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </Section>
  );
}

export function Classes({ result: { evaluation, sizes, k } }: { result: FitResult }) {
  if (!hasAgreement(evaluation)) return null;
  const { classes, comparedRows, unlabelledRows } = evaluation;
  // Distances between means say nothing of free shapes.
  const isRound = !evaluation.shapes;
  const unlabelled = unlabelledRows > 0 ? ` Without a label: ${countOf(unlabelledRows, 'row')}.` : '';
  return (
    <>
      <Section
        title="Agreement with the label"
        note={`${countOf(classes.length, 'class', 'classes')} in ${countOf(comparedRows, 'row')}.${unlabelled}`}
      >
        <Figures
          figures={[
            ['Adjusted Rand index', formatNumber(evaluation.ari), '1 is the same, 0 is chance'],
            ['Mutual information', formatNumber(evaluation.nmi), 'normalised, from 0 to 1'],
            ['Purity', formatShare(evaluation.purity), "in their cluster's main class"],
            ...(isRound
              ? [['Centre error', formatNumber(evaluation.centerMse), 'mean squared distance'] as const]
              : []),
          ]}
        />
        <Sizes classes={classes} sizes={sizes} />
      </Section>
      <Contingency agreement={evaluation} k={k} />
      {isRound && <Distances classes={classes} />}
    </>
  );
}
