// What the command and the library wait for, and what they give up on.
import { execFileSync } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { createServer, connect as dial } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, fit } from 'pfkmeans';
import t from 'tap';
import { startCluster, startMaster } from '../support/cluster.js';
import { listen, startGateway } from '../support/middlemen.js';
import { spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { freePort, startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const ROWS = 30_000;
const CSV = `x,y\n${Array.from({ length: ROWS }, (_, i) => `${(i % 3) * 10 + Math.sin(i)},${Math.cos(i)}\n`).join('')}`;
const folder = t.testdir({ 'rows.csv': CSV });
const file = join(folder, 'rows.csv');
const { master } = await startCluster(t, 1);
const done = await connect(master.url).fit(file, { k: 3 });
const { jobId, datasetId } = done;

/** With no retries, a request that is cut fails the test. */
const STRICT = { silenceMs: 1500, retryMs: 0 };
/** More than twice that silence, which is what long work is given. */
const LONG_MS = 4000;
const isUpload = ({ method, url }) => method === 'POST' && url.startsWith('/v1/datasets');

// These mostly wait, and each has its own gateway or master.
t.jobs = 4;

t.test('a mistyped address ends with one line', async (t) => {
  const server = `http://127.0.0.1:${await freePort()}`;
  // Standard input stays open and empty.
  const command = supervise(t, spawnPfk(['fit', '-', '--server', server]));
  await command.line(/Cannot reach the master .*ECONNREFUSED.* Gave up .* Is the address right/);
  t.equal(await command.stop(0), 1);
  t.equal(command.lines.length, 1);
  await t.rejects(connect(master.url.replace('http', 'https')).jobs.list(), /No TLS is spoken/);
  const other = await listen(
    t,
    createServer((socket) => socket.resume().write('SSH-2.0\r\n')),
  );
  await t.rejects(connect(`http://${other}`).jobs.list(), /did not answer in HTTP/);
});

t.test('every call gives up on a frozen master, and one that thaws is waited for', async (t) => {
  const frozen = await startMaster(t, await startRedis(t));
  frozen.signal('SIGSTOP');
  const remote = connect(frozen.url, { silenceMs: 200, retryMs: 500 });
  const calls = {
    fit: remote.fit(file),
    'fit of more than buffers hold': remote.fit(new Float64Array(4e6), { width: 2 }),
    predict: remote.predict(jobId, file),
    profile: remote.profile(file),
    table: remote.jobs.table(jobId, join(folder, 'never.csv')),
    storage: remote.storage(),
    ...Object.fromEntries([
      ...['get', 'wait', 'cancel', 'delete', 'labels', 'model'].map((verb) => [
        verb,
        remote.jobs[verb](jobId),
      ]),
      ...['get', 'delete'].map((verb) => [`datasets.${verb}`, remote.datasets[verb](datasetId)]),
    ]),
  };
  const quiet = { code: 'unavailable', message: /gone quiet\. Gave up/ };
  await Promise.all(Object.entries(calls).map(([name, call]) => t.rejects(call, quiet, name)));

  const patient = supervise(t, spawnPfk(['jobs', 'list', '--server', frozen.url, '--server-timeout', 18]));
  // A trickle fits in this machine's buffers, and must not pass for a master that reads.
  const child = spawnPfk(['fit', '-', '--server', frozen.url, '--server-timeout', 1]);
  const trickle = setInterval(() => child.stdin.write('1,2\n'), 20);
  child.stdin.on('error', () => {}).on('close', () => clearInterval(trickle));
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  t.equal(status, 1);
  t.match(stderr, /has not answered for .* Waiting.*gone quiet\. Gave up/s);

  await patient.line(/has not answered/);
  frozen.signal('SIGCONT');
  t.ok(await patient.line(/^No jobs/));
});

t.test('a master that freezes under a job is given up on, and the job is named', async (t) => {
  const frozen = await startMaster(t, await startRedis(t));
  let id;
  const url = await startGateway(t, frozen, (incoming, _outgoing, pass) => {
    id ??= /jobs\/(\w+)\/events/.exec(incoming.url)?.[1];
    pass();
  });
  const fitting = connect(url, { silenceMs: 1500, retryMs: 1000 }).fit(file);
  await until(() => id);
  frozen.signal('SIGSTOP');
  await t.rejects(fitting, { code: 'unavailable', message: /gone quiet/, jobId: id });
});

t.test('first contact waits for a master that is starting', async (t) => {
  const port = await freePort();
  const refused = new Promise((resolve) =>
    subscribe(
      'undici:client:connectError',
      ({ connectParams }) => Number(connectParams.port) === port && resolve(),
    ),
  );
  const listing = connect(`http://127.0.0.1:${port}`).jobs.get(jobId);
  await refused;
  // The port of a master that is up stands for one that has just come up, however slow the machine.
  const { port: target } = new URL(master.url);
  await listen(
    t,
    createServer((socket) =>
      socket
        .pipe(dial(target, '127.0.0.1'))
        .on('error', () => {})
        .pipe(socket),
    ),
    port,
  );
  t.equal((await listing).id, jobId);
});

t.test('an answer that is long in coming is awaited', async (t) => {
  const url = await startGateway(t, master, async (incoming, outgoing, pass) => {
    if (incoming.url.startsWith('/closed/healthz')) return outgoing.writeHead(404).end();
    if (/\/(profile|table|predict)\?/.test(incoming.url)) await sleep(LONG_MS);
    pass({ path: incoming.url.replace(/^\/closed/, '') });
  });
  const remote = connect(url, STRICT);
  const [profile, predicted, written, withoutHealthz] = await Promise.all([
    remote.profile(file),
    remote.predict(jobId, file),
    remote.jobs.table(jobId, join(folder, 'late.csv')),
    connect(`${url}/closed`, STRICT).profile(file),
  ]);
  t.strictSame(
    [profile.rows, withoutHealthz.rows, predicted.labels, written],
    [ROWS, ROWS, done.labels, { warnings: [] }],
  );
});

t.test('a download that stalls is taken up again, and a slow reader is no stall', async (t) => {
  const whole = await (await fetch(`${master.url}/v1/jobs/${jobId}/labels`)).text();
  let asked = 0;
  const url = await startGateway(t, master, (_incoming, outgoing, pass) =>
    asked++ === 0 ? outgoing.write(whole.slice(0, 5000)) : pass(),
  );
  t.strictSame((await connect(url, { silenceMs: 1500 }).jobs.labels(jobId)).labels, done.labels);
  t.equal(asked, 2);

  // More than a pipe holds, so the command has to wait for its reader.
  const child = spawnPfk(['fit', file, '-k', 3, '--labels', '-', '--server', url, '--server-timeout', 5]);
  await once(child.stdout, 'readable');
  await sleep(LONG_MS);
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr)]);
  t.equal(stdout, whole);
  t.notMatch(stderr, /Retrying/);
});

