import t from 'tap';
import { answerOf, blobs, fitRows } from '../../../../test/support/fit-rows.js';

const rows = blobs({ rows: 1500, dims: 4, k: 7, apart: 2 });

/** Runs a job that starts with these states, and counts its tasks. */
async function run(options, states) {
  const saved = new Map(states);
  const offered = [];
  let tasks = 0;
  const wrap = (executor) => ({
    run(request) {
      tasks++;
      return executor.run(request);
    },
  });
  const checkpoints = {
    saved: (name) => saved.get(name),
    save: (name, state) => offered.push([name, state]),
  };
  return { answer: answerOf(await fitRows(rows, options, { wrap, checkpoints })), offered, tasks };
}

const JOBS = [
  [
    { k: 'auto' },
    ['2/search/sample/0', '2/search', ...[0, 1, 2].map((at) => `2/alternative/${at}`), '2/lloyd/0'],
  ],
  [{ k: 'pfk', stop: 'cost', maxIter: 8 }, ['mean distance', 'cover', 'stage 1', 'lloyd/0']],
  [
    { k: 9, init: 'kmeans-parallel', runs: 2 },
    ['init/0', 'refine/0', 'lloyd/0', 'init/1', 'refine/1', 'lloyd/1'],
  ],
];

for (const [options, names] of JOBS) {
  t.test(`${JSON.stringify(options)} gives one answer from wherever it resumes`, async (t) => {
    const whole = await run(options, []);
    t.same([...new Set(whole.offered.map(([name]) => name))], names);
    for (let count = 1; count <= whole.offered.length; count++) {
      const [name] = whole.offered[count - 1];
      const resumed = await run(options, whole.offered.slice(0, count));
      t.ok(resumed.answer === whole.answer, `after ${name}`);
      t.ok(
        resumed.tasks < whole.tasks && resumed.offered.length === whole.offered.length - count,
        'repeats no step',
      );
    }
  });
}

t.test('a search that release 0.1 finished does not change the answer', async (t) => {
  const centers = new Float64Array(rows.slice(0, 5).flat());
  const kSearch = { confidence: 'high', reason: 'As saved.', sampleRows: 1500, candidates: [] };
  const options = { scale: 'none' };
  t.equal((await run(options, [['search', { centers, kSearch }]])).answer, (await run(options, [])).answer);
});
