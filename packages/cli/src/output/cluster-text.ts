import type { ClusterProfile, Difference, Evaluation, Trait } from '@pfkmeans/shared/api/evaluation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import {
  byColumn,
  comparisonNotes,
  describeDifference,
  describeTypical,
} from '@pfkmeans/shared/api/result-words';
import { counted, fixed, percent, roundAlike, trimmed } from './numbers.js';
import { listed, printable, shortName, wrapped } from './terminal.js';
import { splitTable, tableLines, tableOf, tableWidth } from './text-table.js';

// A summary is for reading, so it stops at these. --json has no limits.
const MAX_CLUSTERS = 50;
const MAX_COLUMNS = 40;
const MAX_TABLE_LINES = 150;
const MAX_CLASSES = 30;
/** With more clusters than this, each gets its name alone. */
const MOST_DETAILED = 24;
const INDENT = '    ';

/** Rounded like the number that it is compared with, and without zeros at the end. */
const beside = (value: number, other: number): string => trimmed(roundAlike([value, other], 3)[0]);

function differenceText(difference: Difference, isFirst: boolean): string {
  const { what, own, overall } = describeDifference(difference, beside);
  return `${shortName(what)} ${own} (${isFirst ? 'all rows ' : ''}${overall})`;
}

function detailsOf({ typicalRows = [], differences = [] }: ClusterProfile, evaluation: Evaluation): string[] {
  return [
    ...(typicalRows.length > 0 ? [`typical: ${describeTypical(typicalRows, evaluation, shortName)}`] : []),
    ...byColumn(differences).map(
      ([column, own]) =>
        `${shortName(column)}: ${own.map((one, i) => differenceText(one, i === 0)).join(', ')}`,
    ),
  ];
}

/** Wraps a line so that the rest of it is set in from its start. */
function hanging(line: string, indent: string, width: number): string[] {
  const rest = indent + INDENT;
  return wrapped(line, width - rest.length).map((part, i) => (i === 0 ? indent : rest) + part);
}

/** What each cluster is: its name, its typical rows and its other differences. */
function explanationLines({ evaluation, rows, k }: FitResult, width: number): string[] {
  if (evaluation.clusters[0].name === undefined) return [];
  const detailed = k <= MOST_DETAILED;
  const lines = evaluation.clusters.slice(0, MAX_CLUSTERS).flatMap((profile, cluster) => {
    const size = `${counted(profile.size, 'row')}, ${percent(profile.size / rows)}`;
    const details = detailed ? detailsOf(profile, evaluation) : [];
    return [
      ...hanging(`Cluster ${cluster}: ${printable(profile.name ?? '')} (${size})`, '', width),
      ...details.flatMap((line) => hanging(line, INDENT, width)),
    ];
  });
  const notes = detailed
    ? comparisonNotes(evaluation, fixed, (names) => listed(names.map(shortName)))
    : ['--json and --report also give the typical rows of each cluster, and its other differences.'];
  return ['', ...lines, ...notes.flatMap((note) => wrapped(note, width))];
}

const traitText = ({ column, direction, deviations }: Trait): string =>
  `${shortName(column)} ${direction === 'high' ? '+' : '-'}${fixed(deviations, 1)}`;

/** A line for each cluster, with as many of its traits as fit. */
function clusterLines({ clusters }: Evaluation, width: number): string[] {
  if (clusters.length < 2) return [];
  const shown = clusters.slice(0, MAX_CLUSTERS);
  const spreads = roundAlike(
    shown.map(({ spread }) => spread ?? 0),
    3,
  );
  const distances = roundAlike(
    shown.map(({ nearest }) => nearest?.distance ?? 0),
    3,
  );
  const table = tableOf(shown, {
    cluster: (_, cluster) => cluster,
    spread: ({ spread }, cluster) => (spread === null ? '-' : spreads[cluster]),
    nearest: ({ nearest }) => nearest?.index,
    at: (_, cluster) => distances[cluster],
  });
  const room = width - tableWidth(table) - 2;
  const apart = shown.map(({ traits, namedBy, spread }) => {
    if (traits.length === 0) return spread === null ? '(empty)' : '(close to the mean)';
    // A trait that is not in the name is slight, or may be chance.
    const texts = traits.filter(({ column }) => namedBy?.includes(column) ?? true).map(traitText);
    if (texts.length === 0) return '(nothing clear)';
    while (texts.length > 1 && tableWidth([[texts.join(', ')]]) > room) texts.pop();
    return texts.join(', ');
  });
  const last = ['set apart by (in standard deviations)', ...apart];
  return ['', ...tableLines(table).map((line, row) => `${line}  ${last[row]}`)];
}

/** A line for each of the largest classes, with the cluster that holds the most of it. */
function classLines({ classes, contingency = [] }: Evaluation): string[] {
  if (!classes) return [];
  const shown = [...classes.keys()].sort((a, b) => classes[b].size - classes[a].size).slice(0, MAX_CLASSES);
  const rows = shown.map((index) => ({
    ...classes[index],
    main: contingency
      .filter((cell) => cell.class === index)
      .sort((a, b) => b.rows - a.rows)
      .at(0),
  }));
  const table = tableOf(rows, {
    class: ({ name }) => shortName(name),
    rows: ({ size }) => fixed(size),
    'main cluster': ({ main }) => main?.cluster ?? '-',
    'share there': ({ main, size }) => (main ? percent(main.rows / size) : '-'),
  });
  const hidden = classes.length - shown.length;
  return [
    '',
    ...tableLines(table),
    ...(hidden > 0 ? [`... and ${fixed(hidden)} more; --json has them all`] : []),
  ];
}

/** A line for each cluster if that fits, else a line for each column if that does, else several blocks. */
function centerTable(result: FitResult, width: number): string[] {
  const centers = result.centers.slice(0, MAX_CLUSTERS);
  const leading = tableOf(result.sizes.slice(0, MAX_CLUSTERS), {
    cluster: (_, cluster) => cluster,
    rows: (size) => fixed(size),
    share: (size) => percent(size / result.rows),
  });
  const values = result.columns
    .slice(0, MAX_COLUMNS)
    .map((name, column) => [shortName(name), ...roundAlike(centers.map((center) => center[column]))]);
  const table = [...leading, ...values];
  const turned = table[0].map((_, row) => table.map((column) => column[row]));
  const turn = tableWidth(table) > width && tableWidth(turned) <= width;
  const maxBlocks = Math.ceil(MAX_TABLE_LINES / turned.length);
  const blocks = turn ? [turned] : splitTable(table, width).slice(0, maxBlocks);
  const shown = turn ? table.length : 1 + blocks.flat().length - blocks.length;

  const lines = blocks.flatMap((block) => ['', ...tableLines(block)]);
  const hiddenClusters = result.k - centers.length;
  const hiddenColumns = result.columns.length - Math.max(0, shown - leading.length);
  const hidden = [
    ...(hiddenClusters > 0 ? [counted(hiddenClusters, 'more cluster')] : []),
    ...(hiddenColumns > 0 ? [counted(hiddenColumns, 'more column')] : []),
  ];
  return hidden.length > 0 ? [...lines, `... and ${hidden.join(' and ')}; --json has them all`] : lines;
}

/** What a summary says of each cluster and class, at most `width` wide. */
export const clusterText = (result: FitResult, width: number): string[] => [
  ...explanationLines(result, width),
  ...centerTable(result, width),
  ...clusterLines(result.evaluation, width),
  ...classLines(result.evaluation),
];
