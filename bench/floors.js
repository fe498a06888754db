// Each phase of a fit beside the least time that the machine would need for it.
import { statSync } from 'node:fs';
import { median, printTable } from './measure.js';
import { pythonPeer } from './python.js';

let machine;

function measureMachine() {
  const rates = pythonPeer('floors')({ threads: 2 });
  const giga = (rate) => (rate / 1e9).toFixed(0);
  console.log(
    `  Memory reads ${giga(rates.read)} GB/s and copies ${giga(rates.copy)}. A float32 product reaches ${giga(rates.operations)} GFLOP/s.`,
  );
  return rates;
}

/** `all` holds the results of fits of the file at `path`, and `output` is the table that they wrote, if any. */
export function printFloors(all, { path, output }) {
  machine ??= measureMachine();
  const [{ rows, columns, k }] = all;
  const cells = rows * columns.length;
  const pass = (Float32Array.BYTES_PER_ELEMENT * cells) / machine.read;
  const product = (2 * cells * k) / machine.operations;
  const copy = (file) => statSync(file).size / machine.copy;
  const phases = [
    ['reading', ['readMs'], 'a copy of the file', copy(path)],
    ['preparing', ['prepareMs'], 'a pass over the rows', pass],
    [
      'the start and the iterations',
      ['initMs', 'lloydMs'],
      product > pass ? 'one product of rows and centres' : 'a pass over the rows',
      Math.max(pass, product),
    ],
    ['evaluating', ['evaluateMs'], 'a pass over the rows', pass],
    ...(output ? [['writing', ['outputMs'], 'a copy of the output', copy(output)]] : []),
  ];
  printTable([
    ['phase', 'ms', 'its floor', 'ms', 'floor / time'],
    ...phases.map(([name, keys, floor, seconds]) => {
      const ms = median(all.map(({ timings }) => keys.reduce((sum, key) => sum + timings[key], 0)));
      return [name, ms.toFixed(0), floor, (1000 * seconds).toFixed(0), ((1000 * seconds) / ms).toFixed(2)];
    }),
  ]);
}
