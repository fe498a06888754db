import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomSource } from '../test/support/fit-rows.js';

const NOISE = 2 ** 22;
const ROWS_AT_ONCE = 10_000;

/**
 * How far apart two centres typically are, in deviations of a cluster, for about one row in ten to lie
 * nearer to another centre than to its own. Bounds skip far fewer such rows than well separated ones.
 */
export const overlappingGap = (k, columns) => 2.6 * Math.sqrt(Math.log(k)) * k ** (1 / columns);

export function npyHeader(rows, columns) {
  const text = `{'descr': '<f4', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`.padEnd(117);
  return Buffer.from(`\x93NUMPY\x01\x00\x76\x00${text}\n`, 'latin1');
}

/** Writes k Gaussian clusters as a float32 .npy file, and gives it as a table for `compareLloyd`. */
export function gaussianTable(
  folder,
  { rows, columns, k, gap = overlappingGap(k, columns), cosine = false },
) {
  const { normal, below } = randomSource(0);
  const centers = Float32Array.from({ length: k * columns }, () => (normal() * gap) / Math.sqrt(2 * columns));
  const noise = Float32Array.from({ length: Math.min(NOISE, 4 * rows * columns) }, normal);
  const path = join(folder, `${rows}x${columns}.npy`);
  writeFileSync(path, npyHeader(rows, columns));
  for (let done = 0; done < rows; done += ROWS_AT_ONCE) {
    const block = new Float32Array(Math.min(ROWS_AT_ONCE, rows - done) * columns);
    for (let at = 0; at < block.length; at += columns) {
      // Two stretches of a pool of noise stand in for fresh draws, which would take minutes.
      const [center, a, b] = [
        below(k) * columns,
        below(noise.length - columns),
        below(noise.length - columns),
      ];
      for (let j = 0; j < columns; j++)
        block[at + j] = centers[center + j] + Math.SQRT1_2 * (noise[a + j] - noise[b + j]);
    }
    appendFileSync(path, block);
  }
  let values;
  const row = (i) => {
    values ??= new Float32Array(new Uint8Array(readFileSync(path).subarray(128)).buffer);
    return Array.from(values.subarray(i * columns, (i + 1) * columns));
  };
  const unitRow = (i) => {
    const length = Math.hypot(...row(i));
    return row(i).map((x) => x / length);
  };
  const args = [path, ...(cosine ? ['--distance', 'cosine'] : [])];
  return { source: path, args, rows, columns, cosine, row, scaledRow: cosine ? unitRow : row };
}
