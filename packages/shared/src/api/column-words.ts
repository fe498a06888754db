/** A result by the columns of its table, each in its own terms: for the summary, the workbook and the pages. */
import type { ClusterProfile, ColumnPart, Evaluation, Range } from './evaluation.js';
import {
  couldBeYears,
  fixed,
  type Notation,
  type NumberFormat,
  numbersAmong,
  roundWithin,
  sayShare,
  sayShares,
  sayValue,
  spanOf,
} from './notation.js';
import type { FitResult, Measure, PreparedColumn } from './result.js';

/** What it takes to say the centres. A result has it all, and it can be made from a model. */
export interface Centers
  extends Pick<FitResult, 'columns' | 'measures' | 'centers' | 'names' | 'preparation'> {
  evaluation: Pick<
    Evaluation,
    'columnMeans' | 'columnDeviations' | 'columnParts' | 'wildValues' | 'shapes'
  > & {
    clusters: Pick<ClusterProfile, 'name' | 'shape'>[];
  };
}

/** A column as a reader sees it: once, however many values it has in a centre. */
export interface ShownColumn {
  /** For a place, the names of both its columns. */
  name: string;
  kind: Measure['kind'];
  /** Its places in the result's `columns`. */
  places: number[];
  part?: ColumnPart;
}

export const KIND_WORDS: Record<Measure['kind'], string> = {
  number: 'number',
  category: 'category',
  flag: 'flag',
  ordered: 'ordered answer',
  date: 'date',
  cycle: 'cycle',
  place: 'place',
  text: 'text',
};

/** The result with the figures that a reader is shown in place of the plain means. */
export function asShown(result: FitResult): FitResult {
  const { shown } = result.evaluation;
  if (!shown) return result;
  const evaluation = { ...result.evaluation, columnMeans: shown.means, columnDeviations: shown.deviations };
  return { ...result, centers: shown.centers, evaluation };
}

/** Results of older releases say nothing of their columns, which are then plain numbers. */
export const measureAt = ({ measures, columns }: Centers, place: number): Measure =>
  measures?.[place] ?? { column: columns[place], kind: 'number', notation: { as: 'number' } };

/** In the order of the result's `columns`. */
export function shownColumns(result: Centers): ShownColumn[] {
  const shown: ShownColumn[] = [];
  for (const place of result.columns.keys()) {
    const { column, kind, notation } = measureAt(result, place);
    const last = shown.at(-1);
    if (last && notation.as === 'longitude') last.name += `/${column}`;
    else if (!last || (kind !== 'category' && kind !== 'text') || last.name !== column)
      shown.push({ name: column, kind, places: [], part: result.evaluation.columnParts?.[shown.length] });
    shown[shown.length - 1].places.push(place);
  }
  return shown;
}

/** Those whose centres mean something to a reader, as the axes of a text do not. */
export const valuedColumns = (result: Centers): ShownColumn[] =>
  shownColumns(result).filter(({ kind }) => kind !== 'text');

/** The column and the place that each of the result's `columns` belongs to, by its name. */
export function columnsByMeasure(result: Centers): Map<string, { column: ShownColumn; place: number }> {
  return new Map(
    shownColumns(result).flatMap((column) =>
      column.places.map((place) => [result.columns[place], { column, place }] as const),
    ),
  );
}

/** How many columns of the table were clustered. */
export const countColumns = (result: Centers): number =>
  result.measures ? new Set(result.measures.map(({ column }) => column)).size : result.columns.length;

/** Those that do most for the clusters first; as they are, for a result that does not say. */
export const byPart = (columns: ShownColumn[]): ShownColumn[] =>
  columns.toSorted((a, b) => (b.part?.share ?? 0) - (a.part?.share ?? 0));

/** A sum of weights may miss its whole by rounding. */
const WHOLE = 1 - 1e-9;

/** Whether no row of a cluster has a value in the column, so that its centre only stands in. */
export const lacksAll = ({ part }: ShownColumn, cluster: number): boolean =>
  (part?.gaps?.[cluster] ?? 0) >= WHOLE;

/** Of a column's standard deviation. A smaller difference sets no cluster apart. */
const LEAST_SHOWN = 0.1;

/** Says the numbers at one place, with the digits that tell its centres apart. Wild ones have no say in that. */
export function numbersAt({ centers, evaluation }: Centers, place: number, digits?: number): NumberFormat {
  const wild = new Set(evaluation.wildValues?.flatMap(({ clusters }) => clusters));
  const figures = centers.filter((_, cluster) => !wild.has(cluster)).map((center) => center[place]);
  const step = LEAST_SHOWN * evaluation.columnDeviations[place];
  return numbersAmong([...figures, evaluation.columnMeans[place]], digits, step);
}

/** A value at one of a column's places. */
export function sayAt(
  result: Centers,
  column: ShownColumn,
  place: number,
  value: number,
  digits?: number,
): string {
  const { notation } = measureAt(result, place);
  const isSpanned = column.kind === 'date' || column.kind === 'place';
  const span = isSpanned ? spanOf(column.places.map((own) => result.evaluation.columnDeviations[own])) : 0;
  return sayValue(notation, value, { number: (plain) => numbersAt(result, place, digits)(plain), span });
}

