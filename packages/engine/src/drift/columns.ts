/** Compares one column of some rows with its baseline, and says how it differs. */

import type { ColumnBaseline, Histogram } from '@pfkmeans/shared/api/baseline';
import type { ColumnDrift, DriftBin, DriftFinding } from '@pfkmeans/shared/api/drift';
import { sayValue } from '@pfkmeans/shared/api/notation';
import { columnAt } from '@pfkmeans/shared/numeric/rows';
import { columnsOf, type Located, toMeasures } from '../encoders/encoders.js';
import { sayCount, sayNumber, sayPercent } from '../model/sayings.js';
import { isLacking } from '../model/stored-form.js';
import { isLearnt } from './baseline.js';
import {
  type Change,
  clamp,
  corrected,
  type Evidence,
  isDrift,
  judged,
  NO_CHANGE,
  shareChange,
  sharesChange,
  strongest,
  type ValuesChange,
  valuesChange,
} from './changes.js';
import { binned, categoryShares, cumulative, gapShare, quantileIn } from './histogram.js';
import { COLUMN_PARTS, SHOWN, SIZES, UNKNOWN_TEXTS } from './limits.js';
import { type Counts, evidenceIn, type NewRows, type Sample } from './new-rows.js';

type Rows = Pick<Sample, 'values' | 'dims' | 'weights' | 'worth'>;

/** How the values of a column differ, leaving its gaps aside. */
export interface Compared extends Change, Pick<ColumnDrift, 'fitTypical' | 'typical' | 'bins'> {
  /** What follows the column's name in a sentence. */
  says: string;
}

const NOT_COMPARED: Compared = { ...NO_CHANGE, fitTypical: '', typical: '', bins: [], says: '' };

export const nameOfColumn = ({ source }: Located): string =>
  columnsOf(source)
    .map(({ name }) => name)
    .join(', ');

const quote = (text: string): string => JSON.stringify(text);

/** The share of gaps that new rows may have with no change, where the fit had this one. */
export const mostGaps = (blocks: Located[], share: number, fitRows: number): number =>
  blocks.some(isLearnt) ? Math.min(1, UNKNOWN_TEXTS * (share + 1 / fitRows)) : share;

function compareCategories(
  block: Located,
  fit: number[],
  unlisted: number,
  rows: Rows,
  evidence: Evidence,
): Compared {
  const now = categoryShares(rows, block.firstFeature, fit.length);
  const last = fit.length - 1;
  const hasPool = block.source.kind === 'category' && block.source.others === 'pool';
  // What new values may take from the listed ones with no change.
  const taken = hasPool ? clamp(now[last], fit[last], unlisted) - fit[last] : 0;
  const allowed = fit.map((share, j) =>
    hasPool && j === last ? share + taken : share * (1 - (taken / (1 - fit[last]) || 0)),
  );
  const bins = block.features.map(({ category = '' }, j) => ({
    label: category,
    fitShare: fit[j],
    share: now[j],
  }));
  const each = bins.map((bin, j) => ({
    ...corrected(shareChange(allowed[j], bin.share, evidence), 1 / (4 * bins.length)),
    bin,
  }));
  const { size, logP } = strongest([...each, corrected(sharesChange(allowed, now, evidence), 1 / 2)]);
  const moved = each.sort((a, b) => b.size - a.size).map(({ bin }) => bin);
  const gained = bins.reduce((best, own) =>
    own.share - own.fitShare > best.share - best.fitShare ? own : best,
  );
  const moves = moved
    .slice(0, bins.length > 2 ? 2 : 1)
    .map(
      ({ label, fitShare, share }) =>
        `${quote(label)} went from ${sayPercent(fitShare)} to ${sayPercent(share)}`,
    );
  return {
    size,
    logP,
    fitTypical: `${gained.label} ${sayPercent(gained.fitShare)}`,
    typical: `${gained.label} ${sayPercent(gained.share)}`,
    bins: moved.slice(0, SHOWN.bins).sort((a, b) => b.fitShare - a.fitShare),
    says: `has another mix: ${moves.join(', and ')}`,
  };
}

function weightedMedian(values: Float64Array, weights: Float64Array): number {
  if (weights.every((weight) => weight === weights[0])) {
    const sorted = values.filter((value) => !Number.isNaN(value)).sort();
    return sorted[(sorted.length - 1) >> 1];
  }
  const order = [...values.keys()]
    .filter((row) => !Number.isNaN(values[row]))
    .sort((a, b) => values[a] - values[b]);
  const upTo = cumulative(order.map((row) => weights[row]));
  return values[order[upTo.findIndex((share) => share >= 0.5)]];
}

