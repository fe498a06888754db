import * as Plot from '@observablehq/plot';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { useMemo, useState } from 'preact/hooks';
import { Chart } from './chart.js';
import { clusterColor } from './colors.js';
import { countOf, formatNumber, formatShare, formatTick, formatWholeTick, shorten } from './format.js';
import { Section } from './layout.js';

/** A direction along which the sample and the centres can be drawn. */
interface Axis {
  name: string;
  /** For a component, the part of the variance that lies along it. */
  share?: number;
  rows: number[];
  centers: number[];
}

/** The principal components, then the columns. */
function axesOf({ sample, result }: ReportData): Axis[] {
  return [
    ...sample.components.map(({ share, rows, centers }, index) => ({
      name: `Component ${index + 1}`,
      share,
      rows,
      centers,
    })),
    ...sample.columns.map((column, index) => ({
      name: result.columns[column],
      rows: sample.values[index],
      centers: result.centers.map((center) => center[column]),
    })),
  ];
}

/** A table of one or two columns is best seen as it is; a wider one, by its components. */
function firstAxes({ sample, result }: ReportData): [number, number] {
  const first = result.columns.length <= 2 ? sample.components.length : 0;
  return [first, first + 1];
}

/** Stands in for a second column: a strip for each cluster, with its rows spread evenly across it. */
function stripAxis({ sample, result }: ReportData): Axis {
  return {
    name: 'Cluster',
    rows: sample.clusters.map((cluster, index) => cluster + (((index * 0.618034) % 1) - 0.5) * 0.6),
    centers: result.centers.map((_, cluster) => cluster),
  };
}

const ALL = -1;
const MARKER_PIXELS = 19;
/** With more clusters than this, numbered markers would hide the rows. */
const MOST_NUMBERED = 60;
/** With more than this, so would crosses: they go behind the rows. */
const MOST_ON_TOP = 200;

/** The centres that have room for a numbered marker, earlier ones first. */
function withRoom(clusters: number[], x: Axis, y: Axis, width: number, height: number): number[] {
  const pixelsPerUnit = (axis: Axis, pixels: number) => {
    const values = [...axis.rows, ...axis.centers];
    return pixels / (values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b)) || 1);
  };
  const across = pixelsPerUnit(x, width);
  const up = pixelsPerUnit(y, height);
  const apart = (a: number, b: number) =>
    Math.hypot((x.centers[a] - x.centers[b]) * across, (y.centers[a] - y.centers[b]) * up) >= MARKER_PIXELS;
  const kept: number[] = [];
  for (const cluster of clusters) if (kept.every((other) => apart(cluster, other))) kept.push(cluster);
  return kept;
}

