-- Adds to a part that is being restored, and counts what is new: a backup may have a field twice.
-- ARGV: key, seconds to keep it, part, then field, value or id, kind, body.
local key, lack, added = ARGV[1], refusal(0), 0
if lack then return lack end
if ARGV[3] == 'stream' then
  for i = 4, #ARGV, 3 do redis.call('XADD', key, '*', 'id', ARGV[i], 'kind', ARGV[i + 1], 'body', ARGV[i + 2]) end
  added = (#ARGV - 3) / 3
else
  for i = 4, #ARGV, 2 do added = added + redis.call('HSET', key, ARGV[i], ARGV[i + 1]) end
end
redis.call('EXPIRE', key, ARGV[2])
return added
