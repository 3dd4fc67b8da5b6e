-- ARGV: factory, the preview's id, its asker, the preview, how many of each asker's are kept, and for how many seconds.
local key, asker, lack = part(ARGV[1], 'shown'), ARGV[3], refusal(#ARGV[4])
if lack then return lack end
if redis.call('HSET', key, ARGV[2], ARGV[4]) == 0 then return 1 end -- A repeat after a lost reply.
local seconds = math.floor(now / 1000)
local kept, count = {{id = ARGV[2], asker = asker, ends = seconds + ARGV[6]}}, 1
for _, own in ipairs(cjson.decode(redis.call('HGET', key, '') or '[]')) do
  if own.asker == asker then count = count + 1 end
  if own.ends <= seconds or (own.asker == asker and count > tonumber(ARGV[5])) then
    redis.call('HDEL', key, own.id)
  else
    kept[#kept + 1] = own
  end
end
redis.call('HSET', key, '', cjson.encode(kept))
redis.call('SET', K.format, FORMAT)
return redis.call('EXPIRE', key, ARGV[6])