function scatterPlot(
  { sample, result }: ReportData,
  x: Axis,
  y: Axis,
  only: number,
  width: number,
): Plot.PlotOptions {
  const height = Math.round(Math.min(600, Math.max(340, width * 0.9)));
  const isShown = (cluster: number) => only === ALL || cluster === only;
  const indexes = sample.rows.map((_, index) => index);
  const shown = indexes.filter((index) => isShown(sample.clusters[index]));
  const faded = indexes.filter((index) => !isShown(sample.clusters[index]));
  const centers = result.centers.map((_, cluster) => cluster).filter(isShown);
  const numbered = centers.length > MOST_NUMBERED ? [] : withRoom(centers, x, y, width - 92, height - 94);
  const atRow = { x: (index: number) => x.rows[index], y: (index: number) => y.rows[index] };
  const atCenter = { x: (cluster: number) => x.centers[cluster], y: (cluster: number) => y.centers[cluster] };
  const r = indexes.length > 1000 ? 2 : 3.2;
  const titleOf = ({ name, share }: Axis) =>
    share === undefined
      ? shorten(name, Math.floor(width / 8))
      : `${name} (${formatShare(share)} of variance)`;
  const crosses = Plot.dot(centers, {
    ...atCenter,
    symbol: 'times',
    r: 3.5,
    stroke: 'currentColor',
    strokeWidth: 1.2,
    strokeOpacity: centers.length > MOST_ON_TOP ? 0.4 : 1,
  });
  const describe = (index: number) =>
    [
      `Row ${sample.rows[index]}, cluster ${sample.clusters[index]}`,
      ...(result.evaluation.clusters[sample.clusters[index]].name?.split(', ') ?? []),
      ...[x, y]
        .filter((axis) => axis.name !== 'Cluster')
        .map((axis) => `${shorten(axis.name, 24)}: ${formatNumber(axis.rows[index])}`),
    ].join('\n');
  return {
    height,
    marginLeft: 52,
    marginRight: 16,
    marginTop: 30,
    marginBottom: 40,
    inset: 12,
    grid: true,
    x: { label: titleOf(x), tickFormat: formatTick },
    y: {
      label: titleOf(y),
      tickFormat: result.columns.length === 1 ? formatWholeTick : formatTick,
      tickSpacing: 50,
    },
    color: { type: 'identity' },
    marks: [
      centers.length > MOST_ON_TOP ? crosses : null,
      Plot.dot(faded, { ...atRow, r, fill: 'currentColor', fillOpacity: 0.1 }),
      Plot.dot(shown, {
        ...atRow,
        r,
        fill: (index) => clusterColor(sample.clusters[index]),
        fillOpacity: 0.7,
      }),
      centers.length > MOST_ON_TOP ? null : crosses,
      Plot.dot(numbered, { ...atCenter, r: 9, fill: 'var(--panel)', stroke: clusterColor, strokeWidth: 2 }),
      Plot.text(numbered, { ...atCenter, text: (cluster) => String(cluster), fontWeight: 700, fontSize: 10 }),
      Plot.tip(shown, Plot.pointer({ ...atRow, title: describe })),
    ],
  };
}

interface ChoiceProps {
  label: string;
  names: string[];
  value: number;
  onChange: (value: number) => void;
}

function Choice({ label, names, value, onChange }: ChoiceProps) {
  return (
    <label>
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.selectedIndex)}>
        {names.map((name, index) => (
          <option value={index}>{shorten(name, 60)}</option>
        ))}
      </select>
    </label>
  );
}

export function Scatter({ data }: { data: ReportData }) {
  const { sample, result } = data;
  const axes = useMemo(() => axesOf(data), [data]);
  const [[across, up], setAxes] = useState(firstAxes(data));
  const [only, setOnly] = useState(ALL);
  const x = axes[across];
  const y = axes[up] ?? stripAxis(data);
  const names = axes.map((axis) => axis.name);
  const rows =
    sample.rows.length < result.rows
      ? `A sample of ${countOf(sample.rows.length, 'row')}, in which small clusters get more than their share.`
      : 'Each dot is a row.';
  return (
    <Section
      title="Rows by cluster"
      note={`${rows} Centres are numbered rings, or crosses where they crowd.`}
    >
      <div class="choices">
        {result.columns.length > 1 && (
          <>
            <Choice label="Across" names={names} value={across} onChange={(axis) => setAxes([axis, up])} />
            <Choice label="Up" names={names} value={up} onChange={(axis) => setAxes([across, axis])} />
          </>
        )}
        <Choice
          label="Highlight"
          names={[
            'All clusters',
            ...result.evaluation.clusters.map(({ name }, cluster) =>
              name ? `${cluster}: ${name}` : `Cluster ${cluster}`,
            ),
          ]}
          value={only + 1}
          onChange={(index) => setOnly(index - 1)}
        />
      </div>
      <Chart
        label={`Rows coloured by cluster: ${y.name} against ${x.name}`}
        plot={(width) => scatterPlot(data, x, y, only, width)}
        deps={[data, across, up, only]}
      />
    </Section>
  );
}
