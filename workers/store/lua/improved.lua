-- Ends a search on a proposal. Plans are only ever appended, so none changes its number.
-- ARGV: factory, the commit that made the proposal, the plan (or '', or 'again' if the search gave way), and the most
-- plans, passes and barren passes.
local f, later = ARGV[1], part(ARGV[1], 'later')
if get(f, 'made') ~= ARGV[2] then return 0 end
if ARGV[3] == 'again' then
  redis.call('HINCRBY', part(f, 'meta'), 'passes', -1)
elseif ARGV[3] ~= '' and not lack_of_room(#ARGV[3]) then
  redis.call('RPUSH', later, ARGV[3])
  set(f, 'barren', 0)
  notify(K.news, f)
else
  redis.call('HINCRBY', part(f, 'meta'), 'barren', 1)
end
local counts = {redis.call('LLEN', later), get(f, 'passes'), get(f, 'barren')}
for i, count in ipairs(counts) do
  if tonumber(count) >= tonumber(ARGV[3 + i]) then return redis.call('ZREM', K.proposals, f) end
end
return redis.call('ZADD', K.proposals, now, f)