t.test('a slow producer is waited for, also if its upload is dropped as idle', async (t) => {
  const { centers } = await fit(file, { k: 3 });
  const half = CSV.length >> 1;
  async function fitSlowly(url, source, pause, env) {
    const child = spawnPfk(['fit', source, '-k', 3, '--json', '--server', url, '--server-timeout', 5], {
      env,
    });
    const command = supervise(t, child);
    const input = (source === '-' ? child.stdin : createWriteStream(source)).on('error', () => {});
    await new Promise((written) => input.write(CSV.slice(0, half), written));
    await pause(command);
    input.end(CSV.slice(half));
    return command;
  }
  const centersOf = async (command) => JSON.parse((await command.line(/^\{.*/))[0]).centers;
  const dropsOnce = () => {
    let uploads = 0;
    return startGateway(t, master, (incoming, outgoing, pass) => {
      if (!isUpload(incoming) || uploads++ > 0) return pass();
      let bytes = 0;
      incoming.on('data', ({ length }) => {
        bytes += length;
        if (bytes === half) setTimeout(() => outgoing.writeHead(408).end(), 50);
      });
    });
  };
  const dropped = (command) => command.line(/upload was dropped|cannot be repeated/);
  const pipe = join(folder, 'pipe');
  execFileSync('mkfifo', [pipe]);
  const [waited, resent, piped, lost] = await Promise.all([
    fitSlowly(master.url, '-', () => sleep(LONG_MS)),
    fitSlowly(await dropsOnce(), '-', dropped),
    fitSlowly(await dropsOnce(), pipe, dropped),
    fitSlowly(await dropsOnce(), '-', dropped, { TMPDIR: join(folder, 'none') }),
  ]);
  for (const command of [waited, resent, piped]) t.strictSame(await centersOf(command), centers);
  t.notMatch(waited.lines.join(), /Retrying|dropped/);
  t.match(
    lost.lines.join(),
    /cannot be repeated: no copy could be kept/,
    'half a table is never sent as the whole',
  );
});

t.test('an upload that moves is not cut, even if nothing else gets through', async (t) => {
  const url = await startGateway(t, master, async (incoming, outgoing) => {
    if (!isUpload(incoming)) return;
    const slowUntil = Date.now() + LONG_MS;
    let sincePause = 0;
    for await (const { length } of incoming) {
      sincePause += length;
      if (sincePause < 2 ** 22 || Date.now() > slowUntil) continue;
      sincePause = 0;
      await sleep(400);
    }
    outgoing.writeHead(413).end();
  });
  await t.rejects(connect(url, STRICT).fit(new Float64Array(8e6), { width: 2 }), { code: 'too_large' });
});

t.test('a deletion whose answer is lost has still worked', async (t) => {
  const { id } = await master.api.upload('x\n1\n');
  let asked = 0;
  const url = await startGateway(t, master, async (incoming, outgoing, pass) => {
    if (asked++ > 0) return pass();
    await master.api.send('DELETE', incoming.url);
    outgoing.destroy();
  });
  await t.resolves(connect(url).datasets.delete(id));
  await t.rejects(connect(url).datasets.delete(id), { code: 'not_found' });
});
