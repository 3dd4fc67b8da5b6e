-- Appends a batch, less the ids already known, and asks for a round. ARGV: factory, limit, then id, kind, body.
local f, limit = ARGV[1], tonumber(ARGV[2])
if not get(f, 'version') then return {'missing'} end
local ids, stream = part(f, 'ids'), part(f, 'stream')
local fresh, repeated = {}, {}
for i = 3, #ARGV, 3 do
  if redis.call('HEXISTS', ids, ARGV[i]) == 1 then repeated[#repeated + 1] = ARGV[i] else fresh[#fresh + 1] = i end
end
local waiting = redis.call('XLEN', stream)
if #fresh > 0 and waiting + #fresh > limit then return {'full', waiting} end
for _, i in ipairs(fresh) do
  redis.call('HSET', ids, ARGV[i], WAITING)
  redis.call('XADD', stream, '*', 'id', ARGV[i], 'kind', ARGV[i + 1], 'body', ARGV[i + 2])
end
if #fresh > 0 then
  redis.call('HDEL', part(f, 'meta'), 'failed')
  ask_for_round(f, now)
  redis.call('PUBLISH', K.news, f)
end
return {'ok', repeated}
