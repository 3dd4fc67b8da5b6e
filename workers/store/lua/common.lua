local stored_format = tonumber(redis.call('GET', K.format) or FORMAT)
if stored_format > FORMAT then return redis.error_reply('NEWERFORMAT ' .. stored_format) end

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function get(f, field) return redis.call('HGET', part(f, 'meta'), field) end
local function set(f, ...) redis.call('HSET', part(f, 'meta'), ...) end

-- True while the token is the factory's and its lease has not run out.
local function holds(f, token)
  return get(f, 'token') == token and tonumber(redis.call('ZSCORE', K.leases, f) or 0) >= now
end

local function ask_for_round(f, from)
  if not redis.call('ZSCORE', K.leases, f) and redis.call('ZADD', K.queue, 'NX', from, f) == 1 then
    redis.call('PUBLISH', K.nudges, '')
  end
end

-- Ends the live round, if any. Whatever is still in the stream gets the next.
local function release(f, delay)
  local round = get(f, 'round')
  if round then redis.call('DEL', round_data(round)) end
  redis.call('HDEL', part(f, 'meta'), 'token', 'round', 'stage')
  redis.call('ZREM', K.leases, f)
  redis.call('HDEL', K.slots, f)
  if redis.call('XLEN', part(f, 'stream')) > 0 and not get(f, 'failed') then
    redis.call('ZADD', K.queue, 'NX', now + delay, f)
  end
  redis.call('PUBLISH', K.nudges, '')
end

local function give_up(f, cause, most_attempts, delay)
  local outcome = 'retried'
  if redis.call('HINCRBY', part(f, 'meta'), 'attempts', 1) >= most_attempts then
    outcome = 'failed'
    set(f, 'failed', cause)
    redis.call('PUBLISH', K.news, f)
  end
  redis.call('HINCRBY', K.metrics, 'rounds:' .. outcome, 1)
  release(f, delay)
end
