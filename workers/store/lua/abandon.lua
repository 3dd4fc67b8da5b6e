-- Ends a round that has crashed. ARGV: factory, token, cause, most attempts, delay in ms.
if get(ARGV[1], 'token') == ARGV[2] then give_up(ARGV[1], ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5])) end
return 0
