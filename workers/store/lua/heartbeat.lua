-- ARGV: node name, processes, lifetime in ms.
return redis.call('HSET', K.workers, ARGV[1], ARGV[2] .. ' ' .. string.format('%d', now + ARGV[3]))
