// A Redis that is there and cannot serve: what clients are told, and what the log says.
import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectRedis } from '@pfkmeans/shared/redis/connection';
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import { pino } from 'pino';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { until } from '../support/process.js';
import { freePort, redisClient, startRedis } from '../support/redis.js';
import { startProxy } from '../support/redis-proxy.js';

t.setTimeout(600_000);
// They spend their time waiting, each on a Redis of its own.
t.jobs = 3;

const quiet = pino({ level: 'silent' });
const TABLE = 'a,b\n1,2\n3,4\n';
const BLOCK = '0.1234567,1,2,3.7654321\n'.repeat(20_000);

const count = ({ lines }, pattern) => lines.filter((line) => pattern.test(line)).length;
const ready = ({ api }) => until(async () => (await api.send('GET', '/readyz')).status === 200);

function isRefused(t, { status, headers, body }, cause, what) {
  const expected = [503, '1', { code: 'unavailable', detail: cause }];
  t.match([status, headers.get('retry-after'), body], expected, what);
}

/** An upload whose body the test writes. */
function beginUpload(t, { url }) {
  const upload = request(`${url}/v1/datasets`, { method: 'POST' });
  t.teardown(() => upload.on('error', () => {}).destroy());
  const answer = once(upload, 'response').then(async ([response]) => ({
    status: response.statusCode,
    headers: new Headers(response.headers),
    body: await json(response),
  }));
  return { upload, answer, write: (text) => new Promise((resolve) => upload.write(text, resolve)) };
}

t.test('frozen', async (t) => {
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  const master = await startMaster(t, redis);
  const { api } = master;
  const dataset = await api.upload(TABLE);
  // With no worker it waits, and its events go on.
  const job = await api.submit(dataset.id, { k: 2 });
  let events = '';
  const stream = request(`${master.url}/v1/jobs/${job.id}/events`, (response) =>
    response.on('error', () => {}).on('data', (text) => (events += text)),
  ).end();
  t.teardown(() => stream.destroy());
  const partitions = async () => (await client.keys('pfk:partition:*')).length;
  const [eager, idle] = [beginUpload(t, master), beginUpload(t, master)];
  await idle.write(TABLE);
  await until(() => eager.write(BLOCK).then(async () => (await partitions()) > 1 && events));

  redis.signal('SIGSTOP');
  events = '';
  const sent = once(eager.upload.end(BLOCK.repeat(100)), 'finish');
  const [read, small] = await Promise.all([
    api.send('GET', '/v1/jobs'),
    api.send('POST', '/v1/datasets', { body: TABLE }),
  ]);
  const cause = /does not answer/;
  isRefused(t, read, cause, 'a read under way');
  isRefused(t, small, cause, 'an upload that has all arrived');
  await t.resolves(sent, 'a client that reads only after sending gets that far');
  isRefused(t, await eager.answer, cause, 'an upload under way');
  isRefused(t, await idle.answer, cause, 'an upload that waits for its client');
  isRefused(t, await api.send('GET', '/readyz'), cause, '/readyz');
  isRefused(t, await api.send('GET', '/v1/datasets'), cause, 'a new request');
  t.match(await api.get('/metrics'), /^pfk_store_up 0$/m);
  t.match(events, /: heartbeat/, 'an event stream stays alive');

  redis.signal('SIGCONT');
  await ready(master);
  await until(async () => (await client.zcard('{pfk}:litter')) === 0);
  const { items } = await api.get('/v1/datasets');
  t.ok(
    items.every(({ rows }) => rows === 2) && items.length <= 2,
    'no part of an upload is taken for the whole',
  );
  await until(async () => (await partitions()) === (await api.get('/v1/datasets')).items.length);
  t.strictSame([count(master, cause), count(master, /"level":50|already sent/)], [1, 0]);
});

t.test('a request is not cut for its length, nor by a short outage', async (t) => {
  const redis = await startRedis(t, ['--appendonly', 'yes']);
  const master = await startMaster(t, redis);
  const { upload, answer, write } = beginUpload(t, master);
  await write(TABLE);
  for (let second = 0; second < 16; second++) {
    await write('5,6\n');
    if (second === 10) await redis.stop('SIGKILL');
    if (second === 11) await redis.restart();
    await sleep(1000);
  }
  upload.end();
  t.match(await answer, { status: 201, body: { rows: 18 } });
});

t.test('a write that is slow to send is not cut', async (t) => {
  const redis = await startRedis(t);
  // The first fits in the kernel's buffers, so its socket seems to have sent it at once.
  for (const [bytes, bytesPerSecond] of [
    [500_000, 250_000],
    [16_000_000, 8_000_000],
  ]) {
    const proxy = await startProxy(t, redis, { bytesPerSecond });
    const link = await connectRedis(proxy.url, quiet, { silenceMs: 300 });
    t.teardown(() => link.disconnect());
    await link.set('large', Buffer.alloc(bytes));
    t.equal(await link.strlen('large'), bytes);
    t.ok(proxy.sent() < 1.1 * bytes, 'it was sent once');
  }
  const proxy = await startProxy(t, redis, { bytesPerSecond: 25_000 });
  const link = await connectRedis(proxy.url, quiet, { silenceMs: 300 });
  t.teardown(() => link.disconnect());
  t.equal(
    await link.set('large', Buffer.alloc(40_000)),
    'OK',
    'on a link slower than allowed for, it ends too',
  );
  t.ok(proxy.sent() > 80_000, 'after it was cut');
});

