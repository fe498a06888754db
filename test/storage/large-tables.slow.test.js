import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { npy } from '../../packages/ingest/test/support/format-files.js';
import { startCluster, startWorker } from '../support/cluster.js';
import { answerOf, kernelNames, randomSource } from '../support/fit-rows.js';
import { fitJson, pfk } from '../support/pfk.js';

t.setTimeout(900_000);
const folder = t.testdir();

/** Overlapping clusters in columns of falling variance, of which the last holds whole numbers. */
function table(rows, columns) {
  const { normal, below } = randomSource(rows);
  const [centers, noise] = [300 * columns, 2 ** 20].map((length) => Float32Array.from({ length }, normal));
  const values = new Float32Array(rows * columns);
  for (let at = 0; at < values.length; at += columns) {
    const [center, from] = [below(300) * columns, below(noise.length - columns)];
    for (let j = 0; j < columns; j++) values[at + j] = (centers[center + j] + noise[from + j]) / (j + 1);
    values[at + columns - 1] = Number(below(10) === 0);
  }
  const path = join(folder, `${rows}.npy`);
  writeFileSync(path, npy(values, [rows, columns]));
  return path;
}

t.test('a default job has one answer in every kernel, with any pruning, and on a cluster', async (t) => {
  const { redis, master } = await startCluster(t, 1);
  await startWorker(t, redis, [], { PFK_KERNEL: 'baseline' });
  for (const args of [
    [table(12_000, 128), '--k', 160],
    [table(70_000, 72), '--k', 40, '--distance', 'cosine'],
  ]) {
    const labels = join(folder, 'labels.csv');
    const answer = async (flags, env) =>
      answerOf(await fitJson([...args, '--labels', labels, ...flags], { env })) + readFileSync(labels);
    const expected = await answer([]);
    // The TypeScript kernel would take a minute on the larger table.
    for (const PFK_KERNEL of kernelNames().filter(
      (name) => name !== 'typescript' || !args.includes('cosine'),
    ))
      t.ok((await answer(['--threads', 3], { PFK_KERNEL })) === expected, PFK_KERNEL);
    for (const PFK_PRUNE of ['0', 'axes', 'bytes'])
      t.ok((await answer([], { PFK_PRUNE })) === expected, PFK_PRUNE);
    t.ok((await answer(['--server', master.url, '--partitions', 5])) === expected, 'on two workers');
  }
});

t.test("a large table's report estimates its columns from a sample, and says so", async (t) => {
  const path = table(150_000, 120);
  const { api, master } = await startCluster(t, 1);
  const { timings } = await fitJson([path, '--k', 3, '--effort', 'fast', '--server', master.url]);
  t.ok(timings.outputMs > 0);
  const [{ id }] = (await api.get('/v1/jobs')).items;
  const sampled = (await api.get(`/v1/jobs/${id}/report?format=json`)).profile;
  const exact = JSON.parse((await pfk(['profile', path, '--json'])).stdout);
  t.ok(sampled.sampleRows >= 1000 && exact.sampleRows === undefined);
  // Five standard errors.
  const error = 5 / Math.sqrt(sampled.sampleRows);
  const off = exact.columns.filter((column, j) => {
    const own = sampled.columns[j];
    return (
      own.min !== column.min ||
      own.max !== column.max ||
      own.distinctExact ||
      Math.abs(own.mean - column.mean) > error * column.deviation ||
      Math.abs(own.deviation / column.deviation - 1) > 2 * error ||
      Math.abs(own.distinct / column.distinct - 1) > 0.1 ||
      own.histogram.counts.some(
        (count, bin) => Math.abs(count - column.histogram.counts[bin]) > error * exact.rows,
      )
    );
  });
  t.same(
    off.map(({ name }) => name),
    [],
  );
});
