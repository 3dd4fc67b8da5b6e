-- Ends a call. ARGV: the receiver's suffix, factory, the call's id, its lease, the ms until it is made again (or '' if
-- it is settled), and the digest of what the receiver now holds (or '' if that is not known) or else what went wrong.
local r, f, delay = ARGV[1], ARGV[2], 0
local outbox = part(f, 'outbox' .. r)
if get(f, 'call' .. r) == ARGV[3] then -- Otherwise it is settled already, or was about a factory that has gone.
  if ARGV[5] ~= '' then
    redis.call('HINCRBY', part(f, 'meta'), 'unanswered' .. r, 1)
    set(f, 'trouble' .. r, ARGV[6])
    delay = tonumber(ARGV[5])
  else
    local version = redis.call('LPOP', outbox)
    clear_call(r, f)
    if ARGV[6] ~= '' then set(f, 'since' .. r, version, 'told' .. r, ARGV[6]) end
  end
end
if tonumber(redis.call('ZSCORE', K.calls .. r, f)) == tonumber(ARGV[4]) then redis.call('ZREM', K.calls .. r, f) end
if redis.call('LLEN', outbox) == 0 then return redis.call('ZREM', K.deliveries .. r, f) end
return redis.call('ZADD', K.deliveries .. r, now + delay, f)
