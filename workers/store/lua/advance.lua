-- Renews the lease, moves the round from one stage to another and stores data with it, all only for the token's holder.
-- ARGV: factory, token, lease in ms, the stage expected (or ''), the next stage (or ''), then field, value.
local f = ARGV[1]
if not holds(f, ARGV[2]) or (ARGV[4] ~= '' and get(f, 'stage') ~= ARGV[4]) then return 0 end
redis.call('ZADD', K.leases, now + ARGV[3], f)
if ARGV[5] ~= '' then set(f, 'stage', ARGV[5]) end
local data = round_data(get(f, 'round'))
for i = 6, #ARGV, 2 do redis.call('HSET', data, ARGV[i], ARGV[i + 1]) end
redis.call('EXPIRE', data, 3600)
return 1
