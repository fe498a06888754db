// Which jobs wait, what they are told, and which are refused.
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import t from 'tap';
import { sizeOfJob } from '../../dist/jobs/job-size.js';
import { optionsWithin } from '../../dist/jobs/submit.js';
import { DEFAULT_LIMITS } from '../../dist/rest/settings.js';
import { jobSummaryView } from '../../dist/rest/views.js';

t.test('a search for k counts by its sample', async (t) => {
  const laneOf = (rows, columns) => sizeOfJob({ rows, columns }, fitOptionsSchema.parse({})).lane;
  t.strictSame([laneOf(10_000, 30), laneOf(1_000_000, 30), laneOf(4000, 3072)], ['small', 'large', 'large']);
});

t.test('a job that stays in the queue says why', async (t) => {
  function reasonOf(state, ageMs, more) {
    const job = { state, createdAt: new Date(Date.now() - ageMs).toISOString(), ...more };
    return jobSummaryView(job, { workers: { any: () => true } }).waitingFor;
  }
  t.equal(reasonOf('queued', 60_000), 'turn');
  t.equal(reasonOf('queued', 60_000, { held: true }), 'memory');
  t.equal(reasonOf('queued', -60_000), undefined);
  t.equal(reasonOf('running', 60_000), undefined);
});

t.test('more runs than the master allows are over its limit', async (t) => {
  t.throws(() => optionsWithin(DEFAULT_LIMITS, { k: 2, runs: 1001 }), { code: 'over_limit', status: 422 });
});
