// Large CSV and Parquet files of the same generated clusters. No two rows are alike.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileWriter, ParquetWriter, schemaFromColumnData } from 'hyparquet-writer';
import { randomSource } from '../test/support/fit-rows.js';

const [COLUMNS, CLUSTERS, BLOCK_ROWS] = [30, 20, 100_000];
const NAMES = Array.from({ length: COLUMNS }, (_, j) => `x${j + 1}`);

function* blocks(rows, seed) {
  const { uniform, below } = randomSource(seed);
  const centers = NAMES.map(() => Array.from({ length: CLUSTERS }, () => 4 * uniform()));
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    const own = Array.from({ length: Math.min(BLOCK_ROWS, rows - start) }, () => below(CLUSTERS));
    yield NAMES.map((name, j) => ({
      name,
      type: 'DOUBLE',
      data: new Float64Array(own).map(
        (c) => Math.round(1e6 * (centers[j][c] + 2 * (uniform() - uniform()))) / 1e6,
      ),
    }));
  }
}

/** About 270 bytes a row. */
export function writeLargeCsv(folder, rows, seed) {
  const path = join(folder, 'rows.csv');
  writeFileSync(path, `${NAMES.join()}\n`);
  for (const columns of blocks(rows, seed)) {
    const lines = Array.from(columns[0].data, (_, row) => columns.map(({ data }) => data[row]).join());
    appendFileSync(path, `${lines.join('\n')}\n`);
  }
  return path;
}

/** 240 bytes a row, before Snappy. */
export async function writeLargeParquet(folder, rows, seed) {
  const path = join(folder, 'rows.parquet');
  let file;
  for (const columnData of blocks(rows, seed)) {
    file ??= new ParquetWriter({ writer: fileWriter(path), schema: schemaFromColumnData({ columnData }) });
    await file.write({ columnData, rowGroupSize: BLOCK_ROWS });
  }
  await file.finish();
  return path;
}
