import type { ReportData } from '@pfkmeans/shared/api/report';

/** A direction along which the sample and the centres can be drawn. */
export interface Axis {
  name: string;
  /** For a component, the part of the variance that lies along it. */
  share?: number;
  rows: number[];
  centers: number[];
}

/** The principal components, then the columns. */
export function axesOf({ sample, result }: ReportData): Axis[] {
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
export function firstAxes({ sample, result }: ReportData): [number, number] {
  const first = result.columns.length <= 2 ? sample.components.length : 0;
  return [first, first + 1];
}

/** Stands in for a second column: a strip for each cluster, with its rows spread evenly across it. */
export function stripAxis({ sample, result }: ReportData): Axis {
  return {
    name: 'Cluster',
    rows: sample.clusters.map((cluster, index) => cluster + (((index * 0.618034) % 1) - 0.5) * 0.6),
    centers: result.centers.map((_, cluster) => cluster),
  };
}
