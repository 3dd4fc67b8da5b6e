-- Sets a waiting entry aside by hand, and lets a failed factory try again. ARGV: factory, then entry, id, record.
local f = ARGV[1]
for i = 2, #ARGV, 3 do
  if redis.call('XDEL', part(f, 'stream'), ARGV[i]) == 1 then reject(f, ARGV[i + 1], ARGV[i + 2]) end
end
redis.call('HDEL', part(f, 'meta'), 'attempts', 'lost_searches', 'failed')
release(f, 0)
notify(K.news, f)
return 0
