// A table is `{ name, source, options, rows, columns, scaledRow(i), classes }`. Our `fit` gets `source` and
// `options`; the peers get the scaled rows, which are parsed here without our reader.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { referenceData } from '../test/support/reference-data.js';
import { Unavailable } from './unavailable.js';

const SUITE = "Gagolewski's clustering benchmark suite, with the classes in a column named label";
const TABLES = 'the UCI repository and R packages, with the classes in a column named label';
const ORIGINS = {
  'find-k': SUITE,
  overlap: SUITE,
  shapes: SUITE,
  real: TABLES,
  mixed: TABLES,
};

export const tableOfRows = (name, rows, classes) => ({
  name,
  source: rows,
  options: {},
  rows: rows.length,
  columns: rows[0].length,
  scaledRow: (i) => rows[i],
  classes,
});

export function readCsv(file, origin) {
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
  const classes = lines.map((cells) => cells.at(at - names.length));
  return { ...tableOfRows(name, rows, classes), source: path, options: { label } };
}

export const letter = () =>
  labelledTable('Letter', 'paper/letter.csv', 'letter', 'Letter Recognition in the UCI repository');

export const labelledSet = (name, folder = 'find-k') =>
  labelledTable(name, `${folder}/${name}.csv.gz`, 'label', ORIGINS[folder]);

/** The labelled sets of a folder, each with its true k and any k that a full silhouette sweep was recorded to give. */
export function listLabelledSets(folder = 'find-k') {
  const { names, lines } = readCsv(`${folder}/expected.csv`, ORIGINS[folder]);
  return lines.map((cells) => {
    const cell = (name) => cells[names.indexOf(name)];
    const k = Number(cell('true_k') ?? cell('classes'));
    return { name: cell('name'), k, sweepK: Number(cell('silhouette_sweep_k')) || undefined };
  });
}

/** The sets of `texts/` that BENCH_SETS names, or else the `usual` ones. */
export const textSets = (usual) =>
  (process.env.BENCH_SETS?.split(',') ?? usual).map((name) => {
    const path = referenceData(`texts/${name}.csv.gz`);
    if (!existsSync(path)) throw new Unavailable(`${path} is absent. It has the columns text and label.`);
    return { name, path };
  });

/** Writes scaled rows as raw float64, for the peers. */
export function writeMatrix(path, table, indexes = [...Array(table.rows).keys()]) {
  const values = new Float64Array(indexes.length * table.columns);
  for (const [i, index] of indexes.entries()) values.set(table.scaledRow(index), i * table.columns);
  writeFileSync(path, values);
  return path;
}
