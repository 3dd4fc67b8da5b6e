-- The one way in which a factory changes. ARGV: factory, terms as JSON, then the version's summary, state,
-- repair, new base (or ''), journal page and clock.
local f, terms = ARGV[1], cjson.decode(ARGV[2])
local version = tonumber(get(f, 'version') or -1)
if get(f, 'commit') == terms.commit then return 'ok' end -- A repeat after a lost reply.
if terms.token ~= '' and not holds(f, terms.token) then return 'fenced' end
if version ~= terms.base then return 'moved' end
if terms.calm and redis.call('XLEN', part(f, 'stream')) > 0 then return 'moved' end
if ARGV[6] == '' and redis.call('HEXISTS', part(f, 'bases'), base_of(ARGV[4])) == 0 then return 'moved' end
local lack = terms.token == '' and refusal(#ARGV[4] + #ARGV[5] + #ARGV[6] + #table.concat(terms.notes))
if lack then return lack end

-- A page's first line lists its subjects, so that its events need not be parsed.
local function subjects_of(page) return page and cjson.decode(string.match(page, '^[^\n]*')) or {} end

-- Nothing is pruned that any live worker would keep. With 0, all versions stay.
local keep = terms.keep
for _, worker in pairs(keep > 0 and live_workers() or {}) do
  local history = worker.settings.history or keep
  keep = math.min(keep, history) > 0 and math.max(keep, history) or 0
end

if version == -1 then set(f, 'life', terms.commit) end
if terms.version ~= version then
  version = terms.version
  redis.call('HSET', part(f, 'log'), version, ARGV[3])
  redis.call('HSET', part(f, 'states'), version, ARGV[4])
  redis.call('HSET', part(f, 'repairs'), version, ARGV[5])
  if ARGV[6] ~= '' then redis.call('HSET', part(f, 'bases'), base_of(ARGV[4]), ARGV[6]) end
  if ARGV[7] then
    redis.call('HSET', part(f, 'journal'), version, ARGV[7])
    set(f, 'clock', ARGV[8])
    for _, subject in ipairs(subjects_of(ARGV[7])) do
      local earlier = redis.call('HGET', part(f, 'subjects'), subject)
      redis.call('HSET', part(f, 'subjects'), subject, (earlier or '') .. version .. ' ')
    end
  end
  if #terms.notes > 0 then
    set(f, 'status', terms.notes[1])
    redis.call('HSET', part(f, 'timeline'), version, terms.notes[2])
    if terms.notes[3] ~= '' then redis.call('HSET', part(f, 'details'), version, terms.notes[3]) end
  end
  redis.call('SET', K.format, FORMAT)
  redis.call('SADD', K.factories, f)
  redis.call('DEL', part(f, 'later'))
  set(f, 'made', terms.commit, 'passes', 0, 'barren', 0)
  if terms.improve then redis.call('ZADD', K.proposals, now, f) else redis.call('ZREM', K.proposals, f) end
  -- The shop's plan is never pruned, nor is the last release, nor one that a receiver has yet to hear of.
  local held = math.min(terms.in_force, keep > 0 and last_release(f, terms.in_force) or version)
  for _, r in ipairs(receivers(true)) do
    if terms.release then note_release(r, f, version) end
    held = math.min(held, tonumber(redis.call('LINDEX', part(f, 'outbox' .. r), 0) or version))
  end
  local oldest = tonumber(get(f, 'oldest') or version)
  while (keep > 0 and oldest <= version - keep and oldest < held) or (oldest == 0 and version > 0) do
    for _, subject in ipairs(subjects_of(redis.call('HGET', part(f, 'journal'), oldest))) do
      local rest = string.match(redis.call('HGET', part(f, 'subjects'), subject) or '', '^%d+ (.+)')
      if rest then
        redis.call('HSET', part(f, 'subjects'), subject, rest)
      else
        redis.call('HDEL', part(f, 'subjects'), subject)
      end
    end
    local base = base_of(redis.call('HGET', part(f, 'states'), oldest))
    if base and base ~= base_of(redis.call('HGET', part(f, 'states'), oldest + 1)) then
      redis.call('HDEL', part(f, 'bases'), base)
    end
    for _, name in ipairs({'log', 'states', 'repairs', 'journal'}) do redis.call('HDEL', part(f, name), oldest) end
    oldest = oldest + 1
  end
  set(f, 'version', version, 'oldest', oldest)
end
for _, id in ipairs(terms.applied) do redis.call('HSET', part(f, 'ids'), id, version) end
for id, digest in pairs(terms.digests) do redis.call('HSET', part(f, 'digests'), id, digest) end
for id, record in pairs(terms.rejected) do reject(f, id, record) end
for name, amount in pairs(terms.counts) do redis.call('HINCRBY', K.metrics, name, amount) end
if terms.next_entry ~= '' then
  local settled = redis.call('XTRIM', part(f, 'stream'), 'MINID', terms.next_entry)
  local left, least = redis.call('XLEN', part(f, 'stream')), round_bytes(f)
  local for_events = math.max(0, (redis.call('HGET', K.owed, f) or 0) - least)
  redis.call('HSET', K.owed, f, least + math.floor(for_events * left / math.max(1, left + settled)))
end
if #terms.request > 0 then
  redis.call('HSET', part(f, 'ids'), terms.request[1], WAITING)
  redis.call('XADD', part(f, 'stream'), '*', 'id', terms.request[1], 'kind', terms.request[2], 'body', terms.request[3])
end
set(f, 'commit', terms.commit, 'busy', redis.call('XLEN', part(f, 'stream')) > 0 and 1 or 0)
redis.call('HDEL', part(f, 'meta'), 'attempts', 'lost_searches', 'failed')
release(f, 0) -- A round that began from the old version is void.
notify(K.news, f)
return 'ok'
