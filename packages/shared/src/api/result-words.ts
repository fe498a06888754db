/** Words for a result that the summary, the report and the dashboard share. */

import type { ShownPreparation } from './column-words.js';
import type { ClusterProfile, Difference, Evaluation, Term, TypicalRow } from './evaluation.js';
import type { Model } from './model.js';
import type { ClusterNames } from './names.js';
import { fixed, numbersAmong, sayShare, sayShares } from './notation.js';
import type { FitOptions } from './options.js';
import type { Alternative, FitResult, Preparation, PreparedColumn, Refit } from './result.js';

/** Whatever has clusters that can be called something: a result, or the figures of a model. */
export interface Labelled {
  names?: ClusterNames;
  evaluation?: { clusters: Pick<ClusterProfile, 'name'>[] };
}

export interface Label {
  /** The user's, on one line. */
  name?: string;
  /** Ours. Results of release 0.1 have none. */
  description?: string;
  /** The number, and any name: `2` or `2: Loyal`. The number stays, since names may be alike, or numbers themselves. */
  short: string;
  /** The same, with the description where there is no name. */
  telling: string;
  /** With both: `2: Loyal (high orders)`. */
  full: string;
}

/** They would turn round the text that follows a name. */
const DIRECTION_CONTROLS = /[\u202a-\u202e\u2066-\u2069]/g;

/** What a cluster is called in every summary, table and chart. */
export function labelOf({ names, evaluation }: Labelled, cluster: number): Label {
  const name = names?.[cluster]?.replace(DIRECTION_CONTROLS, '').replace(/\s+/g, ' ').trim() || undefined;
  const description = evaluation?.clusters[cluster]?.name;
  const numbered = (text?: string): string => (text ? `${cluster}: ${text}` : String(cluster));
  const telling = numbered(name ?? description);
  const full = name && description ? `${telling} (${description})` : telling;
  return { name, description, short: numbered(name), telling, full };
}

/** How many rows a fit from a model moved, in a sentence. `noun` is the reader's word for a cluster. */
export function describeMoves({ moves: { rows, movedRows }, decay }: Refit, noun = 'cluster'): string {
  const all = `${fixed(rows)} ${decay === undefined ? '' : 'new '}row${rows === 1 ? '' : 's'}`;
  return movedRows === 0
    ? `None of the ${all} changed ${noun}.`
    : `${fixed(movedRows)} of the ${all} (${sayShare(movedRows / rows)}) changed ${noun}.`;
}

export type Step = PreparedColumn['steps'][number];

/** Each step's name, and what it is good for. */
export const STEPS: Record<Step, { done: string; why: string }> = {
  clip: { done: 'wild values clipped', why: 'so that a few rows cannot decide' },
  log: { done: 'logarithm taken', why: 'so that ratios count and not differences' },
  scale: { done: 'scaled', why: 'so that units do not matter' },
};

export const LEARNT_METRIC = 'Distances are measured against the spread within the clusters.';

/** The limits of a clipped column, such as `above 39.2`. Those of a place are not in degrees, and are not given. */
export function describeLimits({ low, high }: PreparedColumn, format: (value: number) => string): string {
  if (low === undefined && high === undefined) return 'far from the rest';
  return [low !== undefined && `below ${format(low)}`, high !== undefined && `above ${format(high)}`]
    .filter(Boolean)
    .join(' and ');
}

/** Such as `logarithm taken, then scaled`. */
export function describeSteps(column: ShownPreparation): string {
  const texts = column.steps.map((step) => {
    const { done } = STEPS[step];
    if (step === 'clip') return `${done} ${describeLimits(column, column.say)}`;
    return step === 'log' && column.logShift
      ? `${done} after adding ${numbersAmong([])(column.logShift)}`
      : done;
  });
  return texts.join(', then ') || 'left as it is';
}

export const changesRows = ({ columns, learntMetric }: Preparation): boolean =>
  learntMetric || columns.some(({ steps }) => steps.length > 0);

/** How to do without a preparation that changes the rows. */
export function howToTurnOff({ scale, columns }: Preparation, { measures }: FitResult): string {
  if (scale === 'auto')
    return `To cluster the ${measures?.some(({ kind }) => kind !== 'number') ? 'numbers alone,' : 'columns'} as they are, use --scale none.`;
  const flags = [
    scale !== 'none' && '--scale',
    columns.some(({ steps }) => steps.includes('log')) && '--log',
  ];
  return `This was asked for with ${flags.filter(Boolean).join(' and ')}.`;
}

