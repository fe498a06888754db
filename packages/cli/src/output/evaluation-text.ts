import type { Evaluation, Trait } from '@pfkmeans/shared/api/evaluation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { describeSizes, flagsForK } from '@pfkmeans/shared/api/result-words';
import { counted, fixed, percent, roundAlike } from './numbers.js';
import { shortName } from './short-name.js';
import { tableLines, tableWidth } from './text-table.js';

const MAX_CLASSES = 30;

const traitText = ({ column, direction, deviations }: Trait): string =>
  `${shortName(column)} ${direction === 'high' ? '+' : '-'}${fixed(deviations, 1)}`;

/** A line for each of the first `most` clusters, with as many of its traits as fit. */
export function clusterLines({ clusters }: Evaluation, most: number, width: number): string[] {
  if (clusters.length < 2) return [];
  const shown = clusters.slice(0, most);
  const spreads = roundAlike(
    shown.map(({ spread }) => spread ?? 0),
    3,
  );
  const distances = roundAlike(
    shown.map(({ nearest }) => nearest?.distance ?? 0),
    3,
  );
  const table = [
    ['cluster', ...shown.map((_, cluster) => String(cluster))],
    ['spread', ...shown.map(({ spread }, cluster) => (spread === null ? '-' : spreads[cluster]))],
    ['nearest', ...shown.map(({ nearest }) => String(nearest?.index))],
    ['at', ...distances],
  ];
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
export function classLines({ classes, contingency = [] }: Evaluation): string[] {
  if (!classes) return [];
  const shown = [...classes.keys()].sort((a, b) => classes[b].size - classes[a].size).slice(0, MAX_CLASSES);
  const rows = shown.map((index) => {
    const { name, size } = classes[index];
    const [main] = contingency.filter((cell) => cell.class === index).sort((a, b) => b.rows - a.rows);
    return [
      shortName(name),
      fixed(size),
      ...(main ? [String(main.cluster), percent(main.rows / size)] : ['-', '-']),
    ];
  });
  const table = ['class', 'rows', 'main cluster', 'share there'].map((heading, column) => [
    heading,
    ...rows.map((row) => row[column]),
  ]);
  const hidden = classes.length - shown.length;
  return [
    '',
    ...tableLines(table),
    ...(hidden > 0 ? [`... and ${fixed(hidden)} more; --json has them all`] : []),
  ];
}

/** How k was found, unless it was given. */
export function choiceOfK({ k, pfk, kSearch }: FitResult): string[] {
  if (!kSearch) return pfk ? [`${fixed(pfk.k)}, by Pfk-means`] : [];
  return [
    `${fixed(k)}, by search, with ${kSearch.confidence} confidence`,
    kSearch.reason,
    ...(pfk ? [`Pfk-means alone gives ${fixed(pfk.k)}${pfk.capped ? ' or more' : ''}.`] : []),
  ];
}

export function alternativeLines(result: FitResult): string[] {
  const alternatives = result.kSearch?.alternatives ?? [];
  if (alternatives.length === 0) return [];
  return [
    ...alternatives.map(
      ({ k, reason, sizes }) => `${fixed(k)} (${describeSizes(sizes, (size) => fixed(size))}): ${reason}`,
    ),
    `To see one, run again with, for example, ${flagsForK(alternatives[0].k, result)}.`,
  ];
}

export function scoreLines(evaluation: Evaluation): string[] {
  const { silhouette, silhouetteSampled, silhouetteRows, calinskiHarabasz, daviesBouldin } = evaluation;
  const sample = silhouetteSampled ? `; a sample of ${counted(silhouetteRows, 'row')}` : '';
  return [
    silhouette !== null && `silhouette ${fixed(silhouette, 3)} (1 is best${sample})`,
    calinskiHarabasz !== null && `Calinski-Harabasz ${roundAlike([calinskiHarabasz])[0]} (higher is better)`,
    daviesBouldin !== null && `Davies-Bouldin ${fixed(daviesBouldin, 3)} (0 is best)`,
  ].filter((line) => line !== false);
}

export function agreementLines({ ari, nmi = 0, purity = 0, unlabelledRows = 0 }: Evaluation): string[] {
  if (ari === undefined) return [];
  return [
    `ARI ${fixed(ari, 3)}, NMI ${fixed(nmi, 3)}, purity ${fixed(purity, 3)} (1 is best)`,
    ...(unlabelledRows > 0 ? [`not counting ${counted(unlabelledRows, 'row')} with no label`] : []),
  ];
}
