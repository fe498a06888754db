import t from 'tap';
import { answerOf, blobs, fitRows, nearestOf } from '../../../../test/support/fit-rows.js';
import { mixture } from '../../../../test/support/mixtures.js';
import { shareCenters } from '../../dist/kmeans/init/two-level.js';
import { checkOneAnswer, close, costOf, costsIn, meanOf, neverRises, sum } from './laws.js';

// With this effort there is no breathing, so what is found is found by splitting and merging.
const FAST = { init: 'two-level', effort: 'fast' };

t.test('cells get centres by their cost, at least one each, and no more than they have rows', async (t) => {
  const share = (k, costs, rows) => [...shareCenters(k, Float64Array.from(costs), Float64Array.from(rows))];
  t.same(share(13, [0, 10, 40], [50, 50, 50]), [1, 3, 9]);
  t.same(share(13, [0, 10, 40], [50, 50, 4]), [1, 8, 4]);
  t.same(share(13, [0, 10, 40], [50, 2, 4]), [1, 2, 4], 'rows that lie on their centre need no more');
});

t.test('splitting and merging gives each of many far clusters one centre', async (t) => {
  const { rows, labels } = mixture({ k: 60, dims: 8, perCluster: 30, gap: 30 });
  const means = [...new Set(labels)].map((label) => meanOf(rows.filter((_, i) => labels[i] === label)));
  const best = costOf(rows, means);
  for (const seed of [0, 1, 2]) {
    const fit = await fitRows(rows, { ...FAST, k: 60, seed });
    t.ok(close(fit.cost, best), `seed ${seed}`);
    t.ok(neverRises(costsIn(fit, 'refine')));
    t.ok(
      (await fitRows(rows, { ...FAST, k: 60, seed, refine: false })).cost > 2 * best,
      'which the start does not',
    );
  }
});

const tall = blobs({ rows: 50_000, dims: 3, k: 9, apart: 3 });

/** A fit, with the most rows that each kind of task has met on a sample and on the whole table. */
async function watched(rows, options) {
  const jobs = new Map();
  const wrap = (executor) => ({
    async run(request) {
      const result = await executor.run(request);
      if (request.kind === 'assign') jobs.set(request.jobId, sum([...result.counts]));
      return result;
    },
    release: (jobId) => jobs.set(`released ${jobId}`, executor.release(jobId)),
  });
  return { fit: await fitRows(rows, options, { wrap }), jobs };
}

t.test('early iterations take a sample, and the last assignment is exact on all rows', async (t) => {
  const { fit, jobs } = await watched(tall, { ...FAST, k: 9 });
  t.ok(Math.abs(jobs.get('job/sample') - 8000) < 400 && jobs.has('released job/sample'));
  t.equal(jobs.get('job'), tall.length);
  t.ok(tall.every((row, i) => fit.labels[i] === nearestOf(row, fit.centers)));
  t.ok(close(fit.cost, costOf(tall, fit.centers)));
});

t.test('a sample that lacks the rows which matter does not lose them', async (t) => {
  const copies = tall.map((row, i) => (i % 10_000 === 7 ? row : [0, 0, 0]));
  t.match(await fitRows(copies, { ...FAST, k: 6 }), { k: 6, cost: 0 }, 'five rows differ from all others');
  const weighted = tall.map((row, i) => [...row, Number(i === 12 || i === 13)]);
  t.match(
    await fitRows(weighted, { ...FAST, k: 2, weight: 4 }),
    { k: 2, cost: 0 },
    'two rows have any weight',
  );
});

t.test('it has one answer', async (t) => {
  const rows = blobs({ rows: 1200, dims: 17, k: 30, apart: 1 }).map((row, i) => [...row, (i % 5) / 3]);
  await checkOneAnswer(t, rows, { ...FAST, k: 25, weight: 18, distance: 'cosine' });
  await checkOneAnswer(t, tall, { ...FAST, k: 5 });
});

t.test('it gives that answer from wherever it resumes', async (t) => {
  const few = blobs({ rows: 2000, dims: 4, k: 50, apart: 5 });
  for (const [rows, k, steps] of [
    [few, 50, 'descent/0'],
    [blobs({ rows: 50_000, dims: 3, k: 40, apart: 8 }), 40, 'early/0/descent'],
  ]) {
    const run = async (states) => {
      const [saved, offered] = [new Map(states), []];
      const checkpoints = {
        saved: (name) => saved.get(name),
        save: (name, state) => offered.push([name, state]),
      };
      return { answer: answerOf(await fitRows(rows, { ...FAST, k }, { checkpoints })), offered };
    };
    const whole = await run([]);
    t.ok(whole.offered.some(([name]) => name.endsWith(steps)));
    for (let count = 1; count <= whole.offered.length; count++) {
      const resumed = await run(whole.offered.slice(0, count));
      const repeated = resumed.offered.length - (whole.offered.length - count);
      t.ok(resumed.answer === whole.answer && repeated === 0, `after ${whole.offered[count - 1][0]}`);
    }
  }
});
