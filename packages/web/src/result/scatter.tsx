import * as Plot from '@observablehq/plot';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { labelOf, listOrder } from '@pfkmeans/shared/api/result-words';
import { useMemo, useState } from 'preact/hooks';
import { type Axis, axesOf, extentOf, firstAxes, isMap, mapFrame } from './axes.js';
import { Chart } from './chart.js';
import { Choice } from './choice.js';
import { clusterColor, Legend } from './colors.js';
import { countOf, shorten } from './format.js';
import { Section } from './layout.js';

const ALL = -1;
const MARKER_PIXELS = 19;
/** With more clusters than this, numbered markers would hide the rows. */
const MOST_NUMBERED = 60;
/** With more than this, so would crosses: they go behind the rows. */
const MOST_ON_TOP = 200;

/** Of a shape's rows, this share lie nearer to its mean than the one that bears its number. */
const MARKED_RANK = 0.2;

/** In pixels. That on the left is the upright axis's own. */
const FRAME = { marginRight: 24, marginTop: 30, marginBottom: 46, inset: 12 };

/** The scales of two axes for a chart of this width, with the pixels that each spans. */
function scalesOf(x: Axis, y: Axis, width: number) {
  const { marginRight, marginTop, marginBottom, inset } = FRAME;
  const around = marginTop + marginBottom + 2 * inset;
  const across = width - y.margin - marginRight - 2 * inset;
  const most = Math.round(Math.min(600, Math.max(340, width * 0.9))) - around;
  const map = isMap(x, y) ? mapFrame(x, y, across, most) : undefined;
  const up = map?.up ?? most;
  const scaleOf = (axis: Axis, pixels: number, domain?: number[]) => {
    const options = {
      label: shorten(axis.title, Math.floor(width / 8)),
      ...axis.scale(pixels),
      ...(domain && { domain }),
    };
    const [least, greatest] = options.domain ?? extentOf([...axis.rows, ...axis.centers]);
    return { options, pixelsPerUnit: pixels / (greatest - least || 1) };
  };
  return { height: up + around, x: scaleOf(x, across, map?.x), y: scaleOf(y, up, map?.y) };
}

/** The centres that have room for a numbered marker, earlier ones first. The last two are pixels per unit. */
function withRoom(clusters: number[], x: Axis, y: Axis, across: number, up: number): number[] {
  const apart = (a: number, b: number) =>
    Math.hypot((x.centers[a] - x.centers[b]) * across, (y.centers[a] - y.centers[b]) * up) >= MARKER_PIXELS;
  const kept: number[] = [];
  for (const cluster of clusters) if (kept.every((other) => apart(cluster, other))) kept.push(cluster);
  return kept;
}

/** The places in the sample of the rows that have a value on both axes. */
const drawnOn = (x: Axis, y: Axis): number[] =>
  [...x.rows.keys()].filter((index) => !Number.isNaN(x.rows[index] + y.rows[index]));

/** A component is made of all columns, so there a row with a gap is where its other values put it. */
const placedOn = ({ sample }: ReportData, x: Axis, y: Axis): number[] =>
  x.isComponent || y.isComponent ? (sample.incomplete ?? []) : [];

const isBeyond = (x: Axis, y: Axis, index: number): boolean =>
  [x, y].some(({ beyond }) => beyond?.has(index));

/** A shape's mean may lie in empty space, so its number goes on the dense row that is drawn nearest to it. */
function onShapes({ sample, result }: ReportData, x: Axis, y: Axis): [Axis, Axis] {
  if (!result.evaluation.shapes) return [x, y];
  const scattered = new Set(sample.scattered);
  const [across, up] = [x, y].map(({ rows }) => extentOf(rows)).map(([least, most]) => most - least || 1);
  const members = result.centers.map((): number[] => []);
  for (const index of drawnOn(x, y)) if (!scattered.has(index)) members[sample.clusters[index]].push(index);
  const marked = members.map((own, cluster) => {
    const distanceOf = (index: number): number =>
      Math.hypot((x.rows[index] - x.centers[cluster]) / across, (y.rows[index] - y.centers[cluster]) / up);
    // The very nearest would be a stray on the shape's inner edge.
    return own.toSorted((a, b) => distanceOf(a) - distanceOf(b))[Math.floor(MARKED_RANK * own.length)];
  });
  const moved = (axis: Axis): Axis => ({
    ...axis,
    centers: marked.map((index) => axis.rows[index] ?? Number.NaN),
  });
  return [moved(x), moved(y)];
}

