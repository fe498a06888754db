// A table is `{ name, source, options, rows, columns, scaledRow(i), classes }`. Our `fit` gets `source` and
// `options`; the peers get the scaled rows, which are parsed here without our reader.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { referenceData } from '../test/support/reference-data.js';
import { Unavailable } from './unavailable.js';

const BENCHMARK_SUITE = "Gagolewski's clustering benchmark suite, with the classes in a column named label";

export const tableOfRows = (name, rows, classes) => ({
  name,
  source: rows,
  options: {},
  rows: rows.length,
  columns: rows[0].length,
  scaledRow: (i) => rows[i],
  classes,
});

function readCsv(file, origin) {
  const path = referenceData(file);
  if (!existsSync(path)) throw new Unavailable(`${path} is absent. It comes from ${origin}.`);
  const bytes = readFileSync(path);
  const text = (file.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
  const [names, ...lines] = text
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return { path, names, lines };
}

function labelledTable(name, file, label, origin) {
  const { path, names, lines } = readCsv(file, origin);
  const at = names.indexOf(label);
  const rows = lines.map((cells) => cells.toSpliced(at, 1).map(Number));
  const classes = lines.map((cells) => cells[at]);
  return { ...tableOfRows(name, rows, classes), source: path, options: { label } };
}

export const letter = () =>
  labelledTable('Letter', 'paper/letter.csv', 'letter', 'Letter Recognition in the UCI repository');

export const labelledSet = (name) => labelledTable(name, `find-k/${name}.csv.gz`, 'label', BENCHMARK_SUITE);

/** The labelled sets, each with its true k and the k that a full silhouette sweep was recorded to give. */
export function listLabelledSets() {
  const { names, lines } = readCsv('find-k/expected.csv', BENCHMARK_SUITE);
  return lines.map((cells) => {
    const cell = (name) => cells[names.indexOf(name)];
    return { name: cell('name'), k: Number(cell('true_k')), sweepK: Number(cell('silhouette_sweep_k')) };
  });
}

/** Writes scaled rows as raw float64, for the peers. */
export function writeMatrix(path, table, indexes = [...Array(table.rows).keys()]) {
  const values = new Float64Array(indexes.length * table.columns);
  for (const [i, index] of indexes.entries()) values.set(table.scaledRow(index), i * table.columns);
  writeFileSync(path, values);
  return path;
}