t.test('busy, a replica, and behind a new password', async (t) => {
  const redis = await startRedis(t, ['--lua-time-limit', 50]);
  const [client, looping] = [redisClient(t, redis), redisClient(t, redis)];
  const [master, worker] = await Promise.all([startMaster(t, redis), startWorker(t, redis)]);
  const { api } = master;
  const dataset = await api.upload(TABLE);
  async function outage(cause, begin, end) {
    const named = new RegExp(`Lost Redis.*${cause.source}`);
    await begin();
    await Promise.all([master.line(named), worker.line(named)]);
    isRefused(t, await api.send('GET', '/readyz'), cause, `/readyz: ${cause}`);
    const back = count(master, /Reconnected/);
    // Time for every link to try again several times.
    await sleep(2000);
    t.equal(count(master, /Reconnected/), back);
    await end();
    await until(() => count(master, /Reconnected/) > back);
    t.strictSame([count(master, named), count(worker, cause)], [1, 1], 'it is named once');
  }

  await outage(
    /BUSY/,
    async () => {
      looping.eval('while true do end', 0).catch(() => {});
      await until(() => client.ping().then(() => false, Boolean));
      isRefused(t, await api.send('GET', '/v1/datasets'), /BUSY/, 'a request that meets the script');
    },
    () => client.script('KILL'),
  );
  const nobody = await freePort();
  await outage(
    /is a replica/,
    () => client.replicaof('127.0.0.1', nobody),
    () => client.replicaof('NO', 'ONE'),
  );
  await outage(
    /needs a password/,
    async () => {
      await client.config('SET', 'requirepass', 'new');
      await client.client('KILL', 'TYPE', 'normal');
    },
    () => client.config('SET', 'requirepass', ''),
  );
  t.match(await api.finished((await api.submit(dataset.id, { k: 2 })).id), { state: 'succeeded' });
});

t.test('loading', async (t) => {
  let settings = [];
  const redis = await startRedis(t, () => settings);
  const client = redisClient(t, redis);
  const running = await startMaster(t, redis);
  // 8 s of loading, which is longer than a start waits for a Redis that is away.
  settings = ['--key-load-delay', 20_000];
  // While it loads, Redis answers after every 2 MB of the file.
  await client.config('SET', 'rdbcompression', 'no');
  for (let i = 0; i < 400; i++) await client.set(`filler:${i}`, 'x'.repeat(65_536));
  await client.save();
  await redis.stop('SIGKILL');
  const [started] = await Promise.all([
    startMaster(t, redis),
    redis.restart(),
    running.line(/LOADING/).then(async () => {
      isRefused(t, await running.api.send('GET', '/readyz'), /loading its data/, '/readyz');
      isRefused(t, await running.api.send('GET', '/v1/jobs'), /loading its data/, 'a request');
    }),
  ]);
  await Promise.all([ready(running), ready(started)]);
  t.equal(count(started, /Waiting for Redis.*LOADING/), 1, 'a master that starts waits, and says so once');
  t.equal(count(running, /Lost Redis.*LOADING/), 1);
});

t.test('refusals in a script are known in the words of this Redis and of 6.2', async (t) => {
  const client = redisClient(t, await startRedis(t));
  const refusal = () => client.eval("redis.call('SET', KEYS[1], 1)", 1, 'key').catch(refusalOf);
  await client.config('SET', 'maxmemory', 1);
  t.match(await refusal(), { code: 'storage_full' });
  await client.config('SET', 'maxmemory', 0);
  await client.replicaof('127.0.0.1', await freePort());
  t.match(await refusal(), { code: 'unavailable', message: /\(READONLY/ });

  const wrapping = `ERR Error running script (call to f_${'0a'.repeat(20)}): @user_script:1: `;
  for (const [answer, code] of [
    ["@user_script: 1: -READONLY You can't write against a read only replica. ", 'unavailable'],
    ['@user_script: 1: -NOREPLICAS Not enough good replicas to write. ', 'unavailable'],
    ['@user_script: 1: -MISCONF Errors writing to the AOF file: No space left on device ', 'unavailable'],
    ["@user_script: 1: -OOM command not allowed when used memory > 'maxmemory'. ", 'storage_full'],
    ['WRONGTYPE Operation against a key holding the wrong kind of value', undefined],
  ]) {
    t.equal(
      refusalOf(Object.assign(new Error(wrapping + answer), { name: 'ReplyError' })).code,
      code,
      answer,
    );
  }
});
