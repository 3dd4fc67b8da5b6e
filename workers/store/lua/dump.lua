-- At one instant: some of a factory's meta, its count of rejections, its stream's length and last entry, and a piece of
-- the stream. A full server may refuse MULTI. ARGV: factory, the piece's first and last entry, its bytes, then fields.
local f, stream = ARGV[1], part(ARGV[1], 'stream')
local piece, first, bytes = {}, ARGV[2], 0
while bytes < tonumber(ARGV[4]) do
  local entry = redis.call('XRANGE', stream, first, ARGV[3], 'COUNT', 1)[1]
  if not entry then break end
  piece[#piece + 1], first, bytes = entry, '(' .. entry[1], bytes + #entry[2][2] + #entry[2][6] + 200
end
local last = redis.call('XREVRANGE', stream, '+', '-', 'COUNT', 1)[1]
local backlog = {redis.call('XLEN', stream), last and last[1] or ''}
return {redis.call('HMGET', part(f, 'meta'), unpack(ARGV, 5)), redis.call('HLEN', part(f, 'rejected')), backlog, piece}
