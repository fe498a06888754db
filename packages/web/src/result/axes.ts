/** The directions along which the scatter plot can draw the sample, each with the ticks of its column. */
import type * as Plot from '@observablehq/plot';
import {
  lacksAll,
  measureAt,
  type ShownColumn,
  sayCell,
  shownColumns,
  sideOf,
} from '@pfkmeans/shared/api/column-words';
import {
  type Cycle,
  type Notation,
  offsetOf,
  periodOf,
  STEP_NAMES,
  sayValue,
  startOf,
} from '@pfkmeans/shared/api/notation';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { Measure } from '@pfkmeans/shared/api/result';
import { labelOf } from '@pfkmeans/shared/api/result-words';
import { uniformAt } from '@pfkmeans/shared/numeric/random';
import { DAY_MS } from '@pfkmeans/shared/table/dates';
import { formatNumber, formatShare, formatTick, formatWholeTick } from './format.js';

export interface Axis {
  name: string;
  title: string;
  /** Where each row of the sample is drawn, and each centre. NaN where there is no value. */
  rows: number[];
  centers: number[];
  /** A row's value in words. Absent where that would say nothing new. */
  say?: (index: number) => string;
  /** For an axis of so many pixels. */
  scale: (pixels: number) => Plot.ScaleOptions;
  /** The pixels that its ticks need when it points up. */
  margin: number;
  /** The places of the rows that lie far beyond the others, and are drawn at the edge. */
  beyond?: Set<number>;
  isComponent?: true;
  /** It has few values, around each of which the rows are spread out. */
  isStepped?: boolean;
  /** Of a column. */
  column?: ShownColumn;
  notation?: Notation;
}

const MARGIN = { numbers: 52, degrees: 64, words: 112 };
/** About the width of a character of a tick. */
const CHARACTER_PIXELS = 6.5;

/** From -0.5 to 0.5: the same for a row whenever it is drawn, and unrelated between axes. */
const scatterOf = (index: number, axis = 0): number => uniformAt(axis, index) - 0.5;
/** Rows on one step are spread over this share of the way to the next. */
const SCATTER = 0.6;

export function extentOf(values: number[]): [number, number] {
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of values)
    if (!Number.isNaN(value)) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return least <= most ? [least, most] : [0, 0];
}

const wrap = (value: number, start: number, period: number): number =>
  value - Math.floor((value - start) / period) * period;

/** The cuts that are tried. Their costs are in shares of the rows that are parted from their centre. */
const CUTS = { count: 96, ofWholeTurn: 0.1, ofUnusual: 0.02 };

/** Where to open a circle: so that few rows are parted from their centre, the rest lie close, and as usual if that will do. */
function cutOf(notation: Notation, usual: number, rows: number[], own: number[]): number {
  const period = periodOf(notation) ?? 1;
  const costOf = (cut: number): number => {
    const places = rows.map((value) => wrap(value, cut, period));
    const parted = places.filter(
      (place, i) => Math.abs(place - wrap(own[i], cut, period)) > period / 2,
    ).length;
    const [least, most] = extentOf(places);
    return parted / rows.length + (CUTS.ofWholeTurn * (most - least)) / period;
  };
  const step = stepOf(notation) || period / CUTS.count;
  let best = { cut: usual, cost: costOf(usual) - CUTS.ofUnusual };
  for (let i = 1; i < Math.round(period / step); i++) {
    const cost = costOf(usual + i * step);
    if (cost < best.cost) best = { cut: usual + i * step, cost };
  }
  return best.cut;
}

/** The distance between the values of a column that has only a few, and else 0. */
function stepOf(notation: Notation): number {
  if (notation.as === 'share') return 1;
  if (notation.as === 'cycle')
    return notation.names === 'weekday' || notation.names === 'month'
      ? notation.period / STEP_NAMES[notation.names].length
      : 0;
  if (notation.as !== 'level') return 0;
  const values = [...new Set(notation.levels.map(({ value }) => value))].sort((a, b) => a - b);
  return values.length > 1 ? Math.min(...values.slice(1).map((value, i) => value - values[i])) : 1;
}

/** Every so many of the ticks, so that each has room for `characters`. */
function thinned(ticks: number[], pixels: number, characters: number): number[] {
  const every = Math.ceil((ticks.length * (characters + 1) * CHARACTER_PIXELS) / pixels);
  return ticks.filter((_, i) => i % every === 0);
}

