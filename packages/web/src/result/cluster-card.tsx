import type { ClusterProfile, Trait } from '@pfkmeans/shared/api/evaluation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { byColumn, describeDifference, describeTypical } from '@pfkmeans/shared/api/result-words';
import { Meter } from './bars.js';
import { ClusterLabel, clusterColor } from './colors.js';
import { countOf, formatNumber, formatShare, shorten } from './format.js';

const list = new Intl.ListFormat('en-GB');

function phrase({ column, direction, deviations }: Trait): string {
  const size = Math.abs(deviations);
  const degree = size >= 2 ? 'very ' : size < 0.5 ? 'slightly ' : '';
  return `${degree}${direction} ${shorten(column, 44)}`;
}

/** What sets a cluster apart, in plain words, for a result that has no names. */
function describeCluster({ size, traits }: ClusterProfile, k: number): string {
  if (size === 0) return 'Holds no rows.';
  if (k === 1) return 'Holds all the rows.';
  if (traits.length === 0) return 'Near the average in every column.';
  const words = list.format(traits.map(phrase));
  return `${words[0].toUpperCase()}${words.slice(1)}.`;
}

const show = (text: string): string => shorten(text, 44);

function Figure({ what, own, overall }: { what: string; own: string; overall: string }) {
  return (
    <span class="difference">
      {show(what)} <strong>{own}</strong> <span class="muted">({overall})</span>
    </span>
  );
}

function Facts({ result, cluster }: { result: FitResult; cluster: number }) {
  const { evaluation, columns, centers } = result;
  const { namedBy = [], typicalRows = [], differences = [] } = evaluation.clusters[cluster];
  return (
    <dl class="cluster-facts">
      {namedBy.length > 0 && (
        <>
          <dt>Centre</dt>
          <dd>
            {namedBy.map((name) => (
              <Figure
                what={name}
                own={formatNumber(centers[cluster][columns.indexOf(name)])}
                overall={formatNumber(evaluation.columnMeans[columns.indexOf(name)])}
              />
            ))}
          </dd>
        </>
      )}
      {typicalRows.length > 0 && (
        <>
          <dt>Typical</dt>
          <dd>{describeTypical(typicalRows, evaluation, show)}</dd>
        </>
      )}
      {byColumn(differences).map(([column, own]) => (
        <>
          <dt>{show(column)}</dt>
          <dd>
            {own.map((difference) => (
              <Figure {...describeDifference(difference, formatNumber)} />
            ))}
          </dd>
        </>
      ))}
    </dl>
  );
}

/** What one cluster is. `most` is the size of the largest. */
export function ClusterCard({ result, cluster, most }: { result: FitResult; cluster: number; most: number }) {
  const profile = result.evaluation.clusters[cluster];
  const { name, size, spread, nearest } = profile;
  return (
    <li>
      <h3 class="cluster-title">
        <ClusterLabel cluster={cluster} />
      </h3>
      <div class="cluster-size">
        <Meter share={size / most} color={clusterColor(cluster)} />
        <span class="number">
          {countOf(size, 'row')}, {formatShare(size / result.rows)}
        </span>
      </div>
      {name === undefined ? describeCluster(profile, result.k) : <Facts result={result} cluster={cluster} />}
      <span class="remark">
        Spread {formatNumber(spread)}
        {nearest && `; ${formatNumber(nearest.distance)} from cluster ${nearest.index}, the nearest`}
      </span>
    </li>
  );
}
