-- Takes the oldest release of a factory whose turn it is to call the webhook. ARGV: lease in ms.
local f = redis.call('ZRANGEBYSCORE', K.untold, '-inf', now, 'LIMIT', 0, 1)[1]
if not f then return false end
redis.call('ZADD', K.untold, now + ARGV[1], f)
return {f, redis.call('LINDEX', part(f, 'outbox'), 0), tonumber(get(f, 'unanswered') or 0)}