function cycleScale(cycle: Cycle & Notation, cut: number, pixels: number): Plot.ScaleOptions {
  const { period, names, origin } = cycle;
  const step = stepOf(cycle) || period / (names || period % 8 === 0 ? 8 : 4);
  const first = startOf(cycle) + Math.ceil((cut - startOf(cycle)) / step) * step;
  const ticks = Array.from({ length: Math.round(period / step) + 1 }, (_, i) => first + i * step);
  const text = (value: number): string =>
    sayValue(cycle, wrap(value, origin, period), { number: formatTick }).slice(
      0,
      stepOf(cycle) ? 3 : undefined,
    );
  return {
    domain: [cut, cut + period],
    ticks: thinned(
      ticks.filter((tick) => tick <= cut + period),
      pixels,
      text(first).length,
    ),
    tickFormat: text,
  };
}

/** On up to two lines, since the middle of `Strongly disagree` must not go. */
function inLines(text: string, length: number): string {
  const at = text.length > length ? text.lastIndexOf(' ', length) : -1;
  const lines = at > 0 ? [text.slice(0, at), text.slice(at + 1)] : [text];
  return lines
    .map((line) => (line.length > length ? `${[...line].slice(0, length - 1).join('')}…` : line))
    .join('\n');
}

/** Answers that share a value have one tick. */
function stepScale(
  values: number[],
  step: number,
  say: (value: number) => string,
  pixels: number,
): Plot.ScaleOptions {
  const ticks = thinned(
    [...new Set(values)].sort((a, b) => a - b),
    pixels,
    2,
  );
  const [least, most] = extentOf(values);
  const room = Math.min(MARGIN.words - 12, pixels / ticks.length) / CHARACTER_PIXELS;
  return {
    domain: [least - step / 2, most + step / 2],
    ticks,
    tickFormat: (value: number) => inLines(say(value), Math.max(3, Math.floor(room) + 2)),
  };
}

const stepsOf = (values: number[], step: number, say: (value: number) => string) => ({
  scale: (pixels: number) => stepScale(values, step, say, pixels),
  margin: MARGIN.words,
});

function degreeTick(notation: Notation, value: number): string {
  const degrees = Number(offsetOf(notation, value, 0).toFixed(7));
  if (notation.as === 'latitude' && Math.abs(degrees) > 90) return '';
  const side = (notation.as === 'latitude' ? 'NS' : 'EW')[Number(degrees < 0)];
  return `${Math.abs(degrees)}°${degrees % 180 === 0 ? '' : side}`;
}

function scaleOf(measure: Measure, cut: number): Pick<Axis, 'scale' | 'margin'> {
  const { notation } = measure;
  const steps = (values: number[]) =>
    stepsOf(values, stepOf(notation), (value) => sideOf(measure, value) ?? sayValue(notation, value));
  switch (notation.as) {
    case 'share':
      return steps([0, 1]);
    case 'level':
      return steps(notation.levels.map(({ value }) => value));
    case 'cycle':
      return { scale: (pixels) => cycleScale(notation, cut, pixels), margin: MARGIN.numbers };
    case 'date':
      return { scale: () => ({ type: 'utc' }), margin: MARGIN.numbers };
    case 'number':
      return { scale: () => ({ tickFormat: formatTick }), margin: MARGIN.numbers };
    default:
      return {
        scale: () => ({ tickFormat: (value: number) => degreeTick(notation, value) }),
        margin: MARGIN.degrees,
      };
  }
}

/** The edge at which wild values are drawn lies this share of the other rows' range beyond them. */
const EDGE = 0.06;

/** Keeps the `wild` rows, and the centres of their clusters, from squeezing all others into a corner. */
function withinEdges(axis: Axis, wild: number[] = []): Axis {
  if (wild.length === 0) return axis;
  const left = new Set(wild);
  const [least, most] = extentOf(axis.rows.filter((_, index) => !left.has(index)));
  const margin = EDGE * (most - least);
  if (margin === 0) return axis;
  const drawn = (value: number): number => Math.min(Math.max(value, least - margin), most + margin);
  const beyond = new Set(wild.filter((index) => Math.abs(drawn(axis.rows[index]) - axis.rows[index]) > 0));
  return { ...axis, rows: axis.rows.map(drawn), centers: axis.centers.map(drawn), beyond };
}

