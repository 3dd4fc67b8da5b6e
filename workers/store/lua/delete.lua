-- ARGV: factory.
forget(ARGV[1])
return redis.call('SREM', K.factories, ARGV[1])
