// What reading and predicting keep in TMPDIR, once it is too much for memory.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { scratchFolder } from '../support/folders.js';
import { pfk } from '../support/pfk.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(900_000);

const [files, temporary] = [scratchFolder(), scratchFolder()];
const ROOMY = { TMPDIR: temporary.path };
const list = (length, item) => Array.from({ length }, (_, i) => item(i));

t.test(
  'LIBSVM with over 32 MB of values is read through a file, or says that there is no room',
  async (t) => {
    const [rows, columns] = [40_000, 100];
    const cell = (row, column) => 1 + ((row + column) % (column + 2));
    const path = join(files.path, 'wide.libsvm');
    const lineOf = (row) =>
      `0 ${list(columns, (column) => `${column + 1}:${cell(row, column)}`).join(' ')}\n`;
    writeFileSync(path, list(rows, lineOf).join(''));
    const { stdout } = await pfk(['profile', path, '--json'], { env: ROOMY });
    const sumOf = (column) => list(rows, (row) => cell(row, column)).reduce((sum, value) => sum + value);
    const read = JSON.parse(stdout).columns.filter(({ mean }) => mean >= 1);
    t.strictSame(
      read.map(({ mean }) => Math.round(mean * rows)),
      list(columns, sumOf),
    );
    t.strictSame(temporary.entries(), []);
    const { status, stderr } = await pfk(['profile', path], { env: { TMPDIR: join(files.path, 'absent') } });
    t.match([status > 0, stderr], [true, /needs a temporary file in .*absent.*ENOENT.*Set TMPDIR/]);
  },
);

t.test("a master's predictions of over 1 MiB are those of the command", async (t) => {
  const redis = await startRedis(t);
  const [{ api }] = await Promise.all([startMaster(t, redis, [], ROOMY), startWorker(t, redis)]);
  const table = (rows) => `x,y\n${list(rows, (row) => `${row % 101},${(row % 13) / 7}\n`).join('')}`;
  const { id } = await api.submit((await api.upload(table(500))).id, { k: 3 });
  await api.finished(id);
  const [model, input] = [join(files.path, 'model.json'), table(80_000)];
  writeFileSync(model, JSON.stringify(await api.get(`/v1/jobs/${id}/model`)));
  const { stdout } = await pfk(['predict', model, '-'], { input });
  const { status, body } = await api.send('POST', `/v1/jobs/${id}/predict`, {
    body: input,
    headers: { 'content-type': 'text/csv' },
  });
  t.ok(stdout.length > 2 ** 20, `${stdout.length} bytes`);
  t.ok(status === 200 && body === stdout);
  t.strictSame(temporary.entries(), []);
});
