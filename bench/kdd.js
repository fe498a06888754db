import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { referenceData } from '../test/support/reference-data.js';
import { Unavailable } from './unavailable.js';

const SOURCE = 'https://kdd.ics.uci.edu/databases/kddcup99/kddcup.data_10_percent.gz';

function kddPath() {
  const path = referenceData('kddcup99-10pct.csv.gz');
  if (!existsSync(path)) throw new Unavailable(`Get the data with: curl --create-dirs -Lo ${path} ${SOURCE}`);
  return path;
}

export const kddText = () => gunzipSync(readFileSync(kddPath()));

/** Writes KDD Cup as plain CSV, `copies` times over. */
export function writeKddCsv(folder, copies = 1) {
  const path = join(folder, `kdd-${copies}.csv`);
  const text = kddText();
  for (let copy = 0; copy < copies; copy++) appendFileSync(path, text);
  return path;
}

/**
 * KDD Cup 1999, as a table (see tables.js) that also serves `compareLloyd`. It is parsed here without
 * our reader, so that the agreement of the costs checks our reading and scaling too.
 */
export function kddCup(scale = 'minmax') {
  const path = kddPath();
  const lines = kddText().toString('latin1').trimEnd().split('\n');
  const rows = lines.map((line) => line.split(',').map(Number));
  const columns = rows[0]
    .map((_, index) => ({
      index,
      min: rows.reduce((min, row) => Math.min(min, row[index]), Infinity),
      max: rows.reduce((max, row) => Math.max(max, row[index]), -Infinity),
    }))
    // Leaves out the constant columns, and the text ones, whose bounds are NaN.
    .filter(({ min, max }) => min < max);
  const row = (i) => columns.map(({ index }) => rows[i][index]);
  const minmaxRow = (i) => columns.map(({ index, min, max }) => (rows[i][index] - min) / (max - min));
  return {
    name: `KDD Cup, ${scale === 'minmax' ? 'min-max' : 'unscaled'}`,
    source: path,
    options: { scale },
    args: [path, '--scale', scale],
    rows: rows.length,
    columns: columns.length,
    row,
    scaledRow: scale === 'minmax' ? minmaxRow : row,
  };
}