/** The options of a search with k given instead. They name the scale and all else, so the preparation stays. */
export function withK(
  { minK: _minK, maxK: _maxK, k: _k, shape: _shape, ...options }: FitOptions,
  k: number,
): FitOptions {
  return { k, ...options };
}

/** The options that give an alternative of the run that had these. */
export const optionsFor = (options: FitOptions, { k, shape }: Alternative): FitOptions =>
  shape ? { ...options, shape } : withK(options, k);

/** What there is to say of free shapes, in sentences. Round clusters need no word. */
export function describeShape({ shape }: FitResult, format: (count: number) => string): string[] {
  if (shape?.kind !== 'free') return [];
  const { reason, scatteredRows: rows } = shape;
  const scattered =
    rows === 1 ? '1 row is scattered, and counts' : `${format(rows ?? 0)} rows are scattered, and count`;
  return [
    `The clusters may have any shape. ${reason}`,
    ...(rows ? [`${scattered} in the nearest cluster.`] : []),
  ];
}

/** What there is to say of the size limits, in sentences. */
export function describeSizeLimits(
  { sizeLimits, kSearch }: FitResult,
  format: (value: number) => string,
): string[] {
  if (!sizeLimits) return [];
  const { min, max, equal, minK, maxK, binding, weights, missedBy } = sizeLimits;
  const ends = [min && `at least ${format(min)}`, max && `at most ${format(max)}`]
    .filter(Boolean)
    .join(' and ');
  const asked = [
    equal && (weights ? 'the same weight' : 'the same number of rows, give or take one'),
    ends && (weights ? `a weight of ${ends}` : `${ends} ${(max ?? min) === 1 ? 'row' : 'rows'}`),
  ];
  const [lightest, heaviest] = [Math.min, Math.max].map((end) => weights?.reduce((a, b) => end(a, b)) ?? 0);
  return [
    `Each cluster is to have ${asked.filter(Boolean).join(', and ')}.`,
    kSearch &&
      ends &&
      `That allows ${minK === maxK ? `only k = ${format(minK)}` : `k from ${format(minK)} to ${format(maxK)}`}.`,
    binding
      ? 'Rows were moved between clusters to keep the limits.'
      : 'No row had to move to keep the limits.',
    weights &&
      `The clusters weigh ${format(lightest)} to ${format(heaviest)}${missedBy > 0 ? `, which misses by up to ${format(missedBy)}` : ''}.`,
  ].filter((sentence): sentence is string => Boolean(sentence));
}

const MOST_SIZES = 8;

/** Such as `120, 80 and 30 rows`. */
export function describeSizes(sizes: number[], format: (value: number) => string): string {
  const texts = sizes.map(format);
  const last = texts[texts.length - 1];
  if (sizes.length > MOST_SIZES) return `${last} to ${texts[0]} rows each`;
  return sizes.length === 1 ? `${last} rows` : `${texts.slice(0, -1).join(', ')} and ${last} rows`;
}

/** A cluster of the coarser of two clusterings, with those of the finer that lie mostly in it. */
export interface Family {
  coarse: number;
  /** The largest first, and their rows. */
  fine: number[];
  sizes: number[];
  /** The part of those rows that does lie in it. */
  share: number;
}

/** How an alternative and the result nest, the largest coarse cluster first. One that has no fine cluster is left out. */
export function familiesOf(result: FitResult, alternative: Alternative): Family[] {
  const { nesting = [] } = alternative;
  const [coarser, finer] = alternative.k < result.k ? [alternative, result] : [result, alternative];
  const order = largestFirst(finer);
  return largestFirst(coarser).flatMap((coarse) => {
    const fine = order.filter((cluster) => nesting[cluster]?.cluster === coarse);
    const sizes = fine.map((cluster) => finer.sizes[cluster]);
    const inside = fine.reduce((sum, cluster, i) => sum + nesting[cluster].share * sizes[i], 0);
    const share = inside / sizes.reduce((sum, size) => sum + size, 0) || 0;
    return fine.length > 0 ? { coarse, fine, sizes, share } : [];
  });
}

/** Such as `Chile, Uruguay`, `customer 17, 204` or `row 3, row 58`. `show` fits a user's text to the page. */
export function describeTypical(
  rows: TypicalRow[],
  { nameColumn = '' }: Evaluation,
  show: (text: string) => string,
): string {
  const texts = rows.map(({ row, name }) => (name === undefined ? `row ${row}` : show(name)));
  const list = texts.join(texts.some((text) => text.includes(',')) ? '; ' : ', ');
  // Bare numbers would pass for row numbers.
  return /^[\d.-]+$/.test(rows[0]?.name ?? '') ? `${show(nameColumn)} ${list}` : list;
}

