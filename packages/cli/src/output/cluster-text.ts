import {
  byPart,
  type Centers,
  centerText,
  columnsByMeasure,
  figureNotes,
  hasRanges,
  headingOf,
  KIND_WORDS,
  lacksAll,
  measureAt,
  nameAt,
  type ShownColumn,
  shownColumns,
  valuedColumns,
} from '@pfkmeans/shared/api/column-words';
import type { ClusterProfile, Difference, Evaluation, Term } from '@pfkmeans/shared/api/evaluation';
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import {
  areVectors,
  byColumn,
  comparisonNotes,
  describeDifference,
  describeSizes,
  describeTerm,
  describeTypical,
  familiesOf,
  isNamedByTerms,
  type Labelled,
  labelOf,
  listOrder,
  rowsBesideTexts,
  sayDeviations,
} from '@pfkmeans/shared/api/result-words';
import { counted, fixed, percent, roundAlike } from './numbers.js';
import { listed, printable, shortName, wrapped } from './terminal.js';
import { cutTo, displayWidth, splitTable, tableLines, tableOf, tableWidth } from './text-table.js';

// A summary is for reading, so it stops at these. --json has no limits.
const MAX_LISTED = 200;
const MAX_CLUSTERS = 24;
const MAX_COLUMNS = 40;
const MAX_TABLE_LINES = 150;
const MAX_CLASSES = 30;
const MAX_PARTS = 8;
const MAX_TERMS = 5;
/** Of the clusters in a coarser one. The others go by their numbers. */
const NAMED_MEMBERS = 3;
/** With less room than this beside the names, the list of clusters has no typical texts. */
const LEAST_TEXT_WIDTH = 24;
const LINED_UP = 0.9;
const INDENT = '    ';

const MAX_LABEL_WIDTH = 28;

/** Centres with the rows of each cluster, which an older model lacks. */
type Sized = Centers & { sizes?: number[] };

const orderOf = ({ sizes, centers }: Sized): number[] => (sizes ? listOrder({ sizes }) : [...centers.keys()]);
const totalOf = (sizes: number[]): number => sizes.reduce((sum, size) => sum + size, 0) || 1;

/** A cluster's number and any name, short enough for a table. */
export const shortLabel = (result: Labelled, cluster: number): string =>
  cutTo(printable(labelOf(result, cluster).short), MAX_LABEL_WIDTH);

/** A figure for each of these clusters. One that is made of wild values would cost the others their digits. */
function roundDown({ evaluation }: Centers, clusters: number[], values: number[], digits?: number): string[] {
  const wild = new Set(evaluation.wildValues?.flatMap((own) => own.clusters));
  const alike = roundAlike(
    values.map((value, i) => (wild.has(clusters[i]) ? 0 : value)),
    digits,
  );
  return values.map((value, i) => (wild.has(clusters[i]) ? roundAlike([value], digits)[0] : alike[i]));
}

function differenceText(difference: Difference, isFirst: boolean): string {
  const { what, own, overall } = describeDifference(difference);
  return `${shortName(what)} ${own} (${isFirst ? 'all rows ' : ''}${overall})`;
}

function termText(term: Term, index: number): string {
  const { what, own, overall } = describeTerm(term);
  return `${printable(what)} ${own} (${index === 0 ? 'elsewhere ' : ''}${overall})`;
}

const quoted = (text: string): string => `"${printable(text.trim().replace(/\s+/g, ' '))}"`;

