-- Ends a round that has crashed. ARGV: factory, token, cause (or '' if it is not the factory's fault), most attempts,
-- delay in ms.
local f, delay = ARGV[1], tonumber(ARGV[5])
if get(f, 'token') ~= ARGV[2] then return 0 end
if ARGV[3] == '' then release(f, delay) else give_up(f, ARGV[3], tonumber(ARGV[4]), delay) end
return 0
