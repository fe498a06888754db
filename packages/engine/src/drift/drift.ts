/** Compares a table with the baseline of a model. docs/guide/drift.md has the method. */
import type { Baseline } from '@pfkmeans/shared/api/baseline';
import type { ClusterDrift, DistanceDrift, Drift, DriftFinding, NewGroup } from '@pfkmeans/shared/api/drift';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { damagedModel, type Model } from '@pfkmeans/shared/api/model';
import { nameOf } from '@pfkmeans/shared/api/names';
import type { PredictResult } from '@pfkmeans/shared/api/result';
import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { gaussianBound, medianOf } from '../details/fences.js';
import { type Located, locate } from '../encoders/encoders.js';
import { checkColumns } from '../model/far-values.js';
import { type PredictControl, predictTable, type ReadRows } from '../model/predict.js';
import { sayCount, sayNumber, sayPercent } from '../model/sayings.js';
import { isLacking, loadModel } from '../model/stored-form.js';
import { findName } from '../schema/column-refs.js';
import {
  clamp,
  corrected,
  isDrift,
  judged,
  NO_CHANGE,
  shareChange,
  sharesChange,
  valuesChange,
} from './changes.js';
import { compareColumn, compareValues, mostGaps, nameOfColumn } from './columns.js';
import { fenceOf, findGroups, type Group, type Searched } from './groups.js';
import { binned, cellOf, cumulative, quantileIn } from './histogram.js';
import { COLUMN_PARTS, FALSE_ALARMS, FARTHER, PARTS, SHOWN, SIZES } from './limits.js';
import { evidenceIn, NewRows } from './new-rows.js';

function requireBaseline({ baseline, centers }: Model): Baseline {
  if (Object.values(baseline?.clusters ?? {}).some(({ length }) => length !== centers.length))
    throw damagedModel('The model', 'its baseline is not that of its clusters');
  if (baseline) return baseline;
  throw new PfkError(
    'invalid_model',
    'This model cannot tell drift: it does not say what its rows were like, which releases before 0.3 did not store. "pfk fit OLD_ROWS --from MODEL --model NEW" makes one that does, with the same clusters.',
  );
}

function sayCluster({ names, descriptions }: Model, cluster: number): string {
  const letters = [...(descriptions?.[cluster] ?? '')];
  const brief =
    letters.length > SHOWN.characters ? [...letters.slice(0, SHOWN.characters - 1), '…'] : letters;
  const name = names?.[cluster] || brief.join('');
  return name ? `${cluster} (${name})` : String(cluster);
}

function compareShares(model: Model, baseline: Baseline, rows: NewRows, worth: number) {
  const { shares: fit, least, most } = baseline.clusters;
  const evidence = {
    fit: baseline.evidence.all,
    now: Math.min(rows.placed.evidence, worth * sumOf(rows.rows)),
  };
  const now = Array.from(rows.weights, (weight) => Math.min(1, weight / rows.placed.total || 0));
  const allowed = now.map((share, c) => clamp(share, least[c], most[c]));
  const clusters = now.map(
    (share, cluster): ClusterDrift => ({
      cluster,
      name: model.names?.[cluster] || model.descriptions?.[cluster] || nameOf(undefined, cluster),
      rows: rows.rows[cluster],
      fitShare: fit[cluster],
      share,
      ...judged(
        evidence.now > 0
          ? corrected(shareChange(allowed[cluster], share, evidence), PARTS.shares / (4 * now.length))
          : NO_CHANGE,
      ),
    }),
  );
  const findings = clusters
    .filter(({ drifted }) => drifted)
    .sort((a, b) => b.size - a.size)
    .map(({ cluster, fitShare, share }): DriftFinding => {
      const change = `${share > fitShare ? 'grew' : 'shrank'} from ${sayPercent(fitShare)} to ${sayPercent(share)}`;
      return {
        kind: 'shares',
        cluster,
        text: `Cluster ${sayCluster(model, cluster)} ${change} of the rows.`,
      };
    });
  if (findings.length === 0 && isDrift(corrected(sharesChange(allowed, now, evidence), PARTS.shares / 2))) {
    const moved = now.reduce((sum, share, c) => sum + Math.max(0, share - fit[c]), 0);
    const text = `The clusters' shares have changed, each a little, by ${sayPercent(moved)} of the rows in all.`;
    findings.push({ kind: 'shares', text });
  }
  return { clusters, findings };
}

