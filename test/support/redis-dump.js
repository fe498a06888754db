// The keys of a Redis as JSON. Redis's own dumps would tie a fixture to the version that wrote them.

const READ = {
  string: async (client, key) => [await client.getBuffer(key)],
  hash: async (client, key) => Object.entries(await client.hgetallBuffer(key)).flat(),
  set: (client, key) => client.smembers(key),
  list: (client, key) => client.lrange(key, 0, -1),
  // Reversed, so that each score stands before its member.
  zset: async (client, key) => (await client.zrange(key, 0, -1, 'WITHSCORES')).flat().reverse(),
};
const WRITE = { string: 'SET', hash: 'HSET', set: 'SADD', list: 'RPUSH', zset: 'ZADD' };

/** Leaves out streams: BullMQ's log of events, which nothing reads. */
export async function dumpKeys(client) {
  const dump = [];
  for (const key of (await client.keys('*')).sort()) {
    const type = await client.type(key);
    if (!READ[type]) continue;
    const values = (await READ[type](client, key)).map((value) => Buffer.from(value).toString('base64'));
    const ttl = await client.pttl(key);
    if (ttl !== -2) dump.push({ key, type, values, ttl });
  }
  return dump;
}

export async function loadKeys(client, dump) {
  for (const { key, type, values, ttl } of dump) {
    await client.call(WRITE[type], key, ...values.map((value) => Buffer.from(value, 'base64')));
    if (ttl >= 0) await client.pexpire(key, ttl);
  }
}