function detailsOf(profile: ClusterProfile, evaluation: Evaluation): string[] {
  const { terms = [], typicalTexts = [], differences = [] } = profile;
  const typicalRows = rowsBesideTexts(profile, evaluation);
  return [
    ...(terms.length > 0 ? [`terms: ${terms.slice(0, MAX_TERMS).map(termText).join(', ')}`] : []),
    ...typicalTexts.map(({ text }) => quoted(text)),
    ...(typicalRows.length > 0 ? [`typical: ${describeTypical(typicalRows, evaluation, printable)}`] : []),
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

/** A cluster's label and size. Below a user's name comes its description. */
function headingLines(result: Sized, cluster: number, width: number): string[] {
  const { name, description, telling } = labelOf(result, cluster);
  const { sizes } = result;
  const size = sizes
    ? ` (${counted(sizes[cluster], 'row')}, ${percent(sizes[cluster] / totalOf(sizes))})`
    : '';
  return [
    ...hanging(`Cluster ${printable(telling)}${size}`, '', width),
    ...(name && description ? hanging(printable(description), INDENT, width) : []),
  ];
}

/** What is known of each cluster of a model, unless that is only its number. `rest` says where the others are. */
export function clusterHeadings(figures: Sized, width: number, rest: string): string[] {
  if (!figures.names && figures.evaluation.clusters[0].name === undefined) return [];
  const shown = orderOf(figures).slice(0, MAX_LISTED);
  const hidden = figures.centers.length - shown.length;
  return [
    '',
    ...shown.flatMap((cluster) => headingLines(figures, cluster, width)),
    ...(hidden > 0 ? [`... and ${counted(hidden, 'more cluster')}; ${rest}`] : []),
  ];
}

/** What each cluster is: its name, its typical rows and its other differences. */
function explanationLines(result: FitResult, width: number): string[] {
  const { evaluation } = result;
  if (evaluation.clusters[0].name === undefined) return [];
  const lines = listOrder(result).flatMap((cluster) => {
    const profile = evaluation.clusters[cluster];
    return [
      ...headingLines(result, cluster, width),
      ...detailsOf(profile, evaluation).flatMap((line) => hanging(line, INDENT, width)),
    ];
  });
  const notes = comparisonNotes(evaluation, fixed, (names) => listed(names.map(shortName)));
  return ['', ...lines, ...notes.flatMap((note) => wrapped(note, width))];
}

function sizeTable(result: Sized, clusters: number[]) {
  const { sizes } = result;
  const total = totalOf(sizes ?? []);
  return tableOf(clusters, {
    cluster: (cluster) => shortLabel(result, cluster),
    ...(sizes && {
      rows: (cluster: number) => fixed(sizes[cluster]),
      share: (cluster: number) => percent(sizes[cluster] / total),
    }),
  });
}

/** Many clusters get a line each: the name, and a typical text in the room that it leaves. */
function listLines(result: FitResult, width: number): string[] {
  const { evaluation, k } = result;
  if (evaluation.clusters[0].name === undefined) return [];
  const shown = listOrder(result).slice(0, MAX_LISTED);
  const table = sizeTable(result, shown);
  const room = width - tableWidth(table) - 2;
  const names = shown.map((cluster) => cutTo(printable(evaluation.clusters[cluster].name ?? ''), room));
  // The texts line up behind all but the longest names.
  const usual = names.map(displayWidth).sort((a, b) => a - b)[Math.floor(LINED_UP * names.length)];
  function withText(name: string, texts: string[]): string {
    const start = Math.max(usual, displayWidth(name)) + 2;
    const text = texts.find((own) => start + displayWidth(own) <= room) ?? texts.at(0);
    if (!text || room - start < LEAST_TEXT_WIDTH) return name;
    return name + ' '.repeat(start - displayWidth(name)) + cutTo(text, room - start);
  }
  const last = [
    withText(result.names ? 'description' : 'name', evaluation.topics ? ['a typical text'] : []),
    ...shown.map((cluster, i) =>
      withText(
        names[i],
        (evaluation.clusters[cluster].typicalTexts ?? []).map(({ text }) => quoted(text)),
      ),
    ),
  ];
  const more = evaluation.topics ? 'terms and typical texts' : 'typical rows and other differences';
  return [
    '',
    ...tableLines([...table, last], (column) => column === last),
    ...(k > shown.length ? [`... and ${counted(k - shown.length, 'smaller cluster')}`] : []),
    ...wrapped(`--json and --report give each cluster's ${more}.`, width),
  ];
}

/** Which fine clusters lie in which coarse one, for the best alternative that tells. */
function nestingLines(result: FitResult, width: number): string[] {
  const alternative = result.kSearch?.alternatives?.find(({ nesting }) => nesting);
  if (!alternative) return [];
  const isCoarser = alternative.k < result.k;
  const named = (cluster: number): string => {
    const { name, description = '' } = labelOf(result, cluster);
    return `${cluster} (${printable(name ?? description)})`;
  };
  const families = familiesOf(result, alternative);
  const lines = families.slice(0, MAX_CLUSTERS).map(({ coarse, fine, sizes, share }) => {
    const held = `holds ${counted(fine.length, 'cluster')}, with ${sayShare(share)} of their rows`;
    if (!isCoarser) return `Cluster ${named(coarse)} ${held}: ${describeSizes(sizes, (size) => fixed(size))}`;
    const members = fine.map((cluster, i) =>
      i < NAMED_MEMBERS || result.names?.[cluster] ? named(cluster) : cluster,
    );
    return `Group ${coarse} (${counted(alternative.sizes[coarse], 'row')}) ${held}: ${members.join(', ')}`;
  });
  const hidden = families.length - lines.length;
  return [
    '',
    `With k = ${fixed(alternative.k)}, these clusters are ${isCoarser ? 'joined' : 'divided'}:`,
    ...lines.flatMap((line) => hanging(line, INDENT, width)),
    ...(hidden > 0 ? [`... and ${fixed(hidden)} more; --json has them all`] : []),
  ];
}

/** The texts of a cluster's traits. One that is not in the name is slight, or may be chance. */
function traitTexts(
  result: FitResult,
  found: ReturnType<typeof columnsByMeasure>,
  { traits, namedBy }: ClusterProfile,
): string[] {
  const named = namedBy?.map((name) => found.get(name)?.column);
  return traits.flatMap((trait) => {
    const { column, place = 0 } = found.get(trait.column) ?? {};
    if (named && !named.includes(column)) return [];
    // Round a circle or a globe nothing is above or below.
    if (column?.kind === 'cycle' || column?.kind === 'place')
      return `${shortName(column.name)} ${fixed(trait.deviations, 1)}`;
    return `${shortName(column ? nameAt(result, place) : trait.column)} ${sayDeviations(trait.deviations, trait.direction)}`;
  });
}

/** The clusters that the tables of figures have: all of a few, and the largest of many. */
const detailedOf = (result: Sized): number[] => orderOf(result).slice(0, MAX_CLUSTERS);

/** For free shapes: how many rows describe each, and how cleanly it stands apart. */
function shapeLines(result: FitResult): string[] {
  const shapes = detailedOf(result).flatMap((cluster) => {
    const { shape } = result.evaluation.clusters[cluster];
    return shape ? { cluster, ...shape } : [];
  });
  if (result.k < 2) return [];
  const table = tableOf(shapes, {
    cluster: ({ cluster }) => shortLabel(result, cluster),
    'dense rows': ({ denseRows }) => fixed(denseRows),
    nearest: ({ neighbour }) => (neighbour === null ? '-' : shortLabel(result, neighbour)),
    separation: ({ separation }) => (separation === null ? '-' : fixed(separation, 2)),
  });
  return ['', ...tableLines(table)];
}

/** A line for each cluster, with as many of its traits as fit. */
function clusterLines(result: FitResult, width: number): string[] {
  const { clusters } = result.evaluation;
  if (clusters.length < 2) return [];
  const order = detailedOf(result);
  const shown = order.map((cluster) => clusters[cluster]);
  const spreads = roundDown(
    result,
    order,
    shown.map(({ spread }) => spread ?? 0),
    3,
  );
  const distances = roundDown(
    result,
    order,
    shown.map(({ nearest }) => nearest?.distance ?? 0),
    3,
  );
  const table = tableOf(shown, {
    cluster: (_, i) => shortLabel(result, order[i]),
    spread: ({ spread }, i) => (spread === null ? '-' : spreads[i]),
    nearest: ({ nearest }) => nearest && shortLabel(result, nearest.index),
    at: (_, i) => distances[i],
  });
  const room = width - tableWidth(table) - 2;
  const found = columnsByMeasure(result);
  const apart = shown.map((profile) => {
    const { traits, spread } = profile;
    const terms = isNamedByTerms(profile, result.evaluation) ? ['its terms'] : [];
    if (traits.length + terms.length === 0) return spread === null ? '(empty)' : '(close to the mean)';
    const texts = [...terms, ...traitTexts(result, found, profile)];
    if (texts.length === 0) return '(nothing clear)';
    while (texts.length > 1 && tableWidth([[texts.join(', ')]]) > room) texts.pop();
    return texts.join(', ');
  });
  const last = ['set apart by (in standard deviations)', ...apart];
  return ['', ...tableLines(table).map((line, row) => `${line}  ${last[row]}`)];
}

/** A line for each of the columns that do most for the clusters. */
function partLines(result: FitResult): string[] {
  const parts = byPart(shownColumns(result)).flatMap(({ name, part }) => (part ? { name, ...part } : []));
  if (parts.length < 2 || result.k < 2) return [];
  const table = tableOf(parts.slice(0, MAX_PARTS), {
    column: ({ name }) => shortName(name),
    kind: ({ kind }) => KIND_WORDS[kind],
    'sets apart': ({ share }) => sayShare(share),
    explained: ({ explained }) => sayShare(explained),
  });
  const rest = parts.slice(MAX_PARTS);
  const together = sayShare(rest.reduce((sum, { share }) => sum + share, 0));
  return [
    '',
    ...tableLines(table, (column) => column === table[1]),
    ...(rest.length > 0 ? [`... and ${fixed(rest.length)} more, with ${together} together`] : []),
  ];
}

/** Numbers are rounded alike down a column. */
function centerCells(result: Centers, column: ShownColumn, clusters: number[]): string[] {
  const [place] = column.places;
  if (
    column.kind === 'category' ||
    hasRanges(result, column) ||
    measureAt(result, place).notation.as !== 'number'
  )
    return clusters.map((cluster) => centerText(result, column, cluster, shortName));
  const texts = roundDown(
    result,
    clusters,
    clusters.map((cluster) => result.centers[cluster][place]),
  );
  return clusters.map((cluster, i) => (lacksAll(column, cluster) ? 'no value' : texts[i]));
}

/** A line for each of the largest classes, with the cluster that holds the most of it. */
function classLines(result: FitResult): string[] {
  const { classes, contingency = [] } = result.evaluation;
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
    'main cluster': ({ main }) => (main ? shortLabel(result, main.cluster) : '-'),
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
export function centerTable(result: Sized, width: number, rest = '--json has them all'): string[] {
  const clusters = detailedOf(result);
  const leading = sizeTable(result, clusters);
  const columns = valuedColumns(result);
  // Where not all can be shown, those that matter are.
  const values = (columns.length > MAX_COLUMNS ? byPart(columns) : columns)
    .slice(0, MAX_COLUMNS)
    .map((column) => [shortName(headingOf(result, column)), ...centerCells(result, column, clusters)]);
  const table = [...leading, ...values];
  const turned = table[0].map((_, row) => table.map((column) => column[row]));
  const turn = tableWidth(table) > width && tableWidth(turned) <= width;
  const maxBlocks = Math.ceil(MAX_TABLE_LINES / turned.length);
  const blocks = turn ? [turned] : splitTable(table, width).slice(0, maxBlocks);
  const shown = turn ? table.length : 1 + blocks.flat().length - blocks.length;

  const lines = blocks.flatMap((block) => ['', ...tableLines(block)]);
  const hiddenClusters = result.centers.length - clusters.length;
  const hiddenColumns = columns.length - Math.max(0, shown - leading.length);
  const hidden = [
    ...(hiddenClusters > 0 ? [counted(hiddenClusters, 'more cluster')] : []),
    ...(hiddenColumns > 0 ? [counted(hiddenColumns, 'more column')] : []),
  ];
  return hidden.length > 0 ? [...lines, `... and ${hidden.join(' and ')}; ${rest}`] : lines;
}

function figureLines(result: FitResult, width: number): string[] {
  const lines = figureNotes(result, shortName).flatMap((note) => wrapped(note, width));
  return lines.length > 0 ? ['', ...lines] : [];
}

/** A summary has no figures for texts, or for vectors that texts speak for. */
export const showsCenters = (result: FitResult): boolean =>
  !areVectors(result) && valuedColumns(result).length > 0;

/** What a summary says of each cluster and class, at most `width` wide. */
export const clusterText = (result: FitResult, width: number): string[] => [
  ...(result.k > MAX_CLUSTERS ? listLines : explanationLines)(result, width),
  ...nestingLines(result, width),
  ...(showsCenters(result)
    ? [
        ...centerTable(result, width),
        ...(result.evaluation.shapes
          ? shapeLines(result)
          : [...clusterLines(result, width), ...partLines(result)]),
      ]
    : []),
  ...figureLines(result, width),
  ...classLines(result),
];
