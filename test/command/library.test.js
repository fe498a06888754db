import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fit, PfkError } from 'pfkmeans';
import t from 'tap';

const ROWS = [0, 9, Number.NaN, 1, 11, 2].map((x) => [x, -x]);

t.test('every form of a table gives the same clusters', async (t) => {
  const csv = (rows) => `x,y\n${rows.join('\n')}\n`;
  const folder = t.testdir({ all: csv(ROWS), head: csv(ROWS.slice(0, 4)), tail: csv(ROWS.slice(4)) });
  const tables = {
    path: join(folder, 'all'),
    url: pathToFileURL(join(folder, 'all')),
    paths: [join(folder, 'head'), join(folder, 'tail')],
    lists: ROWS,
    objects: ROWS.map(([x, y]) => ({ x, y })),
    matrix: { values: Float32Array.from(ROWS.flat()), columns: 2 },
  };
  for (const [form, table] of Object.entries(tables)) {
    const { centers, labels, distances } = await fit(table, { k: 2 });
    t.strictSame(centers.flat(), [1, -1, 10, -10], form);
    t.strictSame([...labels], [0, 1, -1, 0, 1, 0]);
    t.equal(distances.join(), [2, 2, Number.NaN, 0, 2, 2].map(Math.sqrt).join());
  }
});

t.test('runs side by side do not disturb each other', async (t) => {
  const results = await Promise.all([1, 2, 3].map((unit) => fit([[0], [2 * unit]], { k: 1 })));
  t.strictSame(
    results.map(({ centers }) => centers[0][0]),
    [1, 2, 3],
  );
});

t.test('progress is reported, and a signal stops the work', async (t) => {
  const phases = new Set();
  await fit(ROWS, { k: 2, onProgress: ({ phase }) => phases.add(phase) });
  t.ok(
    ['read', 'init', 'lloyd'].every((phase) => phases.has(phase)),
    'each phase',
    { phases },
  );
  for (const stopAt of ['read', 'init']) {
    const controller = new AbortController();
    const onProgress = ({ phase }) => phase === stopAt && controller.abort(new Error('enough'));
    await t.rejects(fit(ROWS, { k: 2, onProgress, signal: controller.signal }), /enough/, stopAt);
  }
});

t.test('a timer can stop a fit whose tasks are all too small to leave the event loop', async (t) => {
  const values = Float64Array.from({ length: 4000 }, (_, i) => Math.sin(i * i));
  const controller = new AbortController();
  const onProgress = ({ phase }) =>
    phase === 'lloyd' && setImmediate(() => controller.abort(new Error('enough')));
  const options = { width: 2, k: 20, init: 'random', refine: false, runs: 1000 };
  await t.rejects(fit(values, { ...options, onProgress, signal: controller.signal }), /enough/);
});

t.test('a mistake rejects with a PfkError', async (t) => {
  const mistakes = [
    [[ROWS, { maxiter: 3 }], 'invalid_option', /Unknown option maxiter/],
    [[ROWS, 3], 'invalid_option', /must be an object/],
    [[ROWS, { k: 6 }], 'too_few_rows', /6/],
    [[[]], 'empty_input', /no rows/],
    [[new Float64Array(4)], 'malformed_input', /values, columns/],
    [[undefined], 'malformed_input', /Expected a path/],
  ];
  for (const [args, code, message] of mistakes) {
    const error = await fit(...args).catch((error) => error);
    t.ok(error instanceof PfkError);
    t.match(error, { code, message });
  }
});
