import { basename } from 'node:path';
import { flagsFor } from '@pfkmeans/engine/report/command';
import {
  asShown,
  countColumns,
  type ShownPreparation,
  shownPreparation,
} from '@pfkmeans/shared/api/column-words';
import type { Evaluation } from '@pfkmeans/shared/api/evaluation';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { FitResult, IgnoredColumn } from '@pfkmeans/shared/api/result';
import {
  changesRows,
  describeLimits,
  describeMoves,
  describeShape,
  describeSizeLimits,
  describeSizes,
  howToTurnOff,
  LEARNT_METRIC,
  STEPS,
} from '@pfkmeans/shared/api/result-words';
import { clusterText, shortLabel, showsCenters } from './cluster-text.js';
import { counted, duration, fixed, roundAlike, sixDigits } from './numbers.js';
import { listed, printable, shortName, wrapped } from './terminal.js';

const FACT_INDENT = 12;

const SHOWN_FILES = 3;

const REASONS: Record<IgnoredColumn['reason'], string> = {
  text: 'text, not numbers',
  date: 'dates or times',
  identifier: 'identifiers',
  constant: 'the same in every row',
  empty: 'no values',
  'mostly-empty': 'mostly empty',
  excluded: 'not chosen',
  label: 'the known classes',
  weight: 'the weights',
  folder: 'names of folders',
};

const limit = (value: number): string => String(sixDigits(value));

/** What was done to the columns, a step to a line. It is empty if nothing was, and nothing could have been. */
function preparationLines(result: FitResult): string[] {
  const { preparation } = result;
  if (!preparation) return [];
  const { scale, learntMetric } = preparation;
  const { columns, notes } = shownPreparation(result);
  if (!changesRows(preparation)) return scale === 'auto' ? ['The columns are used as they are.'] : [];
  const line = (words: string, some: ShownPreparation[], clipped = false): string[] => {
    const names = some.map(
      (column) => shortName(column.name) + (clipped ? ` (${describeLimits(column, column.say)})` : ''),
    );
    const all = !clipped && some.length > 1 && some.length === columns.length && notes.length === 0;
    return some.length > 0
      ? [`${words}: ${all ? `all ${counted(countColumns(result), 'column')}` : listed(names)}`]
      : [];
  };
  return [
    ...Object.entries(STEPS).flatMap(([step, { done, why }]) =>
      line(
        `${done}, ${why}`,
        columns.filter(({ steps }) => steps.some((taken) => taken === step)),
        step === 'clip',
      ),
    ),
    ...line(
      'left as they are',
      columns.filter(({ steps }) => steps.length === 0),
    ),
    ...notes,
    ...(learntMetric ? [LEARNT_METRIC] : []),
    result.refit ? 'This is the preparation of the model.' : howToTurnOff(preparation, result),
  ];
}

function headline(result: FitResult): string {
  const { k, rows } = result;
  return `${counted(k, 'cluster')} in ${counted(rows, 'row')} and ${counted(countColumns(result), 'column')}`;
}

const SHOWN_MOVES = 10;

/** Which rows a fit from a model moved. */
function changeLines(result: FitResult): string[] {
  const { refit } = result;
  if (!refit) return [];
  const flows = refit.moves.flows.filter(({ stays }) => !stays);
  const earlier = { names: refit.earlierNames };
  const hidden = flows.length - SHOWN_MOVES;
  return [
    describeMoves(refit),
    ...flows
      .slice(0, SHOWN_MOVES)
      .map(
        ({ from, to, rows }) =>
          `${fixed(rows)} from cluster ${shortLabel(earlier, from)} to cluster ${shortLabel(result, to)}`,
      ),
    ...(hidden > 0 ? [`... and ${counted(hidden, 'smaller move')}; --json has them all`] : []),
  ];
}