/** A cluster's typical rows, unless its typical texts say all that they would. */
export function rowsBesideTexts(
  { typicalRows = [], typicalTexts = [] }: ClusterProfile,
  { nameColumn, topics }: Evaluation,
): TypicalRow[] {
  const areNamed = nameColumn !== undefined && !topics?.columns.includes(nameColumn);
  return typicalTexts.length === 0 || areNamed ? typicalRows : [];
}

/** A cluster of wild values may be millions of deviations out. */
const MOST_DEVIATIONS = 99;

/** Such as `+1.5` or `beyond -99`. */
export function sayDeviations(deviations: number, direction: 'high' | 'low', decimals = 1): string {
  const sign = direction === 'high' ? '+' : '-';
  return deviations > MOST_DEVIATIONS
    ? `beyond ${sign}${MOST_DEVIATIONS}`
    : sign + deviations.toFixed(decimals);
}

export const describeTerm = ({ term, share, otherShare }: Term) => ({
  what: term,
  own: sayShare(share),
  overall: sayShare(otherShare),
});

/** Whether the columns are vectors, for which texts beside them speak. */
export const areVectors = ({ ignoredColumns, evaluation }: FitResult): boolean =>
  ignoredColumns.some(({ name }) => evaluation.topics?.columns.includes(name));

/** Whether the cluster's name has some of its terms. */
export const isNamedByTerms = ({ namedBy }: ClusterProfile, { topics }: Evaluation): boolean =>
  topics !== undefined && namedBy?.[0] === topics.columns[0];

/** The numbers of the clusters, in the order of their rows. */
export const largestFirst = ({ sizes }: Pick<FitResult, 'sizes'>): number[] =>
  [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);

/** So few clusters are seen at a glance, and stay in the order of their numbers. */
export const FEW_CLUSTERS = 12;

export const listOrder = (result: Pick<FitResult, 'sizes'>): number[] =>
  result.sizes.length > FEW_CLUSTERS ? largestFirst(result) : [...result.sizes.keys()];

/** A difference as what stands out, its figure in the cluster, and the same figure for all rows. */
export function describeDifference(difference: Difference): { what: string; own: string; overall: string } {
  if (difference.kind === 'category') {
    const { category, share, overallShare } = difference;
    const [own, overall] = sayShares(share, overallShare);
    return { what: category, own, overall };
  }
  const { direction, median, overallMedian } = difference;
  const { usualMean: mean = difference.mean, overallUsualMean: overallMean = difference.overallMean } =
    difference;
  // Flags and small counts can differ much and still have one median.
  const [average, own, overall] =
    median === overallMedian ? ['mean', mean, overallMean] : ['median', median, overallMedian];
  const number = numbersAmong([own, overall], 3);
  return { what: `${direction}er, ${average}`, own: number(own), overall: number(overall) };
}

/** A cluster's differences by column, in the order of each column's largest. */
export function byColumn(differences: Difference[]): [string, Difference[]][] {
  const columns = new Set(differences.map(({ column }) => column));
  return [...columns].map((name) => [name, differences.filter(({ column }) => column === name)]);
}

/** What a reader must know of the comparison of the columns that were not clustered, in sentences. */
export function comparisonNotes(
  { otherColumns }: Evaluation,
  format: (count: number) => string,
  list: (names: string[]) => string,
): string[] {
  if (!otherColumns) return [];
  const { columns, alike, omittedColumns, rows, sampled } = otherColumns;
  return [
    alike.length > 0 && `No cluster stands out in ${list(alike)} (not clustered).`,
    sampled &&
      alike.length < columns.length &&
      `Figures for columns that were not clustered are from a sample of ${format(rows)} rows.`,
    omittedColumns > 0 &&
      `Of the columns that were not clustered, ${format(omittedColumns)} were not compared.`,
  ].filter((note) => note !== false);
}

/** A request's line has a limit, which the signs of very many columns would pass. */
const MOST_LIKE_CHARS = 6000;

/** The parameter `like` of an upload that is to be fitted from this model. */
export function likeOf({ reading }: Pick<Model, 'reading'>): string | undefined {
  if (!reading) return undefined;
  const { flags: _, signs, ...marks } = reading;
  const whole = JSON.stringify({ ...marks, signs: signs?.filter(({ sign }) => sign === '%') });
  return encodeURIComponent(whole).length <= MOST_LIKE_CHARS ? whole : JSON.stringify(marks);
}
