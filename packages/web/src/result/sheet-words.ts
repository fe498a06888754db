/** The opening sheet's words, for a reader who knows the rows and not the method. To that reader a cluster is a segment. */
import { countColumns, type Figure, gapFigures, shownColumns } from '@pfkmeans/shared/api/column-words';
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import {
  describeDifference,
  describeMoves,
  describeTypical,
  type Labelled,
  labelOf,
  rowsBesideTexts,
} from '@pfkmeans/shared/api/result-words';
import { describeTraits, namedFigures } from './cluster-card.js';
import { countOf, formatNumber, isolated, shorten } from './format.js';
import type { Series } from './series.js';
import type { SheetPlan } from './sheet-plan.js';

const TRUST = {
  high: 'The data clearly supports this number of segments.',
  medium: 'The data supports this number of segments, but another could serve too.',
  low: 'This number of segments is a suggestion: the data does not clearly favour it.',
};

function trustIn({ k, kSearch, pfk, refit }: FitResult): string {
  if (refit)
    return refit.betterK === undefined
      ? ''
      : `These rows would be better served by ${countOf(refit.betterK, 'segment')}.`;
  if (!kSearch) return pfk ? '' : 'The number of segments was set beforehand.';
  if (k === 1) return 'They form one group, with no separate segments.';
  if (kSearch.structure === 'division')
    return 'They form no natural groups, so the segments are one useful way to divide them.';
  return TRUST[kSearch.confidence];
}

const list = new Intl.ListFormat('en-GB');
/** A longer list of columns is only counted. */
const LIST_LENGTH = 100;

/** What the segments rest on, and how far to trust them. */
export function leadOf(result: FitResult): string {
  const { topics } = result.evaluation;
  const columns = countColumns(result);
  const listed = list.format(shownColumns(result).map(({ name }) => isolated(name)));
  const by =
    topics && columns <= topics.columns.length
      ? 'what their texts say'
      : listed.length <= LIST_LENGTH
        ? listed
        : countOf(columns, 'column');
  const skipped =
    result.skippedRows > 0 && `Left out for lacking values: ${countOf(result.skippedRows, 'row')}.`;
  return [`The rows were compared by ${by}.`, trustIn(result), skipped].filter(Boolean).join(' ');
}

/** What a fit from a model changed. */
export function changeOf(result: FitResult): string | undefined {
  const { refit } = result;
  if (!refit) return undefined;
  const most = refit.moves.flows.find(({ stays }) => !stays);
  const named = (side: Labelled, cluster: number): string => {
    const { name } = labelOf(side, cluster);
    return name ? `“${isolated(shorten(name, 24))}”` : `segment ${cluster}`;
  };
  const largest = most
    ? ` The largest move is of ${formatNumber(most.rows)} from ${named({ names: refit.earlierNames }, most.from)} to ${named(result, most.to)}.`
    : '';
  return `The segments were ${refit.decay === undefined ? 'fitted again' : 'updated'}. ${describeMoves(refit, 'segment')}${largest}`;
}

/** The descriptions, without the figures that stand beside them here, unless those alone tell two apart. */
export function descriptionsOf(result: FitResult, clusters: number[]): string[] {
  const whole = clusters.map((cluster) =>
    (labelOf(result, cluster).description ?? describeTraits(result, cluster)).replace(
      /(?<=shape (?:around|within) )cluster/g,
      'segment',
    ),
  );
  const bare = whole.map((text) => text.replace(/ \([^\s()]+%, against [^\s()]+% overall\)/g, ''));
  return bare.map((text, i) => (bare.indexOf(text) === bare.lastIndexOf(text) ? text : whole[i]));
}

/** Three digits are a round figure. */
export const SHEET_DIGITS = 3;
const TEXT_LENGTH = 140;

/** Where a segment's curve is highest, unless it rises by less than its columns' usual deviation. */
function peakOf({ centers, columns, evaluation }: FitResult, { points }: Series, cluster: number): string[] {
  const byValue = points.toSorted((a, b) => centers[cluster][b.place] - centers[cluster][a.place]);
  const [top, bottom] = [byValue[0].place, byValue[points.length - 1].place];
  const deviation =
    points.reduce((sum, { place }) => sum + evaluation.columnDeviations[place], 0) / points.length;
  return centers[cluster][top] - centers[cluster][bottom] > deviation
    ? [`Peaks at ${shorten(columns[top], 32)}`]
    : [];
}

/** Neighbours in a series say the same, so each series gives one figure, and its peak. */
function mainFacts(result: FitResult, { series }: SheetPlan, cluster: number): (Figure | string)[] {
  const said = new Set<Series>();
  return namedFigures(result, cluster, SHEET_DIGITS).flatMap((figure) => {
    const own = series.find(({ points }) =>
      points.some(({ place }) => result.columns[place] === figure.what),
    );
    if (!own) return figure;
    if (said.has(own)) return [];
    said.add(own);
    return [figure, ...(series.length === 1 ? peakOf(result, own, cluster) : [])];
  });
}

/** What sets a segment apart, the most telling first: figures, and then examples. */
export function factsOf(result: FitResult, plan: SheetPlan, cluster: number): (Figure | string)[] {
  const { evaluation } = result;
  const profile = evaluation.clusters[cluster];
  const { differences = [], typicalTexts = [] } = profile;
  const others = differences.map((difference): Figure => {
    const { column } = difference;
    const figure = describeDifference(difference);
    if (difference.kind === 'category') return { ...figure, what: `${column} = ${figure.what}` };
    return { ...figure, what: difference.median === difference.overallMedian ? column : `typical ${column}` };
  });
  const rows = rowsBesideTexts(profile, evaluation).filter(({ name }) => name !== undefined);
  return [
    ...gapFigures(result, cluster)
      .slice(0, 1)
      .map((figure) => ({ ...figure, what: `no ${figure.what}` })),
    ...(result.k > 1 ? mainFacts(result, plan, cluster) : []),
    ...typicalTexts.map(({ text }) => `“${shorten(text.trim(), TEXT_LENGTH)}”`),
    ...others,
    ...(rows.length > 0
      ? [`For example: ${describeTypical(rows, evaluation, (text) => isolated(shorten(text, 32)))}`]
      : []),
  ];
}

/** How to read the figures, and what the sheet leaves off. */
export function footOf(result: FitResult, plan: SheetPlan): string {
  const { clusters, columns, leftOff } = plan;
  const { evaluation, rows, sizes, warnings } = result;
  const rest = rows - clusters.reduce((sum, cluster) => sum + sizes[cluster], 0);
  const missing = [
    leftOff.clusters > 0 &&
      `${countOf(leftOff.clusters, 'smaller segment')} with ${sayShare(rest / rows)} of the rows`,
    leftOff.series > 0 && `${formatNumber(leftOff.series)} more series`,
    leftOff.columns > 0 &&
      (columns.length > 0
        ? countOf(leftOff.columns, 'more column')
        : "each segment's figures in every column"),
    warnings.length > 0 && `${countOf(warnings.length, 'warning')} about the data`,
  ].filter((text) => text !== false);
  const hasFigures =
    columns.length > 0 ||
    clusters.some((cluster) => factsOf(result, plan, cluster).some((fact) => typeof fact !== 'string'));
  return [
    hasFigures &&
      (evaluation.shapes
        ? "A range holds nine in ten of a segment's rows, strays apart."
        : "Figures are a segment's averages, or shares of its rows."),
    evaluation.wildValues && 'A few extreme values are left out of them.',
    missing.length > 0 && `Left off this page, and in the full report: ${missing.join('; ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
