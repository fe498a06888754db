import { PfkError } from '../api/errors.js';
import { keys } from './keys.js';
import { Line } from './line.js';
import { type NodeOptions, placeOf } from './options.js';

/** The commands on keys that we and BullMQ's scripts use, by the number of arguments that follow the key. */
const ON_KEYS = [
  'GET GETEX DEL UNLINK EXISTS TYPE INCR PERSIST PTTL HGETALL HKEYS HLEN SCARD SMEMBERS ZCARD ZPOPMIN LLEN RPOP',
  'SET PEXPIRE HGET HMGET HDEL HEXISTS SADD SREM SISMEMBER ZREM ZSCORE BZPOPMIN LPUSH RPUSH LPOS LINDEX',
  'HSET HMSET HINCRBY ZADD ZRANGE ZRANGEBYSCORE ZREVRANGEBYLEX LRANGE LREM XTRIM',
  'XADD',
];
const KEY = keys.job('rights');
const COMMANDS = [
  ...ON_KEYS.flatMap((names, count) =>
    names.split(' ').map((name) => [name, KEY, ...Array(count).fill('1')]),
  ),
  ['RPOPLPUSH', KEY, KEY],
  ['EVAL', '', '0'],
  ['EVALSHA', '', '0'],
  ['INFO'],
  ['TIME'],
];
const CLUSTER_COMMANDS = [['CLUSTER', 'SLOTS'], ['CLUSTER', 'INFO'], ['ASKING']];
const KEY_PATTERNS = {
  'pfk:*': [keys.partition('rights', 0), keys.labels('rights', 0)],
  '{pfk}:*': [KEY, keys.dataset('rights'), keys.worker('rights'), `${keys.queuePrefix}:rights`],
};

/** Any other error, as from a full Redis or for a key of another shard, comes after the rights were checked. */
async function denial(line: Line, [name, ...args]: string[]): Promise<'command' | 'key' | undefined> {
  const answer = await line.ask(name, ...args).catch((error: Error) => error.message);
  if (/^NOPERM.* to access /.test(answer)) return 'key';
  return /^(NOPERM|ERR unknown command)/.test(answer) ? 'command' : undefined;
}

/** Redis checks a command's rights as it joins a transaction. This one is never run, so nothing is written. */
async function missingRights(line: Line, cluster: boolean): Promise<string[]> {
  const begun = await line.ask('MULTI').catch((error: Error) => error.message);
  if (begun !== 'OK') return begun.startsWith('NOPERM') ? ['+multi'] : [];
  const commands = [...COMMANDS, ...(cluster ? CLUSTER_COMMANDS : [])].map(async (command) => {
    const name = command[0] === 'CLUSTER' ? command.join('|') : command[0];
    return (await denial(line, command)) === 'command' ? [`+${name.toLowerCase()}`] : [];
  });
  const patterns = Object.entries(KEY_PATTERNS).map(async ([pattern, names]) => {
    const uses = names.flatMap((key) => [denial(line, ['GET', key]), denial(line, ['SET', key, ''])]);
    return (await Promise.all(uses)).includes('key') ? [`~${pattern}`] : [];
  });
  return (await Promise.all([...patterns, ...commands])).flat();
}

/** Rejects with all that the user lacks on the node, in the words that ACL SETUSER takes. */
export async function checkRights(node: NodeOptions, cluster: boolean): Promise<void> {
  const line = new Line(node);
  const missing = await missingRights(line, cluster).finally(() => line.close());
  if (missing.length === 0) return;
  throw new PfkError(
    'unavailable',
    `Cannot use Redis at ${placeOf(node)}: its user lacks ${missing.join(' ')}. docs/service/redis.md has an ACL rule that works.`,
  );
}
