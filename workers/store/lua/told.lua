-- Ends a call of the webhook. ARGV: factory, version, and the ms until it is called again, or '' if it has answered.
local f, outbox = ARGV[1], part(ARGV[1], 'outbox')
if redis.call('LINDEX', outbox, 0) ~= ARGV[2] then return 0 end
if ARGV[3] ~= '' then
  redis.call('HINCRBY', part(f, 'meta'), 'unanswered', 1)
  return redis.call('ZADD', K.untold, now + ARGV[3], f)
end
redis.call('LPOP', outbox)
redis.call('HDEL', part(f, 'meta'), 'unanswered')
if redis.call('LLEN', outbox) == 0 then return redis.call('ZREM', K.untold, f) end
return redis.call('ZADD', K.untold, now, f)
