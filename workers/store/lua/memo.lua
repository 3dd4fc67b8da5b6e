-- ARGV: factory, the memo's name, its value.
local lack = refusal(#ARGV[3])
if lack then return lack end
if redis.call('SISMEMBER', K.factories, ARGV[1]) == 0 then return 0 end
return redis.call('HSET', part(ARGV[1], 'memos'), ARGV[2], ARGV[3])
