-- ARGV: factory, the memo's name, its value, and the revision that the stored one must have (or '').
local key, lack = part(ARGV[1], 'memos'), refusal(#ARGV[3])
if lack then return lack end
if redis.call('SISMEMBER', K.factories, ARGV[1]) == 0 then return 0 end
if ARGV[4] ~= '' then
  local stored = redis.call('HGET', key, ARGV[2]) or ''
  local is_repeat = stored == ARGV[3] -- After a lost reply.
  if not is_repeat and (string.match(stored, '^{"revision": (%d+)') or '0') ~= ARGV[4] then return 0 end
end
redis.call('HSET', key, ARGV[2], ARGV[3])
return 1
