-- ARGV: factory, the preview, how many are kept, and for how many seconds.
local key, lack = part(ARGV[1], 'previews'), refusal(#ARGV[2])
if lack then return lack end
redis.call('LPUSH', key, ARGV[2])
redis.call('LTRIM', key, 0, ARGV[3] - 1)
return redis.call('EXPIRE', key, ARGV[4])
