import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';
import { fit } from 'pfkmeans';
import { printTable, verdict } from '../measure.js';
import { labelledSet, listLabelledSets, readCsv } from '../tables.js';

export const title = 'Gross errors planted in real tables, and how many come first by outlier_score';

const SHARE = { planted: 0.02, top: 0.03 };
const TARGET = 0.95;

const between = (random, low, high) => low + (high - low) * random();
const beyond = (_value, { min, max, deviation }, random) => {
  const gap = between(random, 10, 20) * deviation;
  return random() < 0.5 ? min - gap : max + gap;
};

/** By kind: the cells that it spoils in a row, and what it makes of one. */
const ERRORS = {
  'x 100': [1, (value) => 100 * value],
  'x 1,000': [1, (value) => 1000 * value],
  'far beyond': [1, beyond],
  9999999: [1, () => 9_999_999],
  'three cells': [
    3,
    (value, column, random) => (random() < 0.5 ? 100 * value : beyond(value, column, random)),
  ],
};

function columnOf(values) {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
  return { min: Math.min(...values), max: Math.max(...values), deviation: Math.sqrt(variance) };
}

/** An error that leaves a cell within its column's range, such as 0 times 100, is no gross one, and is drawn again. */
function plant(rows, [cells, spoil], random) {
  const columns = rows[0].map((_, j) => columnOf(rows.map((row) => row[j])));
  const spoilt = rows.map((row) => [...row]);
  const planted = new Set();
  const draw = (count) => Math.floor(random() * count);
  while (planted.size < Math.round(SHARE.planted * rows.length)) {
    const row = draw(rows.length);
    for (let cell = 0; cell < cells; cell++) {
      const j = draw(columns.length);
      const value = spoil(rows[row][j], columns[j], random);
      if (value >= columns[j].min && value <= columns[j].max) continue;
      spoilt[row][j] = value;
      planted.add(row);
    }
  }
  return { spoilt, planted };
}

async function trial(name, kind, seed, options) {
  const table = labelledSet(name, 'real');
  const names = readCsv(`real/${name}.csv.gz`).names.filter((own) => own !== 'label');
  const rows = Array.from({ length: table.rows }, (_, row) => table.scaledRow(row));
  const { spoilt, planted } = plant(rows, ERRORS[kind], sequence(streamOf(seed, name + kind)));
  const objects = spoilt.map((row) => Object.fromEntries(names.map((own, j) => [own, row[j]])));
  const { outlierScore } = (await fit(objects, { ...options, details: true })).details;
  const order = [...rows.keys()].sort((a, b) => (outlierScore[b] || 0) - (outlierScore[a] || 0));
  const top = order.slice(0, Math.round(SHARE.top * rows.length));
  return { found: top.filter((row) => planted.has(row)).length, planted: planted.size };
}

const sumOf = (trials, field) => trials.reduce((sum, own) => sum + own[field], 0);
const shareOf = (trials) => sumOf(trials, 'found') / sumOf(trials, 'planted');
const percent = (share) => `${(100 * share).toFixed(1)}%`;

export async function run({ seed }) {
  const kinds = Object.keys(ERRORS);
  const verdicts = [];
  for (const [way, optionsFor] of [
    ['no option', () => ({})],
    ['k given', (k) => ({ k })],
  ]) {
    const tables = [];
    for (const { name, k } of listLabelledSets('real')) {
      const trials = [];
      for (const kind of kinds) trials.push(await trial(name, kind, seed, optionsFor(k)));
      tables.push({ name, trials });
    }
    const byKind = kinds.map((_, at) => tables.map(({ trials }) => trials[at]));
    printTable([
      [way, 'planted', ...kinds],
      ...tables.map(({ name, trials }) => [name, trials[0].planted, ...trials.map(({ found }) => found)]),
      ['all', sumOf(byKind[0], 'planted'), ...byKind.map((trials) => percent(shareOf(trials)))],
    ]);
    const all = shareOf(byKind.flat());
    const least = tables.reduce((a, b) => (shareOf(b.trials) < shareOf(a.trials) ? b : a));
    console.log(`  The least share of one table is ${percent(shareOf(least.trials))}, in ${least.name}.`);
    verdicts.push(verdict(`${percent(all)} are in the top 3%`, percent(TARGET), all >= TARGET));
  }
  return verdicts.every(Boolean);
}