/** What a row holds, where its value in a share says so. */
export function sideOf(
  { notation, category = '1', opposite = '0' }: Measure,
  value: number,
): string | undefined {
  return notation.as === 'share' ? [opposite, category][value] : undefined;
}

/** The value of a single row, which is no share. */
export const sayCell: typeof sayAt = (result, column, place, value) =>
  sideOf(measureAt(result, place), value) ?? sayAt(result, column, place, value);

/** The name of a share, such as `smoker = yes`, and of any other value that of its column. */
export function nameAt(result: Centers, place: number): string {
  const { column, category, notation } = measureAt(result, place);
  return category !== undefined || notation.as === 'share' ? `${column} = ${category ?? 1}` : column;
}

/** The place of a cluster's commonest category, or the first of any other column. */
export function leadingPlace({ centers }: Centers, { kind, places }: ShownColumn, cluster: number): number {
  if (kind !== 'category') return places[0];
  return places.reduce((best, place) => (centers[cluster][place] > centers[cluster][best] ? place : best));
}

/** Below this concentration the rows go all round a cycle, and their mean is no typical value. */
const LEAST_CONCENTRATION = 0.25;
const ALL_ROUND = 'spread out';

/** Of all rows, from their deviation along the chord. */
function goesAllRound(notation: Notation, deviation: number): boolean {
  const chord = notation.as === 'cycle' ? (2 * Math.PI * deviation) / notation.period : 0;
  return 1 - chord * chord < LEAST_CONCENTRATION * LEAST_CONCENTRATION;
}

export interface Figure {
  /** What it is a figure of: the column, or one of its values. */
  what: string;
  own: string;
  overall: string;
}

/** A mean of answers has its number too, since many means have one nearest answer. */
function withNumber({ notation }: Measure, text: string, mean: number): string {
  if (notation.as !== 'level') return text;
  return Number.isFinite(Number(text)) ? mean.toFixed(1) : `${text} (${mean.toFixed(1)})`;
}

/** Such as `-4.9 to 5.1`, or for a place on the map the two corners. Nothing where there is no range. */
function sayRanges(result: Centers, places: number[], ranges: (Range | null)[] = []): string | undefined {
  const own = places.flatMap((place) => ranges[place] ?? []);
  if (own.length < places.length) return undefined;
  const span = Math.max(...own.map(({ low, high }) => high - low));
  const ends = own.flatMap(({ low, high }) => [low, high]);
  const number = numbersAmong(ends);
  // A range of years is not rounded to decades.
  const within = couldBeYears(ends) ? Math.min(span, 10) : span;
  // A place is told to a hundredth of the span that is given, and a tenth is enough here.
  const saying = {
    span: places.length > 1 ? 10 * span : span,
    number: (value: number) => number(roundWithin(value, within)),
  };
  const texts = own.map(({ low, high }, i) => {
    const said = [low, high].map((end) => sayValue(measureAt(result, places[i]).notation, end, saying));
    return [...new Set(said)].join(' to ');
  });
  return texts.join(', ');
}

/** Whether a column is shown by ranges, as the numbers, dates and places of free shapes are. */
export const hasRanges = ({ evaluation }: Centers, { places }: ShownColumn): boolean =>
  Boolean(evaluation.shapes?.ranges[places[0]]);

/**
 * A cluster's centre and the mean of all rows, or their ranges, at one of a column's places. A place on the map is said
 * whole.
 */
export function figureAt(
  result: Centers,
  column: ShownColumn,
  cluster: number,
  { place = leadingPlace(result, column, cluster), digits }: { place?: number; digits?: number } = {},
): Figure {
  const { columnMeans, columnDeviations, shapes, clusters } = result.evaluation;
  const [measure, center] = [measureAt(result, place), result.centers[cluster]];
  const places = column.kind === 'place' ? column.places : [place];
  const what = column.kind === 'place' ? column.name : nameAt(result, place);
  const overallRange = sayRanges(result, places, shapes?.ranges);
  if (overallRange !== undefined) {
    const range = sayRanges(result, places, clusters[cluster].shape?.ranges);
    return { what, own: range ?? 'no value', overall: overallRange };
  }
  if (measure.notation.as === 'share' && !lacksAll(column, cluster)) {
    const [own, overall] = sayShares(center[place], columnMeans[place]);
    return { what, own, overall };
  }
  const say = (means: number[]): string =>
    places.map((own) => sayAt(result, column, own, means[own], digits)).join(' ');
  const isSpread = (column.part?.concentrations?.[cluster] ?? 1) < LEAST_CONCENTRATION;
  const own = isSpread ? ALL_ROUND : withNumber(measure, say(center), center[place]);
  const overall = goesAllRound(measure.notation, columnDeviations[place]) ? ALL_ROUND : say(columnMeans);
  // In brackets already, so a worded answer goes without its number, unless only that tells the two apart.
  const needsNumber = Number.isFinite(Number(overall)) || overall === say(center);
  return {
    what,
    own: lacksAll(column, cluster) ? 'no value' : own,
    overall: needsNumber ? withNumber(measure, overall, columnMeans[place]) : overall,
  };
}

