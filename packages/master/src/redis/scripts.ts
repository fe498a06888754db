// Each script is one atomic step. ioredis sends a command again after a reconnection, so each must bear being run
// twice. A script finds its keys and arguments in variables, under the names that `runScript` was given.
import type { RedisLinks } from '@pfkmeans/shared/redis/links';
import { explainRefusal } from '@pfkmeans/shared/redis/refusal';

/**
 * A full Redis refuses a script only at its first write, and never refuses a deletion. A script that
 * begins with this one always runs: it is for the small writes that end a job or lead to free memory.
 */
const EVEN_WHEN_FULL = `redis.call('DEL', KEYS[1] .. ':none')`;

/** Masters' clocks may differ, so deadlines go by that of Redis. */
const NOW = `local time = redis.call('TIME'); local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const COUNT = `
  local function count(state, change)
    if counts and redis.call('HINCRBY', counts, cjson.decode(state), change) <= 0 then
      redis.call('HDEL', counts, cjson.decode(state))
    end
  end`;

const FENCE = `
  if redis.call('SISMEMBER', unfinished, id) == 0 then return 0 end
  if tonumber(redis.call('HGET', record, 'attempt')) > attempt then return 0 end`;

const ADD_DATASET = `
  if redis.call('EXISTS', dataset) == 0 then
    if written and tonumber(redis.call('ZSCORE', garbage, entry) or 0) <= 0 then return 'swept' end
    redis.call('HSET', dataset, unpack(datasetFields))
    redis.call('ZADD', datasets, 0, datasetId)
    redis.call('ZREM', garbage, entry)
    redis.call('HDEL', sizes, entry)
  end`;

/** How long pieces wait for their record to be added. */
export const STAGING_MS = 600_000;

const SCRIPTS = {
  addDataset: `${ADD_DATASET} return 1`,

  removeDataset: `
    if redis.call('EXISTS', readers) == 1 then return 0 end
    local rows, slots = unpack(redis.call('HMGET', dataset, 'partitionRows', 'slotCount'))
    redis.call('UNLINK', dataset, derived)
    redis.call('ZREM', datasets, datasetId)
    if rows then
      redis.call('ZADD', garbage, 0, entry)
      redis.call('HSET', sizes, entry, slots or #cjson.decode(rows))
    end
    return 1`,

  // The next three serve jobs and imports. Each kind leaves out the keys that it has no use for.
  addRun: `${COUNT}
    if redis.call('EXISTS', record) == 1 then return 'added' end
    local refusal = (key and redis.call('EXISTS', key) == 1 and 'key_taken')
      or (dataset and redis.call('EXISTS', dataset) == 0 and 'no_dataset')
      or (redis.call('SCARD', unfinished) >= maxQueued and 'queue_full')
      or (pieces and redis.call('HLEN', pieces) ~= pieceCount and 'pieces_gone')
    if refusal then
      if pieces then redis.call('UNLINK', pieces) end
      return refusal
    end
    redis.call('HSET', record, unpack(fields))
    if pieces then redis.call('PERSIST', pieces) end
    redis.call('ZADD', all, 0, id)
    redis.call('SADD', unfinished, id)
    redis.call('SADD', readers or uncleaned, id)
    if key then redis.call('SET', key, id, 'PX', keyMs) end
    count(redis.call('HGET', record, 'state'), 1)
    return 'added'`,

  // An ending that is sent again finds itself done. An import that succeeds brings its data set along.
  updateRun: `${COUNT}
    local was = redis.call('HMGET', record, 'state', 'finishedAt', 'attempt', 'labelBatches', 'version')
    if was[1] == ending and was[2] == finishedAt and tonumber(was[3]) == attempt then return 1 end
    ${FENCE}
    if #fields == 0 and not reportBytes then return 1 end
    ${EVEN_WHEN_FULL}
    if dataset then ${ADD_DATASET} end
    if reportBytes then redis.call('SET', report, reportBytes) end
    if #fields > 0 then redis.call('HSET', record, unpack(fields)) end
    local state, batches, version = unpack(redis.call('HMGET', record, 'state', 'labelBatches', 'version'))
    if tonumber(was[5]) > tonumber(version) then redis.call('HSET', record, 'version', was[5]) end
    if was[4] and tonumber(was[4]) > tonumber(batches) then redis.call('HSET', record, 'labelBatches', was[4]) end
    if state ~= was[1] then
      count(was[1], -1)
      count(state, 1)
    end
    if ending then redis.call('SREM', unfinished, id) end
    if ending and readers then
      redis.call('SREM', readers, id)
      redis.call('UNLINK', checkpoint)
      for _, field in ipairs(ending == '"succeeded"' and {} or redis.call('HKEYS', pieces)) do
        if not field:find('^options/') then redis.call('HDEL', pieces, field) end
      end
    end
    return 1`,

  removeRun: `${COUNT}
    local state, batches = unpack(redis.call('HMGET', record, 'state', 'labelBatches'))
    if not state then return 1 end
    redis.call('UNLINK', record)
    if pieces then redis.call('UNLINK', report, pieces) end
    if uncleaned then redis.call('SREM', uncleaned, id) end
    redis.call('ZREM', all, id)
    count(state, -1)
    if key and redis.call('GET', key) == id then redis.call('DEL', key) end
    if tonumber(batches or 0) > 0 then
      redis.call('ZADD', garbage, 0, entry)
      redis.call('HSET', sizes, entry, batches)
    end
    return 1`,

  swapNames: `
    if redis.call('EXISTS', record) == 0 then return 0 end
    local stored = redis.call('HGET', record, 'names') or ''
    if stored ~= before and stored ~= names then return 0 end
    redis.call('HSET', record, 'names', names)
    redis.call('HINCRBY', record, 'namings', 1)
    return 1`,

  // The next two serve published models and tokens. Only models have pieces.
  putNamed: `
    local was = redis.call('HGET', all, name)
    if was == value then return 1 end
    if was and not replace then return 0 end
    if pieces and redis.call('HLEN', pieces) ~= pieceCount then return 'pieces_gone' end
    ${EVEN_WHEN_FULL}
    redis.call('HSET', all, name, value)
    if pieces then redis.call('PERSIST', pieces) end
    if pieces and was then redis.call('PEXPIRE', piecesOf .. cjson.decode(was).id, lingerMs) end
    return 1`,

  removeNamed: `
    local was = redis.call('HGET', all, name)
    redis.call('HDEL', all, name)
    if was and piecesOf then redis.call('UNLINK', piecesOf .. cjson.decode(was).id) end
    return 1`,

  stagePiece: `
    redis.call('HSET', pieces, field, bytes)
    return redis.call('PEXPIRE', pieces, stagingMs)`,

  claimSlots: `${FENCE}
    ${EVEN_WHEN_FULL}
    return redis.call('HINCRBY', record, 'slots', slots)`,

  putPiece: `
    if attempt > 0 then ${FENCE} end
    redis.call('HSET', pieces, field, bytes)
    if redis.call('EXISTS', record) == 0 then redis.call('PEXPIRE', pieces, stagingMs) end
    return 1`,

  // jobs/checkpoints.ts says what the fields with # are.
  saveCheckpoint: `${FENCE}
    for i = 1, #fields, 2 do
      redis.call('HSET', checkpoint, fields[i], fields[i + 1])
      local own = fields[i] .. '#'
      local kept = own .. fields[i + 1]:sub(9, 32)
      for _, field in ipairs(fields[i]:find('#') and {} or redis.call('HKEYS', checkpoint)) do
        if field:sub(1, #own) == own and field:sub(1, #own + 24) ~= kept then redis.call('HDEL', checkpoint, field) end
      end
    end
    return 1`,

  // The score of an entry of the garbage is its deadline, or 0 once its slots are going. Between two removals it is
  // minus the time of the second.
  claimGarbage: `${NOW}
    local due = redis.call('ZSCORE', garbage, entry)
    if (due and tonumber(due) <= 0) or not (due or first) or redis.call('EXISTS', owner) == 1 then return 0 end
    ${EVEN_WHEN_FULL}
    redis.call('ZADD', garbage, now + lifeMs, entry)
    redis.call('HSET', sizes, entry, math.max(size, redis.call('HGET', sizes, entry) or 0))
    return 1`,

  condemnGarbage: `
    if owner and redis.call('EXISTS', owner) == 1 then return false end
    local listed = redis.call('HGET', sizes, entry)
    size = math.max(size, listed or 0)
    if size == 0 and not listed then return false end
    ${EVEN_WHEN_FULL}
    redis.call('ZADD', garbage, 0, entry)
    redis.call('HSET', sizes, entry, size)
    return size`,

  // It gives them all, so that those of a store that is away hide no others.
  dueGarbage: `${NOW}
    local listed, due = redis.call('ZRANGEBYSCORE', garbage, -now, now, 'WITHSCORES'), {}
    for i = 1, #listed, 2 do
      local entry, score = listed[i], tonumber(listed[i + 1])
      if score > 0 then
        ${EVEN_WHEN_FULL}
        redis.call('ZADD', garbage, 0, entry)
      end
      due[#due + 1] = { entry, redis.call('HGET', sizes, entry), score < 0 and 1 or 0 }
    end
    return due`,

  forgetGarbage: `${NOW}
    local score = tonumber(redis.call('ZSCORE', garbage, entry) or 1)
    if score > 0 or tonumber(redis.call('HGET', sizes, entry) or 0) > size then return 0 end
    if againMs == 0 or (second and score < 0 and -score <= now) then
      redis.call('ZREM', garbage, entry)
      redis.call('HDEL', sizes, entry)
    elseif score == 0 and not second then
      ${EVEN_WHEN_FULL}
      redis.call('ZADD', garbage, -(now + againMs), entry)
    end
    return 1`,
};

/** The variables that hold keys. Redis refuses a script that reads an undeclared one, so all are nil unless given. */
const KEYS = new Set([
  ...['record', 'all', 'unfinished', 'key', 'uncleaned', 'counts', 'checkpoint', 'report', 'pieces'],
  ...['dataset', 'datasets', 'readers', 'derived', 'garbage', 'sizes', 'owner'],
]);
const PROLOGUE = `
  local ending, reportBytes, piecesOf, ${[...KEYS].join()}
  local at = 0
  local function text() at = at + 1; return ARGV[at] end
  local function number() return tonumber(text()) end
  local function boolean() return text() == 'true' end
  local function list() local length = number(); at = at + length; return { unpack(ARGV, at - length + 1, at) } end`;
/** A script with more goes over the link for large values. */
const SMALL_BYTES = 16_384;

export type Links = Pick<RedisLinks, 'control' | 'bulk'>;
export type Variables = Record<string, string | Buffer | number | boolean | (string | Buffer)[] | undefined>;

export function runScript(
  links: Links,
  script: keyof typeof SCRIPTS,
  variables: Variables,
): Promise<unknown> {
  const [lines, keys, args]: [string[], string[], (string | Buffer)[]] = [[PROLOGUE], [], []];
  for (const [name, value] of Object.entries(variables)) {
    if (value === undefined) continue;
    if (KEYS.has(name)) lines.push(`${name} = KEYS[${keys.push(String(value))}]`);
    else if (Array.isArray(value)) {
      lines.push(`local ${name} = list()`);
      args.push(String(value.length), ...value);
    } else {
      const isText = typeof value === 'string' || Buffer.isBuffer(value);
      lines.push(`local ${name} = ${isText ? 'text' : typeof value}()`);
      args.push(isText ? value : String(value));
    }
  }
  const link = args.reduce((sum, { length }) => sum + length, 0) > SMALL_BYTES ? links.bulk : links.control;
  return link
    .eval([...lines, SCRIPTS[script]].join('\n'), keys.length, ...keys, ...args)
    .catch(explainRefusal);
}
