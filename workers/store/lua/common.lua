local stored_format = tonumber(redis.call('GET', K.format) or FORMAT)
if stored_format > FORMAT then return redis.error_reply('NEWERFORMAT ' .. stored_format) end

local function get(f, field) return redis.call('HGET', part(f, 'meta'), field) end
local function base_of(state) return state and string.match(state, '^@([^\n]*)') end