/** `at` is the column's place in the sample. */
function columnAxis({ sample, result }: ReportData, column: ShownColumn, at: number): Axis {
  const place = sample.columns[at];
  const measure = measureAt(result, place);
  const { notation } = measure;
  const values = sample.values[at].slice();
  for (const index of sample.gaps?.[at] ?? []) values[index] = Number.NaN;
  const centers = result.centers.map((center, cluster) =>
    lacksAll(column, cluster) ? Number.NaN : center[place],
  );
  const [period, step] = [periodOf(notation), stepOf(notation)];
  const usual = notation.as === 'cycle' ? notation.origin - step / 2 : -180;
  const own = sample.clusters.map((cluster) => centers[cluster]);
  const cut = period ? cutOf(notation, usual, values, own) : 0;
  const drawn = (value: number): number =>
    period ? wrap(value, cut, period) : value * (notation.as === 'date' ? DAY_MS : 1);
  return {
    name: measure.column,
    title: measure.column,
    rows: values.map((value, index) => drawn(value) + SCATTER * step * scatterOf(index, at + 1)),
    centers: centers.map(drawn),
    say: (index) => sayCell(result, column, place, values[index]),
    ...scaleOf(measure, cut),
    isStepped: step > 0,
    column,
    notation,
  };
}

/** The principal components, the columns, and a strip for each cluster with its rows spread across it. */
export function axesOf(data: ReportData): Axis[] {
  const { sample, result } = data;
  const columnAt = shownColumns(result).flatMap((column) => column.places.map(() => column));
  return [
    ...sample.components.map(({ share, rows, centers }, index) =>
      withinEdges(
        {
          name: `Component ${index + 1}`,
          title: `Component ${index + 1} (${formatShare(share)} of variance)`,
          rows,
          centers,
          isComponent: true,
          say: (row) => formatNumber(rows[row]),
          scale: () => ({ tickFormat: formatTick }),
          margin: MARGIN.numbers,
        },
        sample.wild?.flat(),
      ),
    ),
    ...sample.columns.map((place, at) =>
      withinEdges(columnAxis(data, columnAt[place], at), sample.wild?.[at]),
    ),
    {
      name: 'Cluster',
      title: 'Cluster',
      rows: sample.clusters.map((cluster, index) => cluster + SCATTER * scatterOf(index)),
      centers: result.centers.map((_, cluster) => cluster),
      ...(result.names
        ? stepsOf([...result.sizes.keys()], 1, (cluster) => labelOf(result, cluster).short)
        : { scale: () => ({ tickFormat: formatWholeTick }), margin: MARGIN.numbers }),
    },
  ];
}

/** Places are best seen on a map, a table of one or two columns as it is, and any other by its components. */
export function firstAxes({ sample, result }: ReportData, axes: Axis[]): [number, number] {
  const shareOf = (axis: number): number => axes[axis].column?.part?.share ?? 0;
  const [latitude] = [...axes.keys()]
    .filter((axis) => axes[axis].notation?.as === 'latitude')
    .sort((a, b) => shareOf(b) - shareOf(a));
  if (latitude !== undefined) return [latitude + 1, latitude];
  const isAll = result.columns.length <= 2 && sample.columns.length === result.columns.length;
  const first = isAll ? sample.components.length : 0;
  return [first, first + 1];
}

export const isMap = (x: Axis, y: Axis): boolean =>
  x.notation?.as === 'longitude' && y.notation?.as === 'latitude';

/** Nearer to a pole than this, a degree of longitude would all but vanish. */
const MOST_LATITUDE = 80;
/** About 100 metres: what is shown around a single point. */
const LEAST_DEGREES = 0.001;

/** The domains, and the height up to `height`, at which a kilometre is as long across as up in the middle of the map. */
export function mapFrame(x: Axis, y: Axis, width: number, height: number) {
  const [[west, east], [south, north]] = [x, y].map(({ rows, centers }) => extentOf([...rows, ...centers]));
  const latitude = Math.min(MOST_LATITUDE, Math.abs(south + north) / 2);
  const narrowing = Math.cos((latitude * Math.PI) / 180);
  const perPixel = Math.max(
    ((east - west) * narrowing) / width,
    (north - south) / height,
    LEAST_DEGREES / height,
  );
  const up = Math.round(Math.max(height / 2, (north - south) / perPixel));
  const around = (low: number, high: number, span: number) => [
    (low + high - span) / 2,
    (low + high + span) / 2,
  ];
  return {
    up,
    x: around(west, east, (perPixel * width) / narrowing),
    y: around(south, north, perPixel * up),
  };
}
