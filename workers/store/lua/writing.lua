for _, command in ipairs(COMMANDS) do
  -- Some servers also check the number of arguments.
  local arguments, is_judged, is_allowed = {}, false, false
  repeat
    is_judged, is_allowed = pcall(redis.acl_check_cmd, command, K.queue, unpack(arguments))
    arguments[#arguments + 1] = K.queue
  until is_judged or #arguments > 4
  if is_judged and not is_allowed then return redis.error_reply('NOPERM this user may not run ' .. command .. ' on rb:*') end
end

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function set(f, ...) redis.call('HSET', part(f, 'meta'), ...) end

-- Listeners also look for themselves now and then, so a user with no right to the channel only slows them.
local function notify(channel, message)
  if redis.acl_check_cmd('PUBLISH', channel, message) then redis.pcall('PUBLISH', channel, message) end
end

-- By name: the processes and the settings of each.
local function live_workers()
  local listed, live = redis.call('HGETALL', K.workers), {}
  for i = 1, #listed, 2 do
    local processes, expiry, settings = string.match(listed[i + 1], '(%d+) (%d+) ?(.*)')
    if tonumber(expiry) >= now then
      live[listed[i]] = {processes = tonumber(processes), settings = settings == '' and {} or cjson.decode(settings)}
    end
  end
  return live
end

-- What a round and its version may take up, in bytes, with room to spare.
local function round_bytes(f)
  local summary = redis.call('HGET', part(f, 'log'), get(f, 'version') or -1) or ''
  return 32768 + 2048 * (string.match(summary, '"jobs":(%d+)') or 0)
end

-- An error, if so many more bytes would leave too few for the rounds that are due. Celery cannot work on a full server.
local function lack_of_room(bytes)
  local info = redis.acl_check_cmd('INFO', 'memory') and redis.pcall('INFO', 'memory')
  local function figure(name) return type(info) == 'string' and tonumber(string.match(info, '\n' .. name .. ':(%d+)')) or 0 end
  local limit = figure('maxmemory')
  if limit == 0 then return nil end
  local needed = figure('used_memory') - figure('mem_not_counted_for_evict') + bytes
  for _, owed in ipairs(redis.call('HVALS', K.owed)) do needed = needed + owed end
  if needed > 0.9 * limit then return redis.error_reply('NEARLYFULL ' .. string.format('%d', limit)) end
end

local function refusal(bytes)
  local lack = lack_of_room(bytes)
  if lack then redis.call('SET', K.wanted, bytes, 'EX', 60) end
  return lack
end

-- True while the token is the factory's and its lease has not run out.
local function holds(f, token)
  return get(f, 'token') == token and tonumber(redis.call('ZSCORE', K.leases, f) or 0) >= now
end

-- Whether a round is live, and at this wave.
local function is_at_wave(f, token, number)
  return holds(f, token) and redis.call('HGET', round_data(token), 'number') == number
end

-- Ends the live round, if any. Whatever is still in the stream gets the next.
local function release(f, delay)
  local token = get(f, 'token')
  if token then redis.call('DEL', round_data(token), round_outcomes(token)) end
  redis.call('HDEL', part(f, 'meta'), 'token', 'stage')
  redis.call('ZREM', K.leases, f)
  redis.call('HDEL', K.slots, f)
  if redis.call('XLEN', part(f, 'stream')) == 0 then
    redis.call('HDEL', K.owed, f)
  elseif not get(f, 'failed') then
    redis.call('ZADD', K.queue, 'NX', now + delay, f)
  end
  notify(K.nudges, '')
end

-- The suffix of each receiver of releases that there ever was, or of each that is switched on.
local function receivers(only_on)
  local found = {}
  for _, r in ipairs({'', unpack(redis.call('SMEMBERS', K.receivers))}) do
    if not only_on or redis.call('EXISTS', K.webhook .. r) == 1 then found[#found + 1] = r end
  end
  return found
end

local function forget(f)
  redis.call('UNLINK', part(f, 'stream'))
  release(f, 0)
  for _, name in ipairs(PARTS) do redis.call('UNLINK', part(f, name)) end
  for _, list in ipairs({K.queue, K.proposals}) do redis.call('ZREM', list, f) end
  for _, r in ipairs(receivers()) do
    redis.call('UNLINK', part(f, 'outbox' .. r))
    redis.call('ZREM', K.deliveries .. r, f)
  end
  notify(K.news, f)
end

-- Its number lets a backup tell it from those that come while it is being written.
local function reject(f, id, record)
  redis.call('HSET', part(f, 'rejected'), id, record)
  redis.call('HSET', part(f, 'ids'), id, REJECTED .. redis.call('HLEN', part(f, 'rejected')))
end

-- The last version up to this one that is kept and was a release, as Version.is_release has it.
local function last_release(f, version)
  while true do
    local summary = redis.call('HGET', part(f, 'log'), version)
    if not summary then return nil end
    summary = cjson.decode(summary)
    local released = tonumber(summary.released)
    if tonumber(summary.chosen) and not released then return version end
    version = released or version - 1
  end
end

local function note_release(r, f, version)
  redis.call('RPUSH', part(f, 'outbox' .. r), version)
  redis.call('ZADD', K.deliveries .. r, 'NX', now, f)
end

local function clear_call(r, f)
  redis.call('HDEL', part(f, 'meta'), 'call' .. r, 'unanswered' .. r, 'trouble' .. r, 'since' .. r, 'told' .. r)
end

-- What the receiver holds is not known, so it gets a whole plan, and ends with the released one.
local function resend_whole(r, f)
  clear_call(r, f)
  local version, last = last_release(f, tonumber(get(f, 'version'))), redis.call('LINDEX', part(f, 'outbox' .. r), -1)
  if version and version ~= tonumber(last) then note_release(r, f, version) end
  redis.call('ZADD', K.deliveries .. r, 'XX', now, f)
end

local function give_up(f, cause, most_attempts, delay)
  local outcome = 'retried'
  if redis.call('HINCRBY', part(f, 'meta'), 'attempts', 1) >= most_attempts then
    outcome = 'failed'
    set(f, 'failed', cause)
    notify(K.news, f)
  end
  redis.call('HINCRBY', K.metrics, 'rounds:' .. outcome, 1)
  release(f, delay)
end
