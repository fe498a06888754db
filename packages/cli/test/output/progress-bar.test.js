import t from 'tap';
import { until } from '../../../../test/support/process.js';
import { progressLine, withProgressBar } from '../../dist/output/progress-bar.js';

t.test('a line has the phase, the count and the rate', async (t) => {
  t.equal(
    progressLine({ phase: 'lloyd', done: 75, total: 300 }, 10),
    '[=====               ] Iterating: 75 of at most 300 iterations, 7.5/s',
  );
  t.match(progressLine({ phase: 'read', done: 1e6 }, 2), /^\[.{20}\] Reading: 1,000,000 rows, 500,000\/s$/);
});

t.test('it is drawn on a terminal alone, within its width, and cleared even on failure', async (t) => {
  t.intercept(process, 'env', { value: { TERM: 'xterm' } });
  const written = [];
  const stream = { columns: 40, write: (text) => written.push(text) };
  t.same([await withProgressBar(async (onProgress) => onProgress, stream), written], [undefined, []]);
  const failing = async (onProgress) => {
    onProgress({ phase: 'search', done: 3 });
    await until(() => written.length > 0);
    throw new Error('stopped');
  };
  await t.rejects(withProgressBar(failing, { ...stream, isTTY: true }), /stopped/);
  t.equal(written[0].slice(written[0].indexOf(']')), '] Searching for k:\r');
  t.equal(written.at(-1), '\r\x1b[K');
});
