-- Takes the oldest release of a factory whose turn it is to call the webhook. ARGV: lease in ms, an id for a new call.
redis.call('ZREMRANGEBYSCORE', K.calls, '-inf', now)
while true do
  local f = redis.call('ZRANGEBYSCORE', K.untold, '-inf', now, 'LIMIT', 0, 1)[1]
  if not f then return false end
  -- A lease outlasts its factory, since a successor's plan must not overtake a call that is still on its way.
  local taken = redis.call('ZSCORE', K.calls, f)
  local lease = taken or now + ARGV[1]
  redis.call('ZADD', K.untold, lease, f)
  if not taken then
    redis.call('ZADD', K.calls, lease, f)
    redis.call('HSETNX', part(f, 'meta'), 'call', ARGV[2])
    return {f, redis.call('LINDEX', part(f, 'outbox'), 0), tonumber(get(f, 'unanswered') or 0), get(f, 'call'), lease}
  end
end
