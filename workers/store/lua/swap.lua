-- Puts all staged factories in place, or none. ARGV: the staged keys' prefix, whether to replace, and JSON with the
-- length of each part of each factory.
local prefix, factories = ARGV[1], cjson.decode(ARGV[3])
if redis.call('EXISTS', prefix) == 1 then return 'ok' end -- A repeat after a lost reply.
for f, parts in pairs(factories) do
  if ARGV[2] == '0' and get(f, 'version') then return 'exists' end
  for name, length in pairs(parts) do
    local key = prefix .. f .. ':' .. name
    local is_whole = name == 'stream' and redis.call('XLEN', key) == length
      or name ~= 'stream' and redis.call('HLEN', key) >= math.max(1, length)
    if not is_whole then return 'lost' end
  end
end
for f, parts in pairs(factories) do
  forget(f)
  for name in pairs(parts) do
    redis.call('RENAME', prefix .. f .. ':' .. name, part(f, name))
    redis.call('PERSIST', part(f, name))
  end
  redis.call('SADD', K.factories, f)
  set(f, 'life', prefix)
  for _, r in ipairs(receivers(true)) do resend_whole(r, f) end
  release(f, 0)
end
redis.call('SET', K.format, FORMAT)
redis.call('SET', prefix, '', 'EX', 60)
return 'ok'
