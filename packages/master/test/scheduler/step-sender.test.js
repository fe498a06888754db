import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import t from 'tap';
import { CallScheduler } from '../../dist/scheduler/call-scheduler.js';
import { stepSender } from '../../dist/scheduler/step-sender.js';

const HUNG_MS = 50;
const LONGER_MS = 500;

/** Each worker is a function of the order. The first is tried first. */
function runOn(...workers) {
  const links = workers.map((work, load) => {
    const call = (_name, order, signal) =>
      new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        work(order).then(resolve);
      });
    return { id: `${load}`, address: `${load}`, threads: 1, load, ready: true, calls: { call } };
  });
  const steps = stepSender(new CallScheduler(() => links, pino({ enabled: false })), {
    leastMs: HUNG_MS,
    msPerMb: 0,
  });
  return steps.runStep(
    'job',
    { name: 'search', bytes: 0 },
    { progress: async () => {}, run: () => sleep(LONGER_MS) },
  );
}

const hangs = ({ begin }) => begin().then(() => new Promise(() => {}));
const elsewhere = async () => 'elsewhere';
const slow = {
  'in the queue': () => sleep(LONGER_MS),
  'for a task': ({ begin, host }) => begin().then(host.run),
};

t.jobs = 4;
t.test('a step that hangs runs elsewhere', async (t) => t.equal(await runOn(hangs, elsewhere), 'elsewhere'));
t.test('and fails its job if it hangs everywhere', (t) =>
  t.rejects(runOn(hangs), { code: 'task_failed', message: /search failed 4 times.*gave no word/ }),
);
for (const [where, wait] of Object.entries(slow))
  t.test(`waiting ${where} is no hang`, async (t) =>
    t.equal(await runOn((order) => wait(order).then(() => 'here'), elsewhere), 'here'),
  );
