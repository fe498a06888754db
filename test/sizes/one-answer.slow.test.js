import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { numbersIn } from '@pfkmeans/shared/tasks/task-work';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { answerOf, blobs, fitRows, kernelNames } from '../support/fit-rows.js';
import { fitByCommand } from '../support/long-job.js';

t.setTimeout(300_000);

/** Groups with a pile of copies among them, a gap now and then, and a weight. */
const rows = blobs({ rows: 3000, dims: 2, k: 3 }).map(([x, y], i) => ({
  x: i % 2 ? 1 : x,
  y: i % 97 ? (i % 2 ? 2 : y) : null,
  w: i % 300 === 1 ? 150 : (i % 7) / 3,
}));
const JOBS = {
  rows: { k: 7, equalSizes: true, exclude: 'w', effort: 'fast', label: 'w' },
  weights: { k: 6, maxSize: 780, weight: 'w', effort: 'fast' },
};

for (const [name, options] of Object.entries(JOBS)) {
  t.test(`limits on ${name} give the same bits however they are run`, async (t) => {
    const offered = [];
    const checkpoints = { saved: () => undefined, save: (...state) => offered.push(state) };
    const whole = answerOf(await fitRows(rows, options, { threads: 1, checkpoints }));
    t.match(JSON.parse(whole).sizeLimits, { binding: true, missedBy: 0 });
    const check = async (how, more, engine) =>
      t.ok(answerOf(await fitRows(rows, { ...options, ...more }, engine)) === whole, how);
    for (const kernel of kernelNames()) await check(kernel, {}, { kernel, threads: 2 });
    await check(
      'many partitions, in a cache smaller than the data',
      { partitions: 13 },
      { cacheBytes: 100_000 },
    );
    const own = offered.flatMap(([state], at) => (state.startsWith('sizes/') ? at : []));
    t.ok(own.length >= 2, 'the start and the iterations are saved');
    for (const at of new Set([own[0], own[1], own.at(-1)])) {
      const saved = new Map(offered.slice(0, at + 1));
      await check(
        `resumed after ${offered[at][0]}`,
        {},
        { checkpoints: { saved: (state) => saved.get(state), save() {} } },
      );
    }
  });
}

t.test('neither the rule nor any answer grows with a pile of copies', async (t) => {
  const largest = [];
  for (const count of [50_000, 200_000]) {
    const seen = { rule: 0, border: 0 };
    const wrap = (executor) => ({
      async run(request) {
        const result = await executor.run(request);
        seen.rule = Math.max(seen.rule, numbersIn(request.args.rule));
        if (request.kind === 'border') seen.border = Math.max(seen.border, result.rows.ids.length);
        return result;
      },
      release: (jobId) => executor.release(jobId),
    });
    const pile = Array.from({ length: count }, (_, i) => [i < 100 ? i : 7]);
    const { sizes } = await fitRows(pile, { k: 4, equalSizes: true, effort: 'fast' }, { wrap });
    t.strictSame(sizes, new Array(4).fill(count / 4));
    largest.push(seen);
  }
  t.ok(
    largest.every(({ rule, border }) => rule < 500 && border < 5000),
    JSON.stringify(largest),
  );
});

t.test('a cluster gives the embedded answer, and refuses at once what cannot be met', async (t) => {
  const folder = t.testdir();
  const text = ['x,y,w', ...rows.map(({ x, y, w }) => [x, y ?? '', w].join())].join('\n');
  const path = join(folder, 'rows.csv');
  writeFileSync(path, text);
  const { api, master } = await startCluster(t);
  for (const { equalSizes, ...options } of Object.values(JOBS)) {
    const run = (...more) =>
      fitByCommand(folder, path, options, ...(equalSizes ? ['--equal-sizes'] : []), ...more);
    const embedded = await run();
    t.ok(embedded.sizeLimits.binding);
    t.strictSame(await run('--server', master.url, '--partitions', 5), embedded);
  }
  const { id } = await api.upload(text);
  const { status, body } = await api.send('POST', '/v1/jobs', {
    json: { datasetId: id, options: { k: 4, minSize: 800 } },
  });
  t.equal(status, 400);
  t.match(JSON.stringify(body), /4 × 800 = 3200, but the table has 3000 rows/);
});