/** Rows that have no usable value at all are in no sample, and so show in no column. */
function skippedFindings(
  { skipped, evidence }: Baseline,
  blocks: Located[],
  { rows, skippedRows }: PredictResult,
): DriftFinding[] {
  const now = skippedRows / (rows + skippedRows) || 0;
  const allowed = Math.min(now, mostGaps(blocks, skipped, evidence.all));
  const change = shareChange(allowed, now, { fit: evidence.all, now: rows + skippedRows });
  const text = `No cluster can be given to ${sayPercent(now)} of the rows, for want of usable values, against ${sayPercent(skipped)} in the fit.`;
  return isDrift(corrected(change, PARTS.columns * COLUMN_PARTS.gaps)) ? [{ kind: 'gaps', text }] : [];
}

function compareDistances({ baseline, sample, relative }: Searched) {
  const { distances: fit, optimism } = baseline;
  const { weights } = sample;
  const evidence = { fit: baseline.evidence.sample, now: evidenceIn(sample) };
  const now = binned(fit.knots, relative, weights);
  const change = corrected(valuesChange(fit, now, evidence, { onlyHigher: true }), PARTS.distances);
  const fence = fenceOf(baseline);
  const typical = quantileIn(fit, 0.5) || fit.mean || 1;
  const distances: DistanceDrift = {
    ...judged(change),
    ratio:
      relative.length > 0 ? Number(((medianOf(relative) * optimism * FARTHER) / typical).toPrecision(3)) : 1,
    fitFarShare: Math.max(0, 1 - cumulative(fit.shares)[cellOf(fit.knots, fence)]),
    farShare: Math.min(1, sumOf(weights.filter((_, row) => relative[row] > fence)) / sumOf(weights) || 0),
  };
  const { ratio, farShare, fitFarShare, drifted } = distances;
  const signs = [
    ...(ratio > FARTHER ? [`the typical row lies ${sayNumber(ratio)} times as far from its centre`] : []),
    ...(farShare > fitFarShare
      ? [
          `no cluster covers ${sayPercent(farShare)} of the rows, against ${sayPercent(fitFarShare)} in the fit`,
        ]
      : []),
  ];
  const text = `The rows lie farther from their centres${signs.length > 0 ? ': ' : ''}${signs.join(', and ')}.`;
  return { distances, findings: drifted ? [{ kind: 'distances' as const, text }] : [] };
}

function describeGroup(
  group: Group,
  { sample, baseline }: Searched,
  blocks: Located[],
  rows: number,
): NewGroup {
  const { dims, labels, distances, ids } = sample;
  const own = {
    dims,
    worth: sample.worth,
    values: takeRows(sample.values, dims, group.rows),
    weights: takeRows(sample.weights, 1, group.rows),
  };
  const traits = blocks
    .map((block, g) => ({
      block,
      ...compareValues(block, baseline.columns[g], own, baseline.evidence.sample),
    }))
    .filter((trait) => trait.size >= SIZES.large && trait.typical !== trait.fitTypical)
    .sort((a, b) => b.size - a.size);
  const counts = baseline.clusters.radii.map(() => 0);
  for (const row of group.rows) counts[labels[row]]++;
  const nearestCluster = counts.reduce((best, count, c) => (count > counts[best] ? c : best), 0);
  const distance = medianOf(group.rows.map((row) => distances[row] / baseline.clusters.radii[labels[row]]));
  return {
    rows: Math.round((group.rows.length / ids.length) * rows),
    share: group.share,
    nearestCluster,
    distance: Number(distance.toPrecision(3)),
    pValue: judged(group).pValue,
    traits: traits
      .filter(({ size }) => size > traits[0].size / 2)
      .slice(0, SHOWN.traits)
      .map(({ block, typical, fitTypical }) => ({ column: nameOfColumn(block), typical, fitTypical })),
    exampleRows: group.rows.slice(0, SHOWN.examples).map((row) => ids[row]),
  };
}

