-- Closes a wave to further restarts. Returns how many were taken, the factory's waiting entries, the factories that
-- wait for a round, and the outcomes so far. ARGV: factory, token, wave.
local f, data = ARGV[1], round_data(ARGV[2])
if not is_at_wave(f, ARGV[2], ARGV[3]) then return false end
local taken = redis.call('HGET', data, 'taken')
redis.call('HSET', data, 'restarts', taken)
local outcomes = redis.call('LPOP', round_outcomes(ARGV[2]), taken) or {}
return {tonumber(taken), redis.call('XLEN', part(f, 'stream')), redis.call('ZCARD', K.queue), outcomes}
