import { drift, fit, predict } from 'pfkmeans';
import { randomSource } from '../../test/support/fit-rows.js';
import { printTable, verdict } from '../measure.js';
import { listLabelledSets, readCsv } from '../tables.js';

export const title = 'Drift between random halves of a table, as they are and with one column moved';

const TARGET = { fresh: 0.02, moved: 0.95 };
/** Of each table, and the columns that are moved in turn in each. */
const HALVINGS = Number(process.env.BENCH_HALVINGS ?? 5);
const MOVES = 2;
const MILLION = { rows: 1e6, width: 8, groups: 5, trials: 3 };

const cellOf = (text) => (text === '' ? null : Number.isNaN(Number(text)) ? text : Number(text));

function rowsOf(folder, name) {
  const { names, lines } = readCsv(`${folder}/${name}.csv.gz`);
  const kept = [...names.entries()].filter(([, column]) => column !== 'label');
  return lines.map((cells) => Object.fromEntries(kept.map(([at, column]) => [column, cellOf(cells[at])])));
}

function deviationOf(rows, column) {
  const values = rows.map((row) => row[column]).filter((value) => typeof value === 'number');
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
}

const warnsOfFar = ({ warnings }) => warnings.some((warning) => warning.includes('far outside'));

async function halve(rows, { uniform, below }) {
  const mixed = rows
    .map((row) => [uniform(), row])
    .sort(([a], [b]) => a - b)
    .map(([, row]) => row);
  const [first, second] = [mixed.slice(0, rows.length >> 1), mixed.slice(rows.length >> 1)];
  const { model } = await fit(first);
  const used = [...new Set(model.features.map(({ column }) => column))].filter(
    (own) => deviationOf(rows, own) > 0,
  );
  const moved = [];
  for (let move = 0; move < MOVES && used.length > 0; move++) {
    const column = used[below(used.length)];
    const step = (uniform() < 0.5 ? -1 : 1) * deviationOf(rows, column);
    const shifted = second.map((row) =>
      typeof row[column] === 'number' ? { ...row, [column]: row[column] + step } : row,
    );
    moved.push((await drift(model, shifted)).drifted);
  }
  return {
    fresh: [(await drift(model, second)).drifted],
    moved,
    warned: [warnsOfFar(await predict(model, second))],
  };
}

async function million({ normal, below }) {
  const { rows, width, groups, trials } = MILLION;
  const centers = Float64Array.from({ length: groups * width }, () => 4 * normal());
  const draw = () => {
    const values = new Float64Array(rows * width);
    for (let at = 0; at < values.length; at += width) {
      const first = below(groups) * width;
      for (let j = 0; j < width; j++) values[at + j] = centers[first + j] + normal();
      values[at] = Math.exp(values[at] / 4);
    }
    return values;
  };
  const { model } = await fit(draw(), { width, k: groups, scale: 'standard' });
  const results = [];
  for (let trial = 0; trial < trials; trial++) {
    const values = draw();
    const fresh = [(await drift(model, values, { width })).drifted];
    const warned = [warnsOfFar(await predict(model, values, { width }))];
    for (let at = trial; at < values.length; at += width) values[at] += 1 / model.features[trial].factor;
    results.push({ fresh, warned, moved: [(await drift(model, values, { width })).drifted] });
  }
  return results;
}

const outcomes = (trials, field) => trials.flatMap((trial) => trial[field]);
const hits = (trials, field) => outcomes(trials, field).filter(Boolean).length;
const said = (trials, field) => `${hits(trials, field)} of ${outcomes(trials, field).length}`;
const lineOf = (name, rows, trials) => [
  name,
  rows,
  ...['fresh', 'moved', 'warned'].map((field) => said(trials, field)),
];

export async function run({ seed }) {
  const random = randomSource(seed);
  const lines = [['', 'rows', 'drift as it is', 'drift when moved', 'predict warns as it is']];
  const all = { real: [], mixed: [] };
  for (const folder of Object.keys(all)) {
    for (const { name } of listLabelledSets(folder)) {
      const rows = rowsOf(folder, name);
      const trials = [];
      for (let trial = 0; trial < HALVINGS; trial++) trials.push(await halve(rows, random));
      all[folder].push(...trials);
      lines.push(lineOf(name, rows.length, trials));
    }
    lines.push(lineOf(`all of ${folder}/`, '', all[folder]));
  }
  printTable([...lines, lineOf('generated', 2 * MILLION.rows, await million(random))]);
  const shareOf = (field) => hits(all.real, field) / outcomes(all.real, field).length;
  return [
    verdict(
      `drift is reported for ${said(all.real, 'fresh')} halves of real/`,
      'at most 2%',
      shareOf('fresh') <= TARGET.fresh,
    ),
    verdict(
      `and for ${said(all.real, 'moved')} with a column moved`,
      'at least 95%',
      shareOf('moved') >= TARGET.moved,
    ),
  ].every(Boolean);
}
