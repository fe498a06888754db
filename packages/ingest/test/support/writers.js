// Writers of each format, for tables of numbers given as lists of rows.
import { spawnSync } from 'node:child_process';
import { buffer } from 'node:stream/consumers';
import { float64, tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { ZipFile } from 'yazl';
import { npy } from './format-files.js';

const lines = (list) => `${list.join('\n')}\n`;
export const columnsOf = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));
const namesOf = (rows) => rows[0].map((_, column) => `m${column}`);
const keyed = (keys, values) => Object.fromEntries(keys.map((key, at) => [key, values[at]]));
/** The values that are not 0, each with its position. */
const filled = (row) => row.flatMap((value, at) => (value === 0 ? [] : [[at, value]]));
/** Odd words, which are all different. */
export const wordOf = (row) => ['the', '"', ',', '2019', 'of', 'null', 'and', '#', 'é'][row] ?? `w${row}`;

export const csv = (rows) => lines([namesOf(rows), ...rows]);
export const array = (rows) => npy(Float32Array.from(rows.flat()), [rows.length, rows[0].length]);

export function zip(entries, compress = true) {
  const archive = new ZipFile();
  for (const [path, bytes] of Object.entries(entries)) {
    archive.addBuffer(Buffer.from(bytes), path, { compress, mtime: new Date(2020, 0) });
  }
  archive.end();
  return buffer(archive.outputStream);
}

export function vecs(rows, Kind = Float32Array) {
  const bytesOf = (values) => new Uint8Array(values.buffer);
  return Buffer.concat(rows.flatMap((row) => [bytesOf(Int32Array.of(row.length)), bytesOf(Kind.from(row))]));
}

export function arrow(rows, format, maxBatchRows = 3) {
  const names = namesOf(rows);
  const types = keyed(names, names.map(float64));
  return tableToIPC(tableFromArrays(keyed(names, columnsOf(rows)), { types, maxBatchRows }), { format });
}

const libsvm = (rows, base) =>
  lines(
    rows.map((row, at) => {
      // The first row has every feature, so that the width is known.
      const pairs = at === 0 ? [...row.entries()] : filled(row);
      return [at % 3, ...pairs.map(([index, value]) => `${index + base}:${value}`)].join(' ');
    }),
  );

const arff = (rows, write) =>
  lines([
    '@relation r',
    '@attribute class {0,1,2}',
    ...namesOf(rows).map((name) => `@attribute ${name} real`),
    '@data',
    ...rows.map((row, at) => write([at % 3, ...row])),
  ]);

const vectors = (rows) =>
  rows.map((row, at) => [wordOf(at), ...row.map((value) => value.toFixed(3))].join(' '));
const classOf = (row) => String(row % 3);

function coordinates(rows) {
  const entries = rows.flatMap((row, at) =>
    filled(row).map(([column, value]) => `${at + 1} ${column + 1} ${value}`),
  );
  const size = `${rows.length} ${rows[0].length} ${entries.length}`;
  return lines(['%%MatrixMarket matrix coordinate real general', size, ...entries.reverse()]);
}

/** Each form's writer, and for some what they put in a first column of their own. */
export const WRITERS = {
  'LIBSVM from 1': [(rows) => libsvm(rows, 1), classOf],
  'LIBSVM from 0': [(rows) => libsvm(rows, 0), classOf],
  ARFF: [(rows) => arff(rows, String), classOf],
  'sparse ARFF': [(rows) => arff(rows, (row) => `{${filled(row).map((pair) => pair.join(' '))}}`), classOf],
  word2vec: [(rows) => lines([`${rows.length} ${rows[0].length}`, ...vectors(rows)]), wordOf],
  GloVe: [(rows) => lines(vectors(rows)), wordOf],
  'Matrix Market array': [
    (rows) =>
      lines([
        '%%MatrixMarket matrix array real general',
        `${rows.length} ${rows[0].length}`,
        ...columnsOf(rows).flat(),
      ]),
  ],
  'Matrix Market coordinate': [coordinates],
  fvecs: [vecs],
  'pandas columns': [
    (rows) =>
      JSON.stringify(
        keyed(
          namesOf(rows),
          columnsOf(rows).map((values) => ({ ...values })),
        ),
      ),
  ],
  'pandas index': [(rows) => JSON.stringify({ ...rows.map((row) => keyed(namesOf(rows), row)) })],
  'pandas split': [(rows) => JSON.stringify({ columns: namesOf(rows), index: [...rows.keys()], data: rows })],
  'Arrow file': [(rows) => arrow(rows, 'file')],
  'Arrow stream': [(rows) => arrow(rows, 'stream')],
  'stored npz': [(rows) => zip({ 'arr_0.npy': array(rows) }, false)],
  'deflated npz': [(rows) => zip({ 'X.npy': array(rows), 'y.npy': array(rows.map(() => [1])) })],
  zip: [(rows) => zip({ 'a/1.csv': csv(rows.slice(0, 1)), 'a/2.csv': csv(rows.slice(1)) })],
};

/** The compressors that this system has. The fixtures cover all three on any system. */
export const COMPRESSORS = Object.fromEntries(
  ['bzip2', 'xz', 'zstd']
    .filter((tool) => !spawnSync(tool, ['--help']).error)
    .map((tool) => [tool, (input) => spawnSync(tool, ['-1', '-c'], { input, maxBuffer: 2 ** 30 }).stdout]),
);