/** How k was found, unless it was given. */
function choiceOfK({ k, pfk, kSearch, refit }: FitResult): string[] {
  if (refit) {
    const source = k === refit.earlierK ? 'as in the model' : `where the model has ${fixed(refit.earlierK)}`;
    return [`${fixed(k)}, ${source}`, refit.kReason];
  }
  if (!kSearch) return pfk ? [`${fixed(pfk.k)}, by Pfk-means`] : [];
  return [
    `${fixed(k)}, by search, with ${kSearch.confidence} confidence`,
    kSearch.reason,
    ...(pfk ? [`Pfk-means alone gives ${fixed(pfk.k)}${pfk.capped ? ' or more' : ''}.`] : []),
  ];
}

function alternativeLines({ kSearch }: FitResult): string[] {
  const alternatives = kSearch?.alternatives ?? [];
  return alternatives.map(
    ({ k, reason, sizes }) => `${fixed(k)} (${describeSizes(sizes, (size) => fixed(size))}): ${reason}`,
  );
}

/** On one line however long, since a break inside quotes would change what is pasted. */
function alternativeFlags({ kSearch }: FitResult, options: FitOptions): string[] {
  return (kSearch?.alternatives ?? []).flatMap((alternative, i) => {
    const flags = printable(flagsFor(options, alternative));
    if (alternative.shape) return `To see the ${alternative.shape} clusters, run again with: ${flags}`;
    return i === 0 ? `To see one, run again with, for example: ${flags}` : [];
  });
}

function scoreLines(evaluation: Evaluation): string[] {
  const { silhouette, silhouetteSampled, silhouetteRows, calinskiHarabasz, daviesBouldin } = evaluation;
  const sample = silhouetteSampled ? `; a sample of ${counted(silhouetteRows, 'row')}` : '';
  const separation = evaluation.shapes?.separation ?? null;
  return [
    separation !== null &&
      `separation ${fixed(separation, 2)} (0 where shapes touch, towards 1 where they lie far apart)`,
    silhouette !== null && `silhouette ${fixed(silhouette, 3)} (1 is best${sample})`,
    calinskiHarabasz !== null && `Calinski-Harabasz ${roundAlike([calinskiHarabasz])[0]} (higher is better)`,
    daviesBouldin !== null && `Davies-Bouldin ${fixed(daviesBouldin, 3)} (0 is best)`,
  ].filter((line) => line !== false);
}

function agreementLines({ ari, nmi = 0, purity = 0, unlabelledRows = 0 }: Evaluation): string[] {
  if (ari === undefined) return [];
  return [
    `ARI ${fixed(ari, 3)}, NMI ${fixed(nmi, 3)}, purity ${fixed(purity, 3)} (1 is best)`,
    ...(unlabelledRows > 0 ? [`not counting ${counted(unlabelledRows, 'row')} with no label`] : []),
  ];
}

export function fileLines(files: FitResult['files']): string[] {
  if (!files) return [];
  const { readCount, read, skippedCount, skipped } = files;
  const some = (names: string[], count: number): string =>
    names.slice(0, SHOWN_FILES).join(', ') +
    (count > SHOWN_FILES ? ` and ${fixed(count - SHOWN_FILES)} more` : '');
  const reasons = skipped.map(
    ({ name, reason }) => `${shortName(basename(name))} (${reason.replace('-', ' ')})`,
  );
  return [
    `${fixed(readCount)} read: ${some(
      read.map((name) => shortName(basename(name))),
      readCount,
    )}`,
    ...(skippedCount > 0 ? [`${fixed(skippedCount)} skipped: ${some(reasons, skippedCount)}`] : []),
  ];
}

