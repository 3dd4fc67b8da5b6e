-- The latest version's number, then one version's state, its base, its summary and its repair.
-- ARGV: factory, the version (or '' for the latest), and whether to give the last two.
local f, latest = ARGV[1], get(ARGV[1], 'version')
if not latest then return {} end
local version = ARGV[2] == '' and latest or ARGV[2]
local state = redis.call('HGET', part(f, 'states'), version)
if not state then return {latest} end
local found = {latest, state, base_of(state) and redis.call('HGET', part(f, 'bases'), base_of(state)) or ''}
if ARGV[3] == '1' then
  found[4], found[5] = redis.call('HGET', part(f, 'log'), version), redis.call('HGET', part(f, 'repairs'), version)
end
return found