function scatterPlot(data: ReportData, x: Axis, y: Axis, only: number, width: number): Plot.PlotOptions {
  const { sample, result } = data;
  const scales = scalesOf(x, y, width);
  const isShown = (cluster: number) => only === ALL || cluster === only;
  const indexes = drawnOn(x, y);
  const hollow = new Set(placedOn(data, x, y));
  const scattered = new Set(sample.scattered);
  const shown = indexes.filter((index) => isShown(sample.clusters[index]));
  const faded = indexes.filter((index) => !isShown(sample.clusters[index]));
  const centers = [...result.centers.keys()].filter(
    (cluster) => isShown(cluster) && !Number.isNaN(x.centers[cluster] + y.centers[cluster]),
  );
  const numbered =
    centers.length > MOST_NUMBERED
      ? []
      : withRoom(centers, x, y, scales.x.pixelsPerUnit, scales.y.pixelsPerUnit);
  const atRow = { x: (index: number) => x.rows[index], y: (index: number) => y.rows[index] };
  const atCenter = { x: (cluster: number) => x.centers[cluster], y: (cluster: number) => y.centers[cluster] };
  const colorOf = (index: number) => clusterColor(sample.clusters[index]);
  const r = indexes.length > 1000 ? 2 : 3.2;
  const crosses = Plot.dot(centers, {
    ...atCenter,
    symbol: 'times',
    r: 3.5,
    stroke: 'currentColor',
    strokeWidth: 1.2,
    strokeOpacity: centers.length > MOST_ON_TOP ? 0.4 : 1,
  });
  const { shapes } = result.evaluation;
  const number = { ...atCenter, text: (cluster: number) => String(cluster), fontWeight: 700 };
  // A ring would hide the whole of a hot spot.
  const markers = shapes
    ? [
        Plot.text(numbered, {
          ...number,
          fontSize: 13,
          fill: 'currentColor',
          stroke: 'var(--panel)',
          dx: 7,
          dy: -7,
        }),
      ]
    : [
        centers.length > MOST_ON_TOP ? null : crosses,
        Plot.dot(numbered, { ...atCenter, r: 9, fill: 'var(--panel)', stroke: clusterColor, strokeWidth: 2 }),
        Plot.text(numbered, { ...number, fontSize: 10 }),
      ];
  const labelAt = (index: number) => labelOf(result, sample.clusters[index]);
  const describe = (index: number) =>
    [
      `Row ${sample.rows[index]}, ${scattered.has(index) ? 'scattered, nearest to ' : ''}cluster ${shorten(labelAt(index).short, 44)}`,
      ...(labelAt(index).description?.split(/, (?![^()]*\))/) ?? []),
      ...[x, y].flatMap(({ name, say }) => (say ? `${shorten(name, 24)}: ${say(index)}` : [])),
    ].join('\n');
  return {
    ...FRAME,
    height: scales.height,
    marginLeft: y.margin,
    grid: true,
    x: scales.x.options,
    y: { tickSpacing: 50, ...scales.y.options },
    color: { type: 'identity' },
    marks: [
      centers.length > MOST_ON_TOP && !shapes ? crosses : null,
      Plot.dot(faded, { ...atRow, r, fill: 'currentColor', fillOpacity: 0.1 }),
      Plot.dot(
        shown.filter((index) => scattered.has(index)),
        { ...atRow, r: 1.4, fill: 'currentColor', fillOpacity: 0.35, className: 'scattered' },
      ),
      Plot.dot(
        shown.filter((index) => hollow.has(index) && !scattered.has(index)),
        { ...atRow, r, stroke: colorOf, strokeWidth: 1, strokeOpacity: 0.7, className: 'hollow' },
      ),
      Plot.dot(
        shown.filter((index) => !hollow.has(index) && !scattered.has(index)),
        { ...atRow, r, fill: colorOf, fillOpacity: 0.7, className: 'rows' },
      ),
      ...markers,
      Plot.dot(
        shown.filter((index) => isBeyond(x, y, index)),
        { ...atRow, r: 11, symbol: 'diamond2', stroke: colorOf, strokeWidth: 1.5, className: 'wild' },
      ),
      Plot.tip(shown, Plot.pointer({ ...atRow, title: describe })),
    ],
  };
}

export function Scatter({ data }: { data: ReportData }) {
  const { sample, result } = data;
  const axes = useMemo(() => axesOf(data), [data]);
  const [[across, up], setAxes] = useState(firstAxes(data, axes));
  const [only, setOnly] = useState(ALL);
  const [x, y] = useMemo(() => onShapes(data, axes[across], axes[up]), [data, across, up]);
  const names = axes.map((axis) => axis.name);
  const rows =
    sample.rows.length < result.rows
      ? `A sample of ${countOf(sample.rows.length, 'row')}, in which small clusters get more than their share.`
      : 'Each dot is a row.';
  const undrawn = sample.rows.length - drawnOn(x, y).length;
  const notes = [
    rows,
    result.evaluation.shapes
      ? "Each shape's number stands by one of its rows."
      : 'Centres are numbered rings, or crosses where they crowd.',
    Boolean(sample.scattered?.length) && 'Small grey dots are scattered rows.',
    (x.isStepped || y.isStepped) && 'Rows with the same value are spread around it.',
    sample.rows.some((_, index) => isBeyond(x, y, index)) &&
      'A diamond marks a row with a wild value, which lies far beyond the edge where it is drawn.',
    undrawn > 0 && `Not drawn, for lacking a value here: ${countOf(undrawn, 'row')}.`,
    placedOn(data, x, y).length > 0 && 'Hollow dots have a gap, and are placed by their other values.',
  ];
  return (
    <Section title="Rows by cluster" note={notes.filter(Boolean).join(' ')}>
      <div class="choices">
        {result.columns.length > 1 && (
          <>
            <Choice label="Across" names={names} value={across} onChange={(axis) => setAxes([axis, up])} />
            <Choice label="Up" names={names} value={up} onChange={(axis) => setAxes([across, axis])} />
          </>
        )}
        <Choice
          label="Highlight"
          names={['All clusters', ...result.sizes.map((_, cluster) => labelOf(result, cluster).telling)]}
          value={only + 1}
          onChange={(index) => setOnly(index - 1)}
        />
      </div>
      <Chart
        label={`Rows coloured by cluster: ${y.name} against ${x.name}`}
        plot={(width) => scatterPlot(data, x, y, only, width)}
        deps={[data, across, up, only]}
      />
      {result.names && <Legend clusters={listOrder(result).slice(0, MOST_NUMBERED)} />}
    </Section>
  );
}
