-- Ends a call of the webhook. ARGV: factory, the call's id, its lease, the ms until it is made again (or '' if it is
-- settled), and the digest of what the receiver now holds (or '' if that is not known).
local f, meta, outbox = ARGV[1], part(ARGV[1], 'meta'), part(ARGV[1], 'outbox')
local delay = 0
if get(f, 'call') == ARGV[2] then -- Otherwise it is settled already, or was about a factory that has gone.
  if ARGV[4] ~= '' then
    redis.call('HINCRBY', meta, 'unanswered', 1)
    delay = tonumber(ARGV[4])
  else
    local version = redis.call('LPOP', outbox)
    redis.call('HDEL', meta, 'call', 'unanswered', 'since', 'told')
    if ARGV[5] ~= '' then set(f, 'since', version, 'told', ARGV[5]) end
  end
end
if tonumber(redis.call('ZSCORE', K.calls, f)) == tonumber(ARGV[3]) then redis.call('ZREM', K.calls, f) end
if redis.call('LLEN', outbox) == 0 then return redis.call('ZREM', K.untold, f) end
return redis.call('ZADD', K.untold, now + delay, f)
