-- Ends a round whose lease has run out, or starts one if a worker process is free.
-- ARGV: a new token, lease in ms, most attempts, most restarts.
local token, lease, most_attempts, most_restarts = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])

for _, f in ipairs(redis.call('ZRANGEBYSCORE', K.leases, '-inf', '(' .. now)) do
  local lost, stage = get(f, 'token'), get(f, 'stage')
  -- A task moves the stage on when it starts. So one that only waited for a process costs no attempt.
  if stage and stage ~= 'sent' then
    if stage == 'search' then redis.call('HINCRBY', part(f, 'meta'), 'lost_searches', 1) end
    give_up(f, 'the worker was lost during ' .. stage, most_attempts, 0)
    return {f, lost}
  end
  release(f, 0)
end

local total, used = 0, 0
for _, worker in pairs(live_workers()) do total = total + worker.processes end
for _, slots in ipairs(redis.call('HVALS', K.slots)) do used = used + slots end
local f = redis.call('ZRANGEBYSCORE', K.queue, '-inf', now, 'LIMIT', 0, 1)[1]
if not f or used >= total then return false end

redis.call('ZREM', K.queue, f)
local others = redis.call('ZCARD', K.queue)
local share = math.floor((total - used) / (others + 1))
-- A factory that never runs dry leaves half of the processes to the rest.
if get(f, 'busy') == '1' then share = math.min(share, math.floor(total / 2)) end
local slots = math.max(1, math.min(share, most_restarts))
set(f, 'token', token, 'stage', 'sent')
redis.call('ZADD', K.leases, now + lease, f)
redis.call('HSET', K.slots, f, slots)
return {f, token, slots, math.min(total, most_restarts), total, others, tonumber(get(f, 'lost_searches') or 0)}
