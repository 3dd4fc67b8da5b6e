-- Takes the oldest release of a factory whose turn it is. ARGV: the receiver's suffix, lease in ms, a new call's id.
local r = ARGV[1]
redis.call('ZREMRANGEBYSCORE', K.calls .. r, '-inf', now)
while true do
  local f = redis.call('ZRANGEBYSCORE', K.deliveries .. r, '-inf', now, 'LIMIT', 0, 1)[1]
  if not f then return false end
  -- A lease outlasts its factory, since a successor's plan must not overtake a call that is still on its way.
  local taken = redis.call('ZSCORE', K.calls .. r, f)
  local lease = taken or now + ARGV[2]
  redis.call('ZADD', K.deliveries .. r, lease, f)
  if not taken then
    redis.call('ZADD', K.calls .. r, lease, f)
    redis.call('HSETNX', part(f, 'meta'), 'call' .. r, ARGV[3])
    local version = redis.call('LINDEX', part(f, 'outbox' .. r), 0)
    return {f, version, tonumber(get(f, 'unanswered' .. r) or 0), get(f, 'call' .. r), lease}
  end
end
