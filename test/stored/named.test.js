import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { restClient, startMaster } from '../support/cluster.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

t.test('version 1 of the published model and of the named token', async (t) => {
  const { published, issued, keys } = JSON.parse(gunzipSync(fixture('named-1.json.gz')));
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  await loadKeys(client, keys);
  const api = restClient((await startMaster(t, redis, ['--token', 'another'])).url, issued.token);
  t.strictSame(await api.get('/v1/models/kept'), published);
  t.strictSame(await api.get('/v1/models/kept/model'), JSON.parse(fixture('model-v3.json')));
  await client.hset('{pfk}:models', 'later', JSON.stringify({ version: 2, name: 'later' }));
  t.equal((await api.send('GET', '/v1/models/later')).body.code, 'unsupported_version');
});
