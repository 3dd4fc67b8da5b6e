-- Writes nothing, but fails as a write would. ARGV: 'full' to ask only whether it can write at all, 'room' for room to
-- spare too, or 'wanted' for room for the last write that was refused.
return ARGV[1] ~= 'full' and lack_of_room(ARGV[1] == 'wanted' and redis.call('GET', K.wanted) or 0) or 0
