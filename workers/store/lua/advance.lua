-- Renews the lease, moves the round from one stage to another and opens a wave, all only for the token's holder.
-- ARGV: factory, token, lease in ms, the stage expected (or ''), the next stage (or ''), then the wave: field, value.
local f, data, outcomes = ARGV[1], round_data(ARGV[2]), round_outcomes(ARGV[2])
if not holds(f, ARGV[2]) or (ARGV[4] ~= '' and get(f, 'stage') ~= ARGV[4]) then return 0 end
redis.call('ZADD', K.leases, now + ARGV[3], f)
if ARGV[5] ~= '' then set(f, 'stage', ARGV[5]) end
if ARGV[6] then
  redis.call('DEL', outcomes)
  redis.call('HSET', data, 'opened', now, unpack(ARGV, 6))
end
redis.call('EXPIRE', data, 3600)
redis.call('EXPIRE', outcomes, 3600)
return 1