/** The heading of a column in a table of centres. */
export const headingOf = (result: Centers, { name, kind, places }: ShownColumn): string =>
  kind === 'category' || kind === 'place' ? name : nameAt(result, places[0]);

/** A cell under that heading, such as `monthly 84%`. `show` fits a user's text to the page. */
export function centerText(
  result: Centers,
  column: ShownColumn,
  cluster: number,
  show: (text: string) => string,
  digits?: number,
): string {
  const place = leadingPlace(result, column, cluster);
  const { own } = figureAt(result, column, cluster, { place, digits });
  if (column.kind === 'ordered') return show(own);
  const hasValue = column.kind === 'category' && !lacksAll(column, cluster);
  return hasValue ? `${show(measureAt(result, place).category ?? '')} ${own}` : own;
}

/** The same cell for all rows. */
export function overallText(
  result: Centers,
  column: ShownColumn,
  show: (text: string) => string,
  digits?: number,
): string {
  const { columnMeans } = result.evaluation;
  const place = leadingPlace({ ...result, centers: [columnMeans] }, column, 0);
  const measure = measureAt(result, place);
  if (measure.notation.as === 'level')
    return show(withNumber(measure, sayValue(measure.notation, columnMeans[place]), columnMeans[place]));
  const { overall } = figureAt(result, column, 0, { place, digits });
  return column.kind === 'category' ? `${show(measure.category ?? '')} ${overall}` : overall;
}

/** What a cluster mostly lacks, against all rows. */
export function gapFigures(result: FitResult, cluster: number): Figure[] {
  const weights = result.evaluation.clusters.map(({ weight, size }) => weight ?? size);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return (result.evaluation.columnParts ?? []).flatMap(({ columns, gaps = [] }) => {
    if (!(gaps[cluster] > 1 / 2)) return [];
    const overall = gaps.reduce((sum, share, other) => sum + (share * weights[other]) / total, 0);
    return { what: columns.join('/'), own: sayShare(gaps[cluster]), overall: sayShare(overall) };
  });
}

const MOST_WILD_COLUMNS = 5;

function wildNotes(result: FitResult, show: (name: string) => string): string[] {
  const { wildValues = [] } = result.evaluation;
  if (wildValues.length === 0) return [];
  const columns = shownColumns(result);
  const texts = wildValues.slice(0, MOST_WILD_COLUMNS).map(({ columns: names, rows, least, greatest }) => {
    const column = columns.find(({ name }) => name === names.join('/'));
    const ends = [...new Set([least, greatest])].flatMap((end) =>
      column && end !== undefined ? sayAt(result, column, column.places[0], end) : [],
    );
    return `${fixed(rows)} in ${show(names.join('/'))}${ends.length > 0 ? ` (${ends.join(' to ')})` : ''}`;
  });
  const more = wildValues.length - texts.length;
  const rest = more > 0 ? `, and some in ${fixed(more)} more` : '';
  const own = wildValues.some(({ clusters }) => clusters.length > 0)
    ? ' A cluster that is made of them is shown as it is.'
    : '';
  return [
    `Names, means and deviations leave out wild values, far from all others: ${texts.join(', ')}${rest}.${own}`,
  ];
}

/** What the figures are of, where they are not the means of all of a cluster's rows, in sentences. */
export const figureNotes: typeof wildNotes = (result, show) => [
  ...(result.evaluation.shapes
    ? ['A shape is shown by the range that holds the middle 90% of its rows.']
    : []),
  ...(result.shape?.scatteredRows ? ['Names and figures leave out the scattered rows.'] : []),
  ...wildNotes(result, show),
];

export interface ShownPreparation extends PreparedColumn {
  /** Says a limit in the column's terms. */
  say: NumberFormat;
}

/** What was done to each column, once. Under `auto`, a note speaks for all categories and flags. */
export function shownPreparation(result: Centers): { columns: ShownPreparation[]; notes: string[] } {
  const { columns: prepared = [], scale } = result.preparation ?? {};
  if (!result.measures)
    return {
      columns: prepared.map((own, place) => ({ ...own, say: (value) => numbersAt(result, place)(value) })),
      notes: [],
    };
  const all = shownColumns(result);
  const listed = all.filter(({ kind }) => scale !== 'auto' || (kind !== 'category' && kind !== 'flag'));
  const columns = listed.map((column) => {
    const own = column.places.map((place) => prepared[place]);
    const [place] = column.places;
    const say = (value: number) =>
      column.kind === 'date' ? sayAt(result, column, place, value) : numbersAt(result, place)(value);
    return { ...(own.find(({ steps }) => steps.length > 0) ?? own[0]), name: column.name, say };
  });
  const note = 'In categories and flags, only whether two rows have the same value counts.';
  return { columns, notes: listed.length < all.length ? [note] : [] };
}
