import * as Plot from '@observablehq/plot';
import { columnsByMeasure, lacksAll, measureAt, sayAt } from '@pfkmeans/shared/api/column-words';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { FEW_CLUSTERS, labelOf, listOrder } from '@pfkmeans/shared/api/result-words';
import { useState } from 'preact/hooks';
import { Chart } from './chart.js';
import { Choice } from './choice.js';
import { clusterColor, Legend } from './colors.js';
import { formatShare, formatTick, isolated, shorten } from './format.js';
import { Section, usePage } from './layout.js';
import type { Series } from './series.js';

const FRAME = { marginLeft: 46, marginRight: 24, marginTop: 12, marginBottom: 24, insetTop: 8 };
/** About the width of a character of a tick, and the least room between two ticks. */
const TICKS = { characterPixels: 7, gapPixels: 14, mostCharacters: 16 };
const NAMES = {
  /** The characters of a name on its curve. With room for fewer than the least, the number stands alone. */
  length: { least: 10, most: 20 },
  /** How far two names stand above each other, as a share of the chart. */
  up: 0.09,
  /** How much the distance from the mean of all rows counts, beside that from the next curve. */
  ofMean: 0.3,
};

type Point = Series['points'][number] & { cluster: number; value: number };

/** The points that have room for a tick, from the first. */
function ticksOf({ points }: Series, pixels: number): Map<number, string> {
  const texts = points.map(({ label }) => shorten(label, TICKS.mostCharacters));
  const room = TICKS.gapPixels + TICKS.characterPixels * Math.max(...texts.map(({ length }) => length));
  const least = ((points[points.length - 1].position - points[0].position) * room) / pixels;
  const ticks = new Map<number, string>();
  let last = Number.NEGATIVE_INFINITY;
  for (const [i, { position }] of points.entries()) {
    if (position - last < least) continue;
    ticks.set(position, texts[i]);
    last = position;
  }
  return ticks;
}

/** Each curve is named where it lies farthest from the others and clear of their names, so that it is known in grey too. */
function namedPoints(curves: Point[][], means: number[], across: number): Point[] {
  const values = curves.flat().flatMap(({ value }) => (Number.isNaN(value) ? [] : value));
  const height =
    values.reduce((a, b) => Math.max(a, b), -Infinity) - values.reduce((a, b) => Math.min(a, b), Infinity);
  const named: Point[] = [];
  for (const curve of curves) {
    const width = curve[curve.length - 1].position - curve[0].position;
    const isClear = ({ position, value }: Point): boolean =>
      !Number.isNaN(value) &&
      named.every(
        (other) =>
          Math.abs(other.position - position) > across * width ||
          Math.abs(other.value - value) > NAMES.up * height,
      );
    const rooms = curve.map((point, j) =>
      Math.min(
        ...curves.map((other) => (other === curve ? height : Math.abs(other[j].value - point.value) || 0)),
      ),
    );
    const scoreOf = (j: number): number =>
      rooms[j] + NAMES.ofMean * Math.abs(curve[j].value - means[curve[j].place]);
    const [best] = [...curve.keys()].filter((j) => isClear(curve[j])).sort((a, b) => scoreOf(b) - scoreOf(a));
    if (best !== undefined) named.push(curve[best]);
  }
  return named;
}

interface CurvesProps {
  result: FitResult;
  series: Series;
  clusters: number[];
  height: number;
  /** In pixels, where it must not follow the window. */
  width?: number;
}

function curvesPlot({ result, series, clusters, height }: CurvesProps, width: number): Plot.PlotOptions {
  const found = columnsByMeasure(result);
  const columnAt = (place: number) => found.get(result.columns[place])?.column;
  const curves = clusters
    .filter((cluster) => result.sizes[cluster] > 0)
    .map((cluster) =>
      series.points.map((point): Point => {
        const column = columnAt(point.place);
        const value = column && lacksAll(column, cluster) ? Number.NaN : result.centers[cluster][point.place];
        return { ...point, cluster, value };
      }),
    );
  const ticks = ticksOf(series, width - FRAME.marginLeft - FRAME.marginRight);
  const at = { x: 'position', y: 'value' };
  const colorOf = ({ cluster }: Point) => clusterColor(cluster);
  const nameOf = ({ cluster }: Point, length: number) =>
    isolated(shorten(labelOf(result, cluster).short, length));
  const describe = (point: Point): string => {
    const column = columnAt(point.place);
    const value = column && sayAt(result, column, point.place, point.value);
    return `Cluster ${nameOf(point, 44)}\n${shorten(result.columns[point.place], 32)}: ${value}`;
  };
  const room = Math.min(NAMES.length.most, Math.floor(width / (curves.length + 1) / TICKS.characterPixels));
  const hasNames = result.names !== undefined && room >= NAMES.length.least;
  const across = (1.5 * TICKS.characterPixels * (hasNames ? room : 3)) / width;
  const named = result.k > 1 ? namedPoints(curves, result.evaluation.columnMeans, across) : [];
  const [first, last] = [series.points[0].position, series.points[series.points.length - 1].position];
  const sideOf = ({ position }: Point): number => {
    const share = (position - first) / (last - first);
    return 1 + Number(share > 1 - across / 3) - Number(share < across / 3);
  };
  const areShares = series.points.every(({ place }) => measureAt(result, place).notation.as === 'share');
  return {
    ...FRAME,
    height,
    x: { label: null, ticks: [...ticks.keys()], tickFormat: (position: number) => ticks.get(position) },
    y: {
      label: null,
      grid: true,
      nice: true,
      tickSpacing: 36,
      tickFormat: areShares ? formatShare : formatTick,
    },
    color: { type: 'identity' },
    marks: [
      Plot.line(result.k > 1 ? series.points : [], {
        x: 'position',
        y: ({ place }: Point) => result.evaluation.columnMeans[place],
        strokeDasharray: '4 4',
        strokeOpacity: 0.6,
      }),
      Plot.line(curves.flat(), { ...at, z: 'cluster', stroke: colorOf, strokeWidth: 2, className: 'curves' }),
      ...(['start', 'middle', 'end'] as const).map((textAnchor, side) =>
        Plot.text(
          named.filter((point) => sideOf(point) === side),
          {
            ...at,
            text: (point: Point) => (hasNames ? nameOf(point, room) : String(point.cluster)),
            textAnchor,
            dy: -8,
            fill: 'currentColor',
            stroke: 'var(--panel)',
            fontWeight: 700,
          },
        ),
      ),
      Plot.tip(curves.flat(), Plot.pointer({ ...at, title: describe })),
    ],
  };
}

/** One series, with a curve for each of these clusters and a dashed one for all rows. */
export function SeriesChart(props: CurvesProps) {
  const { result, series, clusters, width } = props;
  return (
    <Chart
      label={`A curve for each cluster, from ${series.name}`}
      plot={(pixels) => curvesPlot(props, pixels)}
      deps={[result, series, clusters.join()]}
      width={width}
    />
  );
}

export function Curves({ result, series }: { result: FitResult; series: Series[] }) {
  const [chosen, setChosen] = useState(0);
  const { shown, pager } = usePage(listOrder(result), FEW_CLUSTERS, 'curves');
  return (
    <Section
      title="Curves by cluster"
      note="Each curve joins a cluster's means. The dashed one is that of all rows."
    >
      <div class="choices">
        <Choice label="Series" names={series.map(({ name }) => name)} value={chosen} onChange={setChosen} />
      </div>
      <SeriesChart result={result} series={series[chosen]} clusters={shown} height={340} />
      <Legend clusters={shown} />
      {pager}
    </Section>
  );
}
