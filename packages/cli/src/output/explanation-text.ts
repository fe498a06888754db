import type { ClusterProfile, Difference, Evaluation } from '@pfkmeans/shared/api/evaluation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import {
  byColumn,
  comparisonNotes,
  describeDifference,
  describeTypical,
} from '@pfkmeans/shared/api/result-words';
import { counted, fixed, percent, roundAlike } from './numbers.js';
import { listed, shortName } from './short-name.js';
import { printable } from './terminal.js';
import { wrapped } from './wrapped.js';

/** With more clusters than this, each gets its name alone. */
const MOST_DETAILED = 24;
const INDENT = '    ';

/** Rounded like the number that it is compared with, and without zeros at the end. */
const beside = (value: number, other: number): string =>
  roundAlike([value, other], 3)[0].replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');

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

/** What each of the first `most` clusters is: its name, its typical rows and its other differences. */
export function explanationLines({ evaluation, rows, k }: FitResult, most: number, width: number): string[] {
  if (evaluation.clusters[0].name === undefined) return [];
  const detailed = k <= MOST_DETAILED;
  const lines = evaluation.clusters.slice(0, most).flatMap((profile, cluster) => {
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
