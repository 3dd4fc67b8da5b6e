-- A factory's stream and some of its hashes, at one instant. A full server may refuse MULTI. ARGV: factory, then parts.
local found = {redis.call('XRANGE', part(ARGV[1], 'stream'), '-', '+')}
for i = 2, #ARGV do found[i] = redis.call('HGETALL', part(ARGV[1], ARGV[i])) end
return found
