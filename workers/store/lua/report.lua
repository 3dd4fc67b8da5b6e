-- Hands in a restart's outcome. ARGV: factory, token, wave, the outcome.
if not is_at_wave(ARGV[1], ARGV[2], ARGV[3]) then return 0 end
redis.call('RPUSH', round_outcomes(ARGV[2]), ARGV[4])
return redis.call('EXPIRE', round_outcomes(ARGV[2]), 3600)