function groupFinding(model: Model, { rows, share, traits, nearestCluster }: NewGroup): DriftFinding {
  const marks = traits.map(
    ({ column, typical, fitTypical }) => `${column}: ${typical}${fitTypical && ` (fit: ${fitTypical})`}`,
  );
  const what = marks.length > 0 ? ` It has ${marks.join('; ')}.` : '';
  return {
    kind: 'group',
    text: `No cluster covers a new group of about ${sayCount(rows, 'row')} (${sayPercent(share)}).${what} Cluster ${sayCluster(model, nearestCluster)} gets more of its rows than any other.`,
  };
}

/** The first few of each kind, and a count of the others. */
function abridged(findings: DriftFinding[], noun: string): DriftFinding[] {
  const rest = findings.slice(SHOWN.findings);
  if (rest.length < 2) return findings;
  const text = `There are ${sayCount(rest.length, 'more such change')} among the ${noun}.`;
  return [...findings.slice(0, SHOWN.findings), { kind: rest[0].kind, text }];
}

const ADVICE = {
  check:
    'First check how the new table was made: a lacking or renamed column, new gaps or another unit is often a fault of the export. Go on only if the table is right.',
  anew: 'Fit anew, with "pfk fit FILE --model NEW": a refit keeps the columns and categories that the model has.',
  grow: 'To add clusters, and keep the numbers and names of the others, refit with "pfk fit FILE --from MODEL --k auto --model NEW".',
  refit:
    'To follow the change and keep the numbers and names of the clusters, refit with "pfk fit FILE --from MODEL --model NEW". It also says whether another k is better.',
  shares: 'The clusters still fit the rows, so the model can stay in use. Only their sizes have changed.',
  more: 'Gather more rows, and ask again.',
};

function adviceFor(findings: DriftFinding[], doubtsUnit: boolean): string[] {
  const has = (...kinds: DriftFinding['kind'][]) => findings.some(({ kind }) => kinds.includes(kind));
  if (findings.length === 0) return [];
  const check = doubtsUnit || has('lacking', 'gaps') ? [ADVICE.check] : [];
  if (has('unseen', 'lacking')) return [...check, ADVICE.anew];
  if (has('group')) return [...check, ADVICE.grow];
  return [...check, has('column', 'gaps', 'distances') ? ADVICE.refit : ADVICE.shares];
}

function verdictOf(
  findings: DriftFinding[],
  rows: number,
  fitRows: number,
  tooFew: 'fit' | 'now' | undefined,
) {
  const both = `${sayCount(rows, 'new row')} and the ${sayCount(fitRows, 'row')} of the fit`;
  if (findings.length > 0) return `Drift: the ${both} differ.`;
  if (!tooFew) return `No drift: the ${both} differ by no more than chance, or too little to matter.`;
  const few = tooFew === 'fit' ? `the fit's ${sayCount(fitRows, 'row')}` : sayCount(rows, 'new row');
  return `Too few rows to tell: with ${few}, even a column that had moved by a standard deviation could go unseen.`;
}

