-- Hands out the next restart of a wave, with the ms since that opened. ARGV: factory, token, wave, then fields to read.
if not is_at_wave(ARGV[1], ARGV[2], ARGV[3]) then return false end
local data = round_data(ARGV[2])
local taken, restarts, opened = unpack(redis.call('HMGET', data, 'taken', 'restarts', 'opened'))
if taken == restarts then return false end
redis.call('HINCRBY', data, 'taken', 1)
return {tonumber(taken), now - opened, ARGV[4] and redis.call('HMGET', data, unpack(ARGV, 4)) or {}}
