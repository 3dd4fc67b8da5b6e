-- Takes a proposal to search on, if no round is live or due and no background task waits.
-- ARGV: lease in ms, how many may be searched at once.
if redis.call('ZCARD', K.leases) + redis.call('ZCARD', K.queue) > 0 then return false end
if redis.call('LLEN', CELERY .. BACKGROUND_QUEUE) > 0 then return false end
if redis.call('ZCOUNT', K.proposals, '(' .. now, '+inf') >= tonumber(ARGV[2]) then return false end
local f = redis.call('ZRANGEBYSCORE', K.proposals, '-inf', now, 'LIMIT', 0, 1)[1]
if not f then return false end
redis.call('ZADD', K.proposals, now + ARGV[1], f)
return {f, get(f, 'version'), get(f, 'made'), redis.call('HINCRBY', part(f, 'meta'), 'passes', 1)}
