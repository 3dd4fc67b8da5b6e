-- Lists a node, and clears away what Celery keeps of those that have gone. Returns the nodes.
-- ARGV: its name, its processes, its lifetime in ms, its settings as JSON.
redis.call('HSET', K.workers, ARGV[1], string.format('%d %d %s', ARGV[2], now + ARGV[3], ARGV[4]))
local live = live_workers()
for _, node in ipairs(redis.call('HKEYS', K.workers)) do
  if not live[node] then
    redis.call('HDEL', K.workers, node)
    redis.call('UNLINK', CELERY .. NODE_QUEUE .. node)
    local control_queue = '\22' .. node .. '.celery.pidbox'
    for _, bindings in ipairs({CELERY .. '_kombu.binding.', CELERY .. '_kombu.binding_permanent.'}) do
      redis.call('UNLINK', bindings .. NODE_QUEUE .. node)
      for _, binding in ipairs(redis.call('SMEMBERS', bindings .. 'celery.pidbox')) do
        if string.sub(binding, -#control_queue) == control_queue then
          redis.call('SREM', bindings .. 'celery.pidbox', binding)
        end
      end
    end
  end
end
return redis.call('HGETALL', K.workers)
