import {
  byPart,
  columnsByMeasure,
  type Figure,
  figureAt,
  gapFigures,
  hasRanges,
  measureAt,
  shownColumns,
  sideOf,
} from '@pfkmeans/shared/api/column-words';
import type { ClusterProfile, Trait } from '@pfkmeans/shared/api/evaluation';
import { sayShares } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import {
  byColumn,
  describeDifference,
  describeTerm,
  describeTypical,
  labelOf,
  rowsBesideTexts,
} from '@pfkmeans/shared/api/result-words';
import { Meter } from './bars.js';
import { ClusterLabel, clusterColor } from './colors.js';
import { FigureText } from './figure-text.js';
import { countOf, formatNumber, formatShare, isolated, shorten } from './format.js';

const list = new Intl.ListFormat('en-GB');

function phrase({ column, direction, deviations }: Trait): string {
  const size = Math.abs(deviations);
  const degree = size >= 2 ? 'very ' : size < 0.5 ? 'slightly ' : '';
  return `${degree}${direction} ${shorten(column, 44)}`;
}

/** What sets a cluster apart, in plain words, for a result that has no names. */
export function describeTraits({ evaluation, k }: FitResult, cluster: number): string {
  const { size, traits } = evaluation.clusters[cluster];
  if (size === 0) return 'Holds no rows.';
  if (k === 1) return 'Holds all the rows.';
  if (traits.length === 0) return 'Near the average in every column.';
  const words = list.format(traits.map(phrase));
  return `${words[0].toUpperCase()}${words.slice(1)}.`;
}

const show = (text: string): string => shorten(text, 44);

const MOST_RANGES = 4;

/** The columns that a name speaks of, after a shape's ranges. A flag is shown from the side that the name takes. */
export function namedFigures(result: FitResult, cluster: number, digits?: number): Figure[] {
  const found = columnsByMeasure(result);
  const { traits, namedBy = traits.map(({ column }) => column) } = result.evaluation.clusters[cluster];
  // A name may speak of no column, as `outer shape` does not.
  const ranged = byPart(shownColumns(result))
    .filter((column) => hasRanges(result, column))
    .slice(0, MOST_RANGES)
    .map(({ places: [place] }) => place)
    .sort((a, b) => a - b);
  return [...new Set([...ranged.map((place) => result.columns[place]), ...namedBy])].flatMap((name) => {
    const { column, place = 0 } = found.get(name) ?? {};
    if (!column || (column.kind === 'place' && place !== column.places[0])) return [];
    const measure = measureAt(result, place);
    const [own, overall] = [result.centers[cluster][place], result.evaluation.columnMeans[place]];
    if (measure.notation.as !== 'share' || column.kind === 'category' || own >= overall)
      return figureAt(result, column, cluster, { place, digits });
    const shares = sayShares(1 - own, 1 - overall);
    return { what: `${column.name} = ${sideOf(measure, 0)}`, own: shares[0], overall: shares[1] };
  });
}

const MOST_LACKED = 4;

function Fact({ name, figures, more = 0 }: { name: string; figures: Figure[]; more?: number }) {
  if (figures.length === 0) return null;
  return (
    <>
      <dt>{show(name)}</dt>
      <dd>
        {figures.map((figure) => (
          <FigureText {...figure} />
        ))}
        {more > 0 && `and ${formatNumber(more)} more`}
      </dd>
    </>
  );
}

function Facts({ result, cluster, isOnSheet }: Omit<ClusterCardProps, 'most'>) {
  const { evaluation } = result;
  const { terms = [], differences = [] } = evaluation.clusters[cluster];
  const typicalRows = rowsBesideTexts(evaluation.clusters[cluster], evaluation);
  const lacked = gapFigures(result, cluster);
  return (
    <dl class="cluster-facts">
      <Fact name="Terms" figures={terms.map(describeTerm)} />
      {!isOnSheet && (
        <Fact name={evaluation.shapes ? 'Range' : 'Centre'} figures={namedFigures(result, cluster)} />
      )}
      <Fact name="Lacks" figures={lacked.slice(0, MOST_LACKED)} more={lacked.length - MOST_LACKED} />
      {typicalRows.length > 0 && (
        <>
          <dt>Typical</dt>
          <dd>{describeTypical(typicalRows, evaluation, (text) => text)}</dd>
        </>
      )}
      {byColumn(differences).map(([column, own]) => (
        <Fact name={column} figures={own.map(describeDifference)} />
      ))}
    </dl>
  );
}

function remarkOn(result: FitResult, { size, spread, nearest, shape }: ClusterProfile): string {
  const named = (cluster: number): string => isolated(shorten(labelOf(result, cluster).short, 44));
  if (!shape) {
    const other = nearest
      ? `; ${formatNumber(nearest.distance)} from cluster ${named(nearest.index)}, the nearest`
      : '';
    return `Spread ${formatNumber(spread)}${other}`;
  }
  const { denseRows, separation, neighbour } = shape;
  return [
    denseRows < size &&
      `${countOf(denseRows, 'dense row')}, and ${formatNumber(size - denseRows)} scattered.`,
    separation !== null &&
      neighbour !== null &&
      `Separation ${separation.toFixed(2)}; cluster ${named(neighbour)} comes nearest.`,
  ]
    .filter(Boolean)
    .join(' ');
}

interface ClusterCardProps {
  result: FitResult;
  cluster: number;
  /** The size of the largest. */
  most: number;
  /** The opening sheet has its size and main figures already. */
  isOnSheet: boolean;
}

/** What one cluster is. The map gives it the focus. */
export function ClusterCard({ result, cluster, most, isOnSheet }: ClusterCardProps) {
  const profile = result.evaluation.clusters[cluster];
  const { name, size, typicalTexts = [] } = profile;
  return (
    <li data-cluster={cluster} tabIndex={-1}>
      <h3 class="cluster-title">
        <ClusterLabel cluster={cluster} length={Infinity} />
      </h3>
      {!isOnSheet && (
        <div class="cluster-size">
          <Meter share={size / most} color={clusterColor(cluster)} />
          <span class="number">
            {countOf(size, 'row')}, {formatShare(size / result.rows)}
          </span>
        </div>
      )}
      {name === undefined && <p>{describeTraits(result, cluster)}</p>}
      <Facts result={result} cluster={cluster} isOnSheet={isOnSheet} />
      {typicalTexts.map(({ row, text }) => (
        <blockquote class="user-text" dir="auto" title={`Row ${row}`}>
          {text}
        </blockquote>
      ))}
      <span class="remark">{remarkOn(result, profile)}</span>
    </li>
  );
}
