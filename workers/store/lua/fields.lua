-- The values of a hash's fields, as far as so many bytes reach. ARGV: factory, part, bytes, then fields.
local values, bytes = {}, 0
for i = 4, #ARGV do
  values[i - 3] = redis.call('HGET', part(ARGV[1], ARGV[2]), ARGV[i])
  bytes = bytes + #(values[i - 3] or '')
  if bytes >= tonumber(ARGV[3]) then break end
end
return values
