-- Appends a batch, less the ids already known, and asks for a round. ARGV: factory, limit, then id, kind, body,
-- digest (or '').
local f, limit = ARGV[1], tonumber(ARGV[2])
if not get(f, 'version') then return {'missing'} end
local ids, stream = part(f, 'ids'), part(f, 'stream')
local fresh, repeated, bytes = {}, {}, 0
for i = 3, #ARGV, 4 do
  if redis.call('HEXISTS', ids, ARGV[i]) == 1 then
    repeated[#repeated + 1] = ARGV[i]
  else
    fresh[#fresh + 1], bytes = i, bytes + 2 * #ARGV[i] + #ARGV[i + 2] + #ARGV[i + 3] + 64
  end
end
if #fresh == 0 then return {'ok', repeated} end
local waiting = redis.call('XLEN', stream)
if waiting + #fresh > limit then return {'full', waiting} end
-- On its way into a version, an event is also in the round's data, the commit's arguments and the journal.
local owed = 5 * bytes + (redis.call('HEXISTS', K.owed, f) == 1 and 0 or round_bytes(f))
local lack = refusal(bytes + owed)
if lack then return lack end
redis.call('HINCRBY', K.owed, f, owed)
local BATCH = 500  -- Calls cost more than their fields do, and unpack takes only some thousands of values.
for first = 1, #fresh, BATCH do
  local fates, digests = {}, {}
  for place = first, math.min(first + BATCH - 1, #fresh) do
    local i = fresh[place]
    fates[#fates + 1], fates[#fates + 2] = ARGV[i], WAITING
    if ARGV[i + 3] ~= '' then digests[#digests + 1], digests[#digests + 2] = ARGV[i], ARGV[i + 3] end
    redis.call('XADD', stream, '*', 'id', ARGV[i], 'kind', ARGV[i + 1], 'body', ARGV[i + 2])
  end
  redis.call('HSET', ids, unpack(fates))
  if #digests > 0 then redis.call('HSET', part(f, 'digests'), unpack(digests)) end
end
redis.call('SET', K.format, FORMAT)
redis.call('HDEL', part(f, 'meta'), 'failed')
if not redis.call('ZSCORE', K.leases, f) and redis.call('ZADD', K.queue, 'NX', now, f) == 1 then notify(K.nudges, '') end
notify(K.news, f)
return {'ok', repeated}