/** Ranges that hold like shares of the fit's values, and those beyond them all. */
function binsOf(fit: Histogram, now: Histogram, say: (value: number) => string): DriftBin[] {
  const { knots } = fit;
  const bins: DriftBin[] = [];
  const last = fit.shares.length - 1;
  const edge = (cell: number, side: number): string => say(knots[Math.floor((cell + side - 1) / 2)]);
  for (let first = 0, cell = 0; cell <= last; cell++) {
    const sumOf = ({ shares }: Histogram) => shares.slice(first, cell + 1).reduce((sum, own) => sum + own);
    const isFull = cell % 2 === 1 && (sumOf(fit) >= 1 / SHOWN.bins || knots.length <= SHOWN.bins);
    if (!isFull && cell > 0 && cell < last - 1) continue;
    const isOneValue = first === cell || (first === cell - 1 && fit.shares[first] + now.shares[first] === 0);
    let label = isOneValue ? edge(cell, 1) : `${edge(first, 0)} to ${edge(cell, 1)}`;
    if (cell === 0) label = `below ${say(knots[0])}`;
    if (cell === last) label = `above ${say(knots[knots.length - 1])}`;
    const bin = { label, fitShare: Math.min(1, sumOf(fit)), share: Math.min(1, sumOf(now)) };
    if (bin.fitShare + bin.share > 0) bins.push(bin);
    first = cell + 1;
  }
  return bins;
}

const HOW: Record<ValuesChange['how'], string> = {
  higher: 'is higher',
  lower: 'is lower',
  wider: 'is spread more widely',
  narrower: 'is spread less widely',
  otherwise: 'is spread differently',
};
const HOW_OF_DATES = { ...HOW, higher: 'is later', lower: 'is earlier' };

/** The words for a column that is one feature. */
function sayAmount(
  { source, measures: [measure] }: Located,
  [fit, now]: Histogram[],
  median: number,
  { cut, how }: ValuesChange,
): Omit<Compared, keyof Change> {
  const { knots } = fit;
  const span = knots[knots.length - 1] - knots[0];
  const isZeroOrOne = [fit, now].every(({ shares }) =>
    shares.every((share, cell) => share === 0 || [0, 1].includes(knots[(cell - 1) / 2])),
  );
  if (source.kind === 'flag' && isZeroOrOne) {
    const [no, yes] = source.values ?? ['0', '1'];
    const [fitTypical, typical] = [fit, now].map(({ mean }) => `${yes} ${sayPercent(mean)}`);
    const bins = [
      { label: no, fitShare: 1 - fit.mean, share: 1 - now.mean },
      { label: yes, fitShare: fit.mean, share: now.mean },
    ];
    const says = `has another mix: ${quote(yes)} went from ${sayPercent(fit.mean)} to ${sayPercent(now.mean)}`;
    return { fitTypical, typical, bins, says };
  }
  const notation = source.kind === 'flag' ? { as: 'number' as const } : measure.notation;
  const say = (value: number): string =>
    sayValue(notation, value, { span, number: (own) => sayNumber(own, span) });
  const [fitTypical, typical] = [say(quantileIn(fit, 0.5)), say(median)];
  const isRise = cut.now > cut.fit;
  const [before, after] = [cut.fit, cut.now].map((above) => sayPercent(isRise ? above : 1 - above));
  const words = isRise ? ['at least', 'above'] : ['below', 'at most'];
  const where = `${words[cut.cell % 2]} ${say(knots[cut.cell >> 1])}`;
  const hasShifted = (how === 'higher' || how === 'lower') && fitTypical !== typical;
  const shift = hasShifted ? `its median went from ${fitTypical} to ${typical}, and ` : '';
  const verb = (source.kind === 'date' ? HOW_OF_DATES : HOW)[how];
  const says = `${verb}: ${shift}${after} of its values are ${where}, against ${before} in the fit`;
  return { fitTypical, typical, bins: binsOf(fit, now, say), says };
}

/** The words for a cycle, a place or a text. */
function sayPoint(
  block: Located,
  both: Histogram[][],
  { cut, size }: ValuesChange,
): Omit<Compared, keyof Change> {
  const moved = `at least ${sayPercent(Math.abs(cut.now - cut.fit))} of the rows`;
  if (block.source.kind === 'text') {
    const typical = size >= SIZES.medium ? 'other subjects' : '';
    return { fitTypical: '', typical, bins: [], says: `has another mix of subjects, in ${moved}` };
  }
  // Of a place, in degrees: the features are on a sphere of radius 1.
  const span = (180 / Math.PI) * Math.max(...both[0].map(({ knots }) => knots[knots.length - 1] - knots[0]));
  const [fitTypical, typical] = both.map((histograms) =>
    Array.from(
      toMeasures(
        [block],
        Float64Array.from(histograms, ({ mean }) => mean),
      ),
      (value, at) => sayValue(block.measures[at].notation, value, { span }),
    ).join(' '),
  );
  const middle = fitTypical === typical ? `is still ${typical}` : `went from ${fitTypical} to ${typical}`;
  return { fitTypical, typical, bins: [], says: `has moved in ${moved}: its middle ${middle}` };
}

