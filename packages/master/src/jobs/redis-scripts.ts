// Each script is one atomic step. ioredis sends a command again after a reconnection, so each must
// bear being run twice. ARGV[1] is the id.
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { explainRefusal } from '@pfkmeans/shared/redis/refusal';

/**
 * A full Redis refuses a script only at its first write, and never refuses a deletion. A script that
 * begins with this one always runs: it is for the small writes that end a job or lead to free memory.
 */
export const EVEN_WHEN_FULL = `redis.call('DEL', KEYS[1] .. ':none')`;

/** Masters' clocks may differ, so deadlines go by that of Redis. */
const NOW = `local time = redis.call('TIME'); local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const COUNT = `
  local function count(counts, state, change)
    if redis.call('HINCRBY', counts, cjson.decode(state), change) <= 0 then
      redis.call('HDEL', counts, cjson.decode(state))
    end
  end`;

export const FENCE = `
  if redis.call('SISMEMBER', unfinished, id) == 0 then return 0 end
  if tonumber(redis.call('HGET', job, 'attempt')) > attempt then return 0 end`;

export const SCRIPTS = {
  addDataset: `
    local dataset, datasets, litter, sizes = unpack(KEYS)
    local entry, written = ARGV[2], ARGV[3] == 'true'
    if redis.call('EXISTS', dataset) == 1 then return 1 end
    if written and tonumber(redis.call('ZSCORE', litter, entry) or 0) <= 0 then return 0 end
    redis.call('HSET', dataset, unpack(ARGV, 4))
    redis.call('ZADD', datasets, 0, ARGV[1])
    redis.call('ZREM', litter, entry)
    redis.call('HDEL', sizes, entry)
    return 1`,

  removeDataset: `
    local dataset, datasets, readers, litter, sizes = unpack(KEYS)
    if redis.call('EXISTS', readers) == 1 then return 0 end
    local rows, slots = unpack(redis.call('HMGET', dataset, 'partitionRows', 'slotCount'))
    redis.call('UNLINK', dataset)
    redis.call('ZREM', datasets, ARGV[1])
    if rows then
      redis.call('ZADD', litter, 0, ARGV[2])
      redis.call('HSET', sizes, ARGV[2], slots or #cjson.decode(rows))
    end
    return 1`,

  addJob: `${COUNT}
    local job, pieces, jobs, unfinished, dataset, readers, counts, key = unpack(KEYS)
    local id, maxQueued, keyMs, pieceCount = ARGV[1], tonumber(ARGV[2]), ARGV[3], tonumber(ARGV[4])
    if redis.call('EXISTS', job) == 1 then return 'added' end
    local refusal = (key and redis.call('EXISTS', key) == 1 and 'key_taken')
      or (redis.call('EXISTS', dataset) == 0 and 'no_dataset')
      or (redis.call('SCARD', unfinished) >= maxQueued and 'queue_full')
      or (redis.call('HLEN', pieces) ~= pieceCount and 'pieces_gone')
    if refusal then
      redis.call('UNLINK', pieces)
      return refusal
    end
    redis.call('HSET', job, unpack(ARGV, 5))
    redis.call('PERSIST', pieces)
    redis.call('ZADD', jobs, 0, id)
    redis.call('SADD', unfinished, id)
    redis.call('SADD', readers, id)
    if key then redis.call('SET', key, id, 'PX', keyMs) end
    count(counts, redis.call('HGET', job, 'state'), 1)
    return 'added'`,

  updateJob: `${COUNT}
    local job, unfinished, readers, counts, checkpoint, report, pieces = unpack(KEYS)
    local id, attempt, finishes, finishedAt = ARGV[1], tonumber(ARGV[2]), ARGV[3], ARGV[4]
    local was = redis.call('HMGET', job, 'state', 'finishedAt', 'attempt', 'labelBatches', 'version')
    if was[1] == finishes and was[2] == finishedAt and tonumber(was[3]) == attempt then return 1 end
    ${FENCE}
    if ARGV[5] ~= '' then
      ${EVEN_WHEN_FULL}
      redis.call('SET', report, ARGV[5])
    end
    if #ARGV == 5 then return 1 end
    ${EVEN_WHEN_FULL}
    redis.call('HSET', job, unpack(ARGV, 6))
    local state, batches, version = unpack(redis.call('HMGET', job, 'state', 'labelBatches', 'version'))
    if tonumber(was[5]) > tonumber(version) then redis.call('HSET', job, 'version', was[5]) end
    if was[4] and tonumber(was[4]) > tonumber(batches) then redis.call('HSET', job, 'labelBatches', was[4]) end
    if state ~= was[1] then
      count(counts, was[1], -1)
      count(counts, state, 1)
    end
    if finishes ~= '' then
      redis.call('SREM', unfinished, id)
      redis.call('SREM', readers, id)
      redis.call('UNLINK', checkpoint)
      for _, field in ipairs(finishes == '"succeeded"' and {} or redis.call('HKEYS', pieces)) do
        if not field:find('^options/') then redis.call('HDEL', pieces, field) end
      end
    end
    return 1`,

  removeJob: `${COUNT}
    local job, report, pieces, jobs, counts, litter, sizes, key = unpack(KEYS)
    local state, batches = unpack(redis.call('HMGET', job, 'state', 'labelBatches'))
    if not state then return 1 end
    redis.call('UNLINK', job, report, pieces)
    redis.call('ZREM', jobs, ARGV[1])
    count(counts, state, -1)
    if key and redis.call('GET', key) == ARGV[1] then redis.call('DEL', key) end
    if tonumber(batches or 0) > 0 then
      redis.call('ZADD', litter, 0, ARGV[2])
      redis.call('HSET', sizes, ARGV[2], batches)
    end
    return 1`,

  putPiece: `
    local job, unfinished, pieces = unpack(KEYS)
    local id, attempt = ARGV[1], tonumber(ARGV[2])
    if attempt > 0 then ${FENCE} end
    redis.call('HSET', pieces, ARGV[3], ARGV[4])
    if redis.call('EXISTS', job) == 0 then redis.call('PEXPIRE', pieces, ARGV[5]) end
    return 1`,

  // checkpoint-pieces.ts says what the fields with # are.
  saveCheckpoint: `
    local job, unfinished, checkpoint = unpack(KEYS)
    local id, attempt = ARGV[1], tonumber(ARGV[2])
    ${FENCE}
    for i = 3, #ARGV, 2 do
      redis.call('HSET', checkpoint, ARGV[i], ARGV[i + 1])
      local own = ARGV[i] .. '#'
      local kept = own .. ARGV[i + 1]:sub(9, 32)
      for _, field in ipairs(ARGV[i]:find('#') and {} or redis.call('HKEYS', checkpoint)) do
        if field:sub(1, #own) == own and field:sub(1, #own + 24) ~= kept then redis.call('HDEL', checkpoint, field) end
      end
    end
    return 1`,

  // In the scripts of the litter, ARGV[1] is an entry. Its score is its deadline, or 0 once its slots are going.
  // Between two removals it is minus the time of the second.
  claimLitter: `${NOW}
    local litter, sizes, owner = unpack(KEYS)
    local entry, size, lifeMs, first = ARGV[1], ARGV[2], ARGV[3], ARGV[4] == 'true'
    local due = redis.call('ZSCORE', litter, entry)
    if (due and tonumber(due) <= 0) or not (due or first) or redis.call('EXISTS', owner) == 1 then return 0 end
    ${EVEN_WHEN_FULL}
    redis.call('ZADD', litter, now + lifeMs, entry)
    redis.call('HSET', sizes, entry, math.max(size, redis.call('HGET', sizes, entry) or 0))
    return 1`,

  condemnLitter: `
    local litter, sizes, owner = unpack(KEYS)
    if owner and redis.call('EXISTS', owner) == 1 then return false end
    local listed = redis.call('HGET', sizes, ARGV[1])
    local size = math.max(ARGV[2], listed or 0)
    if size == 0 and not listed then return false end
    ${EVEN_WHEN_FULL}
    redis.call('ZADD', litter, 0, ARGV[1])
    redis.call('HSET', sizes, ARGV[1], size)
    return size`,

  // It gives them all, so that those of a store that is away hide no others.
  dueLitter: `${NOW}
    local litter, sizes = unpack(KEYS)
    local listed, due = redis.call('ZRANGEBYSCORE', litter, -now, now, 'WITHSCORES'), {}
    for i = 1, #listed, 2 do
      local entry, score = listed[i], tonumber(listed[i + 1])
      if score > 0 then
        ${EVEN_WHEN_FULL}
        redis.call('ZADD', litter, 0, entry)
      end
      due[#due + 1] = { entry, redis.call('HGET', sizes, entry), score < 0 and 1 or 0 }
    end
    return due`,

  forgetLitter: `${NOW}
    local litter, sizes = unpack(KEYS)
    local entry, size, againMs, second = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4] == 'true'
    local score = tonumber(redis.call('ZSCORE', litter, entry) or 1)
    if score > 0 or tonumber(redis.call('HGET', sizes, entry) or 0) > size then return 0 end
    if againMs == 0 or (second and score < 0 and -score <= now) then
      redis.call('ZREM', litter, entry)
      redis.call('HDEL', sizes, entry)
    elseif score == 0 and not second then
      ${EVEN_WHEN_FULL}
      redis.call('ZADD', litter, -(now + againMs), entry)
    end
    return 1`,
};

export function runScript(
  redis: RedisConnection,
  script: keyof typeof SCRIPTS,
  names: string[],
  args: (string | number | Buffer)[],
): Promise<unknown> {
  return redis.eval(SCRIPTS[script], names.length, ...names, ...args).catch(explainRefusal);
}