function leftOut(
  { ignoredColumns: all, skippedRows, evaluation }: FitResult,
  { distance, missing, categorical }: FitOptions,
): string[] {
  const reasons = categorical === 'auto' ? { ...REASONS, text: 'names or free text' } : REASONS;
  const lack = missing === 'auto' ? 'nothing usable' : 'a value is missing';
  const why = distance === 'cosine' ? `${lack}, or the row has no direction` : lack;
  const lines = skippedRows > 0 ? [`${counted(skippedRows, 'row')} (${why})`] : [];
  const captions = all.map(({ name }) => name).filter((name) => evaluation.topics?.columns.includes(name));
  const ignoredColumns = all.filter(({ name }) => !captions.includes(name));
  if (captions.length > 0)
    lines.push(
      `${counted(captions.length, 'column')} (text that names the clusters): ${listed(captions.map(shortName))}`,
    );
  for (const [reason, words] of Object.entries(reasons)) {
    const names = ignoredColumns.filter((column) => column.reason === reason).map(({ name }) => name);
    if (names.length === 0) continue;
    lines.push(`${counted(names.length, 'column')} (${words}): ${listed(names.map(shortName))}`);
  }
  if (ignoredColumns.some(({ reason }) => reason === 'identifier'))
    lines.push('An identifier that is a number, or that repeats, can be named in --columns.');
  if (ignoredColumns.some(({ reason }) => reason === 'folder'))
    lines.push('To cluster by a folder too, name it in --columns or give it a --kind.');
  if (categorical === 'drop' && ignoredColumns.some(({ reason }) => reason === 'text'))
    lines.push('With --scale auto --categorical auto, text whose values repeat is used.');
  return lines;
}

/** Most tables have some rows just past a fence, which are not worth a line. */
const ODD_ROWS = { shown: 3, leastScore: 2 };

function oddRowLines(result: FitResult): string[] {
  const { oddestRows = [] } = result;
  const rows = oddestRows.filter(({ score }) => score >= ODD_ROWS.leastScore).slice(0, ODD_ROWS.shown);
  if (rows.length === 0) return [];
  return [
    ...rows.map(
      ({ row, cluster, reason }) =>
        `Row ${row}${result.names?.[cluster] ? ` (cluster ${shortLabel(result, cluster)})` : ''}: ${reason}.`,
    ),
    'Rows count from 0. --details marks every outlier.',
  ];
}

type Fact = [label: string, lines: string[]];

/** Lines that fit beside the label of a fact. */
export const prose = (lines: string[], width: number): string[] =>
  lines.flatMap((line) => wrapped(printable(line), width - FACT_INDENT));

export const factLines = (facts: Fact[]): string[] =>
  facts.flatMap(([label, lines]) =>
    lines.map((line, i) => (i === 0 ? label : '').padEnd(FACT_INDENT) + line),
  );

/** The result for a person to read, with tables at most `width` wide. */
export function summary(result: FitResult, options: FitOptions, width: number): string {
  const { scale } = options;
  const { cost, converged, iterations, timings, kernel, evaluation, preparation } = result;
  const prepared = preparation && changesRows(preparation) ? ', as prepared' : '';
  const scaled = scale === 'minmax' || scale === 'standard' ? `, after ${scale} scaling` : prepared;
  const fitted = (lines: string[]): string[] => prose(lines, width);
  const facts: Fact[] = [
    ['Changes', fitted(changeLines(result))],
    ['k', fitted(choiceOfK(result))],
    ['Shape', fitted(describeShape(result, fixed))],
    [
      'Sizes',
      fitted(describeSizeLimits(result, (value) => (Number.isInteger(value) ? fixed(value) : limit(value)))),
    ],
    ['Other k', [...fitted(alternativeLines(result)), ...alternativeFlags(result, options)]],
    ['Prepared', fitted(preparationLines(result))],
    ['Odd rows', fitted(oddRowLines(result))],
    ['Scores', scoreLines(evaluation)],
    ['Agreement', agreementLines(evaluation)],
    [
      'Centres',
      [showsCenters(result) && !evaluation.shapes ? "shown above, in the data's own units" : 'in --json'],
    ],
    [
      'Cost',
      [
        `${roundAlike([cost], 6)[0]} (sum of squared distances to the centres${evaluation.shapes ? ' of the cells' : ''}${scaled})`,
      ],
    ],
    [
      'Iterations',
      evaluation.shapes && iterations === 0
        ? []
        : [`${fixed(iterations)}, ${converged ? 'converged' : 'stopped before converging'}`],
    ],
    ['Files', fitted(fileLines(result.files))],
    ['Left out', leftOut(result, options)],
    ['Time', [`${duration(timings.totalMs)}, on the ${printable(kernel)} kernel`]],
  ];
  return [headline(result), ...clusterText(asShown(result), width), '', ...factLines(facts), ''].join('\n');
}
