-- ARGV: factory, the preview's id, its asker, the preview, how many of each asker's are kept, and for how many seconds.
local key, asker, lack = part(ARGV[1], 'shown'), ARGV[3], refusal(#ARGV[4])
if lack then return lack end
if redis.call('HSET', key, ARGV[2], ARGV[4]) == 0 then return 1 end -- A repeat after a lost reply.
local seconds = math.floor(now / 1000)
local kept, count = {{id = ARGV[2], asker = asker, ends = seconds + ARGV[6]}}, 1
for _, earlier in ipairs(cjson.decode(redis.call('HGET', key, '') or '[]')) do
  if earlier.asker == asker then count = count + 1 end
  if earlier.ends <= seconds or (earlier.asker == asker and count > tonumber(ARGV[5])) then
    redis.call('HDEL', key, earlier.id)
  else
    kept[#kept + 1] = earlier
  end
end
redis.call('HSET', key, '', cjson.encode(kept))
redis.call('SET', K.format, FORMAT)
return redis.call('EXPIRE', key, ARGV[6])
