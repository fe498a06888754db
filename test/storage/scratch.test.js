// The library under a memory budget: one answer, and scratch files that never outlast a call.
import { once } from 'node:events';
import { statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { connect, fit, predict, profile } from 'pfkmeans';
import t from 'tap';
import { answerOf, blobs } from '../support/fit-rows.js';
import { scratchFolder } from '../support/folders.js';
import { until } from '../support/process.js';
import { NO_PROC, openFilesIn } from '../support/scratch.js';

t.setTimeout(600_000);

const folder = scratchFolder();
const tight = { memoryMb: 1, scratchDir: folder.path };
const tall = blobs({ rows: 12_000, dims: 6, k: 5, apart: 1.5 });
const wide = blobs({ rows: 1500, dims: 70, k: 6, apart: 0.4 });
const untidy = tall.map(([a, b, c, d], row) => ({
  a: row % 17 === 0 ? null : a,
  b: Math.exp(b),
  c,
  weight: Math.abs(d),
  kind: ['x', 'y', 'z'][row % 3],
}));

const CASES = {
  'many iterations': [tall, { k: 9, init: 'kmeans-parallel', refine: false, tol: 0, maxIter: 12 }],
  'splits and merges': [tall, { k: 7, init: 'two-level', effort: 'fast' }],
  'Pfk-means': [tall, { k: 'pfk', maxK: 4, maxIter: 2 }],
  'groups of bounds, under cosine': [
    wide,
    { k: 80, init: 'random', refine: false, distance: 'cosine', maxIter: 5 },
  ],
  'gaps, weights, logarithms and classes': [
    untidy,
    { k: 3, init: 'kmeans++', refine: false, maxIter: 3, log: ['b'], weight: 'weight', label: 'kind' },
  ],
};

for (const [name, [rows, options]] of Object.entries(CASES)) {
  t.test(`the same bits under a budget: ${name}`, async (t) => {
    const expected = await fit(rows, options);
    let mostFiles = 0;
    const onProgress = () => {
      if (!NO_PROC) mostFiles = Math.max(mostFiles, openFilesIn(folder.path).length);
    };
    const streamed = await fit(rows, { ...options, ...tight, onProgress });
    // The system's temporary folder may be a tmpfs, which earns a warning.
    const warnings = streamed.warnings.filter((warning) => !warning.includes(folder.path));
    t.ok(answerOf({ ...streamed, warnings }) === answerOf(expected));
    t.equal(mostFiles, 2, 'partitions and working state were both spilled', { skip: NO_PROC });
  });
}

t.test('scratch files take little more than the cells', { skip: NO_PROC }, async (t) => {
  const [rows, dims] = [8000, 100];
  let most = 0;
  const onProgress = () => {
    const bytes = openFilesIn(folder.path).reduce((sum, link) => sum + statSync(link).size, 0);
    most = Math.max(most, bytes);
  };
  const options = { k: 4, init: 'random', refine: false, memoryMb: 4, scratchDir: folder.path, onProgress };
  await fit(blobs({ rows, dims, k: 4, apart: 1 }), options);
  const perCell = most / (rows * dims);
  t.ok(perCell >= 8 && perCell < 9.5, `${perCell} bytes a cell`);
});

t.test('a profile and predictions do not depend on the budget', async (t) => {
  t.strictSame((await profile(untidy, tight)).columns, (await profile(untidy)).columns);
  const { model, labels } = await fit(tall, { k: 3, effort: 'fast' });
  t.strictSame((await predict(model, tall, { memoryMb: 1 })).labels, labels);
});

t.test(
  'scratch files are private, made only when needed, and gone after any end',
  { skip: NO_PROC },
  async (t) => {
    const listeners = () => ['SIGINT', 'SIGTERM', 'exit'].map((event) => process.listenerCount(event));
    const before = listeners();
    const seen = [];
    const look = () => seen.push(...openFilesIn(folder.path).map((link) => statSync(link)));
    const options = { k: 3, effort: 'fast', scratchDir: folder.path, onProgress: look };
    await fit(tall, options);
    t.equal(seen.length, 0, 'a table that fits needs none');
    await fit(tall, { ...options, ...tight });
    t.ok(seen.length > 0 && seen.every(({ mode, nlink }) => (mode & 0o777) === 0o600 && nlink === 0));
    t.strictSame(openFilesIn(folder.path), [], 'after success');

    await t.rejects(fit(tall, { ...tight, columns: ['none'] }), { code: 'unknown_column' });
    t.strictSame(openFilesIn(folder.path), [], 'after an error');

    const controller = new AbortController();
    const onProgress = ({ phase }) => {
      if (phase !== 'lloyd') return;
      t.strictSame(listeners(), before, "the host's signals are left alone");
      controller.abort(new Error('enough'));
    };
    await t.rejects(fit(tall, { ...options, ...tight, signal: controller.signal, onProgress }), /enough/);
    await until(() => openFilesIn(folder.path).length === 0, 'the files to be closed');
    t.strictSame(folder.entries(), []);
  },
);

t.test('the next run clears a name that a kill left, and nothing else', async (t) => {
  const { path, entries } = scratchFolder();
  writeFileSync(join(path, 'pfk-scratch-0123.tmp'), '');
  writeFileSync(join(path, 'pfk-scratch-mine.tmp'), 'text');
  writeFileSync(join(path, 'other.tmp'), '');
  await profile(tall, { memoryMb: 1, scratchDir: path });
  t.strictSame(entries(), ['other.tmp', 'pfk-scratch-mine.tmp']);
});

t.test('bad settings are refused before any work', async (t) => {
  for (const memoryMb of [0, 1.5, '200'])
    await t.rejects(fit(tall, { memoryMb }), { code: 'invalid_option', message: /^Invalid memoryMb/ });
  const scratchDir = join(folder.path, 'absent');
  await t.rejects(fit(tall, { scratchDir }), { code: 'unwritable_output', message: scratchDir });
  const master = createServer((_, response) => response.writeHead(400).end()).listen(0, '127.0.0.1');
  t.teardown(() => master.close());
  await once(master, 'listening');
  const remote = connect(`http://127.0.0.1:${master.address().port}`);
  for (const call of [remote.fit, remote.profile, (...rest) => remote.predict('id', ...rest)])
    await t.rejects(call(tall, { memoryMb: 200 }), { code: 'invalid_option', message: /--cache-mb/ });
});