/** `fitRows` is what the baseline's sample is worth. */
export function compareValues(block: Located, fit: ColumnBaseline, rows: Rows, fitRows: number): Compared {
  const { values, dims, weights } = rows;
  const first = columnAt(values, dims, block.firstFeature);
  const evidence = {
    fit: block.gaps === 'skip' ? fitRows : fitRows * (1 - fit.gaps),
    now: evidenceIn({ ...rows, weights: weights.filter((_, row) => !Number.isNaN(first[row])) }),
  };
  if (!(evidence.fit > 0 && evidence.now > 0) || fit.histograms[0]?.knots.length === 0) return NOT_COMPARED;
  if (fit.shares) return compareCategories(block, fit.shares, fit.unlisted ?? 0, rows, evidence);
  const now = fit.histograms.map(({ knots }, j) =>
    binned(knots, columnAt(values, dims, block.firstFeature + j), weights),
  );
  // The texts that lose all their known words, or that an axis had no use for, may fall to either side of it.
  const lost = (mostGaps([block], fit.gaps, fitRows) - fit.gaps) / 2;
  const before = fit.histograms.map((own) =>
    isLearnt(block) ? { ...own, error: lost + own.shares[1] } : own,
  );
  const change = strongest(
    now.map((own, j) => corrected(valuesChange(before[j], own, evidence), 1 / now.length)),
  );
  const words =
    now.length === 1 && block.source.kind !== 'text'
      ? sayAmount(block, [fit.histograms[0], now[0]], weightedMedian(first, weights), change)
      : sayPoint(block, [fit.histograms, now], change);
  return { size: change.size, logP: change.logP, ...words };
}

/** The most frequent first, and then by their code units, as on any machine. */
function unseenOf({ unseen }: Counts): ColumnDrift['unseen'] {
  return [...unseen]
    .sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1))
    .slice(0, SHOWN.unseen)
    .map(([value, rows]) => ({ value, rows }));
}

export interface Comparison {
  rows: NewRows;
  sample: Sample;
  /** The rows of the new table, skipped or not. */
  tableRows: number;
  /** What the baseline's sample is worth. */
  fitRows: number;
  /** Each column's part of the false alarms. */
  part: number;
}

export function compareColumn(
  block: Located,
  fit: ColumnBaseline,
  counts: Counts,
  { rows, sample, tableRows, fitRows, part }: Comparison,
): { column: ColumnDrift; findings: DriftFinding[] } {
  const name = nameOfColumn(block);
  const lacking = isLacking(block.source);
  const { says, bins, fitTypical, typical, ...ofValues } = compareValues(block, fit, sample, fitRows);
  const unseen = unseenOf(counts);
  const unseenShare = Math.min(1, counts.unseenWeight / rows.all.total || 0);
  const isSkipped = block.gaps === 'skip';
  const ofSample = gapShare(columnAt(sample.values, sample.dims, block.firstFeature), sample.weights);
  const gaps = lacking ? 1 : isSkipped ? counts.empty / tableRows || 0 : ofSample;
  const sampled = { fit: fitRows, now: isSkipped ? tableRows : evidenceIn(sample) };

  const expected = Math.min(unseenShare, fit.unlisted ?? 0);
  // Unseen values that count as gaps have a finding of their own.
  const asGaps = block.source.kind !== 'category' || block.source.others === 'gap' ? unseenShare : 0;
  const allowed = clamp(gaps, fit.gaps, mostGaps([block], fit.gaps, fitRows) + asGaps);
  const named = unseen
    .slice(0, SHOWN.named)
    .map(({ value, rows }) => `${quote(value)} (${sayCount(rows, 'row')})`);
  const more = counts.unseen.size > named.length ? ' and more' : '';
  const changes = [
    { kind: 'column' as const, ...corrected(ofValues, part * COLUMN_PARTS.values), says },
    {
      kind: 'unseen' as const,
      ...corrected(
        shareChange(expected, unseenShare, {
          fit: fitRows,
          now: Math.min(rows.all.evidence, sample.worth * tableRows),
        }),
        part * COLUMN_PARTS.unseen,
      ),
      says: `has values that the model does not list, in ${sayPercent(unseenShare)} of the rows: ${named.join(', ')}${more}`,
    },
    lacking
      ? {
          kind: 'lacking' as const,
          size: 2 * Math.SQRT2,
          logP: Number.NEGATIVE_INFINITY,
          says: 'is lacking, though the model uses it',
        }
      : {
          kind: 'gaps' as const,
          ...corrected(shareChange(allowed, gaps, sampled), (part * COLUMN_PARTS.gaps) / 2),
          says: `has no usable value in ${sayPercent(gaps)} of the rows, against ${sayPercent(fit.gaps)} in the fit`,
        },
  ];
  return {
    column: {
      name,
      kind: block.source.kind,
      lacking,
      ...judged(strongest(changes)),
      fitTypical,
      typical,
      fitGaps: fit.gaps,
      gaps,
      unseenRows: counts.unseenRows,
      unseen,
      bins,
    },
    findings: changes
      .filter(isDrift)
      .map(({ kind, says }) => ({ kind, column: name, text: `Column ${quote(name)} ${says}.` })),
  };
}
