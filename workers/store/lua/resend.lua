-- ARGV: the receiver's suffix, factory, and whether to give up its oldest release rather than send the whole plan.
local r, f = ARGV[1], ARGV[2]
if not get(f, 'version') then return false end
if ARGV[3] == '0' then
  redis.call('UNLINK', part(f, 'outbox' .. r))
  redis.call('ZREM', K.deliveries .. r, f)
  resend_whole(r, f)
  return redis.call('LINDEX', part(f, 'outbox' .. r), 0)
end
local version = redis.call('LPOP', part(f, 'outbox' .. r))
if not version then return false end
clear_call(r, f)
if redis.call('LLEN', part(f, 'outbox' .. r)) == 0 then
  redis.call('ZREM', K.deliveries .. r, f)
else
  redis.call('ZADD', K.deliveries .. r, now, f)
end
return version
