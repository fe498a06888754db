/** What goes on the opening sheet, so that it fits one page of A4 or Letter. */
import { centerText, type ShownColumn } from '@pfkmeans/shared/api/column-words';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { areVectors, largestFirst, listOrder } from '@pfkmeans/shared/api/result-words';
import { rankColumns } from './heat-map.js';
import type { Series } from './series.js';

/** Heights in printed lines. sheet.css cuts every text to its lines, so that no font or name can overrun the page. */
const LINES = {
  /** Letter is the shorter page. What is above and below the segments is taken off. */
  page: 47,
  refit: 2,
  curves: 14,
  segment: { least: 2, most: 4, padding: 0.55, mostAir: 1.2 },
  table: { head: 4.5, padding: 0.45 },
};
const MOST_SERIES = 2;
/** Of the table that has the segments side by side. Its cells share about so many characters, and wrapping takes more. */
const TABLE = { mostClusters: 6, mostColumns: 12, characters: 70, wrapping: 1.25, mostLines: 3 };

export interface SheetPlan {
  /** In the order in which they are listed. */
  clusters: number[];
  /** For each of them. */
  lines: number;
  /** The lines that are to spare for each of them, as space. */
  air: number;
  series: Series[];
  /** Those of the table, with the lines that each takes. */
  columns: { column: ShownColumn; lines: number }[];
  /** Whether every cluster is there, with the figures of its whole description. */
  hasAllFigures: boolean;
  /** How many of each there was no room for. */
  leftOff: { clusters: number; series: number; columns: number };
}

export function planSheet(result: FitResult, allSeries: Series[]): SheetPlan {
  const series = allSeries.slice(0, MOST_SERIES);
  const { least, most, padding, mostAir } = LINES.segment;
  let room = LINES.page - (result.refit ? LINES.refit : 0) - (series.length > 0 ? LINES.curves : 0);
  const fitting = Math.floor(room / (least + padding));
  const clusters = result.k > fitting ? largestFirst(result).slice(0, fitting) : listOrder(result);
  const lines = Math.min(most, Math.floor(room / clusters.length - padding));
  room -= clusters.length * (lines + padding) + LINES.table.head;

  const drawn = new Set(allSeries.flatMap(({ points }) => points.map(({ place }) => place)));
  const others = areVectors(result) ? [] : rankColumns(result).filter(({ places }) => !drawn.has(places[0]));
  const columns: SheetPlan['columns'] = [];
  for (const column of result.k > TABLE.mostClusters ? [] : others.slice(0, TABLE.mostColumns)) {
    const longest = Math.max(
      ...clusters.map((cluster) => centerText(result, column, cluster, String).length),
    );
    const width = (longest * (result.k + 1)) / TABLE.characters;
    const own = Math.min(TABLE.mostLines, width <= 1 ? 1 : Math.ceil(TABLE.wrapping * width));
    if (room < own + LINES.table.padding) break;
    room -= own + LINES.table.padding;
    columns.push({ column, lines: own });
  }
  const leftOff = {
    clusters: result.k - clusters.length,
    series: allSeries.length - series.length,
    columns: others.length - columns.length,
  };
  const spare = room + (columns.length > 0 ? 0 : LINES.table.head);
  return {
    clusters,
    lines,
    air: Math.min(mostAir, spare / clusters.length),
    series,
    columns,
    hasAllFigures: leftOff.clusters === 0 && lines === most,
    leftOff,
  };
}
