-- Has commits note their releases for a receiver. ARGV: its suffix, a hash of its address, for how many seconds, and
-- whether this only renews it. A renewal leaves the address alone, or workers that differ in it would take turns to
-- begin afresh.
local r = ARGV[1]
local known = redis.call('GET', K.webhook .. r)
if not known or (known ~= ARGV[2] and ARGV[4] == '0') then
  known = ARGV[2]
  if r ~= '' then redis.call('SADD', K.receivers, r) end
  for _, f in ipairs(redis.call('SMEMBERS', K.factories)) do resend_whole(r, f) end
  redis.call('SET', K.format, FORMAT)
end
return redis.call('SET', K.webhook .. r, known, 'EX', ARGV[3])
