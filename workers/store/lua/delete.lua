-- ARGV: factory.
local f = ARGV[1]
release(f, 0)
for _, name in ipairs(PARTS) do redis.call('UNLINK', part(f, name)) end
redis.call('ZREM', K.queue, f)
redis.call('PUBLISH', K.news, f)
return redis.call('SREM', K.factories, f)