export async function driftOfTable(
  model: Model,
  readRows: ReadRows,
  control: PredictControl,
): Promise<Drift> {
  const baseline = requireBaseline(model);
  const unmatched = loadModel(model, new Map());
  checkColumns(baseline, unmatched.blocks);
  const weightName = model.seen?.weightColumn;
  const start = (blocks = unmatched.blocks, names: string[] = []) =>
    new NewRows(
      blocks,
      model.centers.length,
      weightName === undefined ? -1 : findName(names, weightName),
      model.distance === 'cosine',
    );
  let rows: NewRows | undefined;
  // A gap or a lacking column is something to report, where a prediction would be refused.
  const lenient: Model = { ...model, missing: model.missing === 'error' ? 'skip' : model.missing };
  const placing = predictTable(lenient, readRows, { ...control, details: false }, (placed) => {
    rows ??= start(placed.loaded.blocks, placed.names);
    return rows.add(placed);
  });
  for await (const _ of placing.batches) control.signal?.throwIfAborted();
  const { result } = placing;
  const tableRows = result.rows + result.skippedRows;
  rows ??= start(unmatched.blocks.map((block) => ({ ...block, source: { ...block.source, column: 0 } })));
  const { counts, weightColumn, weightless } = rows;
  const sample = rows.sample(weightColumn < 0 ? 1 : baseline.evidence.all / baseline.rows);
  const blocks = locate(rows.blocks);

  const part = PARTS.columns / blocks.length;
  const comparison = { rows, sample, tableRows, fitRows: baseline.evidence.sample, part };
  const compared = blocks.map((block, g) => compareColumn(block, baseline.columns[g], counts[g], comparison));
  const bySize = [...compared].sort(
    ({ column: a }, { column: b }) => Number(b.drifted) - Number(a.drifted) || b.size - a.size,
  );
  for (const { column } of bySize.slice(SHOWN.columns)) column.bins = [];

  const slack = baseline.optimism * FARTHER;
  const relative = sample.distances.map(
    (own, row) => own / baseline.clusters.radii[sample.labels[row]] / slack,
  );
  const searched = {
    sample,
    baseline,
    relative,
    centers: unmatched.rule.centers,
    loops: control.local.sampleLoops,
  };
  // What stands in for a lacking column puts every row off its centre.
  const isWhole = !blocks.some(({ source }) => isLacking(source));
  const groups = (isWhole ? findGroups(searched) : []).map((own) =>
    describeGroup(own, searched, blocks, result.rows),
  );
  const shares = compareShares(model, baseline, rows, sample.worth);
  const far = compareDistances(searched);
  const findings = [
    ...groups.map((group) => groupFinding(model, group)),
    ...abridged(
      bySize.flatMap((own) => own.findings),
      'columns',
    ),
    ...skippedFindings(baseline, blocks, result),
    ...abridged(shares.findings, 'clusters'),
    ...far.findings,
  ];

  // A shift of one deviation would then be missed more often than found.
  const [fit, now] = [baseline.evidence.sample, evidenceIn(sample)];
  const isWeak = Math.sqrt(1 / (1 / fit + 1 / now)) < gaussianBound(FALSE_ALARMS * part);
  const tooFew = isWeak && findings.length === 0 ? (fit < now ? 'fit' : 'now') : undefined;
  // A new group has far values too, but another unit moves most rows.
  const doubtsUnit = placing.hasFarValues === true && (groups.length === 0 || far.distances.farShare > 0.5);
  const ofWeights = [
    ...(weightName !== undefined && weightColumn < 0 && tableRows > 0
      ? [
          `The fit weighed its rows by ${JSON.stringify(weightName)}, which the table lacks, so each new row counts once.`,
        ]
      : []),
    ...(weightless > 0
      ? [`Left out ${sayCount(weightless, 'row')} whose weight is missing or negative.`]
      : []),
  ];
  return {
    drifted: findings.length > 0,
    tooFewRows: tooFew !== undefined,
    summary: verdictOf(findings, tableRows, baseline.rows, tooFew),
    findings,
    advice: tooFew === 'now' ? [ADVICE.more] : adviceFor(findings, doubtsUnit),
    rows: result.rows,
    skippedRows: result.skippedRows,
    sampledRows: sample.ids.length,
    fitRows: Math.round(baseline.rows),
    clusters: shares.clusters,
    columns: compared.map(({ column }) => column),
    distances: far.distances,
    groups,
    ...(result.files && { files: result.files }),
    warnings: [...result.warnings, ...ofWeights],
  };
}
