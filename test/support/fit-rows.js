// Fits rows in this process, with a free choice of what must not change the answer.
import { fitDataset } from '@pfkmeans/engine/fit/fit';
import { ingest } from '@pfkmeans/ingest/ingest';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import { memoryStore } from './memory-store.js';

export { kernelNames } from '../../packages/worker/dist/kernel/choose-kernel.js';

/** `wrap` may stand between the algorithms and the executor. */
export async function fitRows(
  rows,
  options = {},
  { wrap = (executor) => executor, checkpoints, ...engine } = {},
) {
  const store = memoryStore();
  const table = await ingest({ kind: 'rows', rows }, {}, (index, bytes) => store.put('rows', index, bytes));
  const runner = new TaskRunner({ store, ...engine });
  const control = { jobId: 'job', executor: wrap(runner), local: localEngine(engine), checkpoints };
  const fit = await fitDataset({ ...table, id: 'rows' }, fitOptionsSchema.parse(options), control);
  const labels = [];
  const distances = [];
  for await (const batch of fit.labels()) {
    for (const label of batch.labels) labels.push(label);
    for (const distance of batch.distances) distances.push(distance);
  }
  runner.release('job');
  return { ...fit.result, labels, distances };
}

/** All of a fit that must be the same wherever it runs, as text that tells every bit. */
export function answerOf({ timings: _timings, kernel: _kernel, history, ...rest }) {
  return JSON.stringify({ ...rest, history: history.map(({ phase, cost }) => [phase, cost]) });
}

export function randomSource(seed) {
  const uniform = sequence(streamOf(seed, 'test'));
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, below: (count) => Math.floor(uniform() * count) };
}

/** Gaussian clusters of unit spread, whose centres are `apart` from the origin in each column or so. */
export function blobs({ rows, dims, k, apart = 4, seed = 1 }) {
  const { normal, below } = randomSource(seed);
  const centers = Array.from({ length: k }, () => Array.from({ length: dims }, () => apart * normal()));
  return Array.from({ length: rows }, () => centers[below(k)].map((x) => x + normal()));
}

export const square = (a, b) => a.reduce((sum, x, j) => sum + (x - b[j]) * (x - b[j]), 0);

/** The plain float64 search, ties to the lowest index. */
export function nearestOf(row, centers) {
  const squares = centers.map((center) => square(row, center));
  return squares.indexOf(Math.min(...squares));
}
