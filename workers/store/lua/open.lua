-- Has commits note their releases. ARGV: a hash of the webhook's address, for how many seconds, and whether this only
-- renews it. A renewal leaves the address alone, or workers that differ in it would take turns to begin afresh.
local known = redis.call('GET', K.webhook)
if not known or (known ~= ARGV[1] and ARGV[3] == '0') then
  known = ARGV[1]
  for _, f in ipairs(redis.call('SMEMBERS', K.factories)) do resend_whole(f) end
  redis.call('SET', K.format, FORMAT)
end
return redis.call('SET', K.webhook, known, 'EX', ARGV[2])
