-- Makes a list of writes if some strings still hold given values, and otherwise returns what they hold.
--
-- KEYS: the guarded strings, then one key for each write, then the hash of sizes.
-- ARGV: how many guards there are, their values, then for each write its command, how many arguments it has, and those.
--
-- Every acknowledgement waits for this script, and most of its time goes to its calls of Redis, so it makes few.
local KEYS, ARGV, call, allowed, unpack, tonumber = KEYS, ARGV, redis.call, redis.acl_check_cmd, unpack, tonumber

local guards = tonumber(ARGV[1])
local found, hold = {}, true
for i = 1, guards do
  found[i] = call('GET', KEYS[i]) or ''
  hold = hold and found[i] == ARGV[i + 1]
end
if not hold then
  return found
end

-- A write would hide that its key had been deleted, so each key's size is held to the one that the last script recorded.
-- A hash's size is its count of fields, and any other key's is 1.
local sizes, lastWrite = KEYS[#KEYS], #KEYS - 1
local types = {HSET = 'hash', HDEL = 'hash', ZADD = 'zset', XADD = 'stream'}
local function examine(key, expected)
  local size = expected == 'hash' and redis.pcall('HLEN', key)
  if type(size) == 'number' then
    return 'hash', size
  end
  local held = call('TYPE', key)
  held = held.ok or held
  return held, held == 'hash' and call('HLEN', key) or held == 'none' and 0 or 1
end

-- Redis does not undo the writes of a script that fails, so whatever could stop one is ruled out before the first.
-- Lack of memory needs no check: Redis refuses a script's first write for that, or none.
local perCall = 1000 -- Lua can unpack only so many values.
local states, sized, at = {}, {}, guards + 2
for first = guards + 1, lastWrite, perCall do
  local records = call('HMGET', sizes, unpack(KEYS, first, math.min(first + perCall - 1, lastWrite)))
  for n = 1, #records do
    local command, key, count = ARGV[at], KEYS[first + n - 1], tonumber(ARGV[at + 1])
    local state, expected, resized = states[key], types[command], false
    if not state and command ~= 'SET' and key ~= sizes then
      local held, size = examine(key, expected)
      state = {key = key, held = held, size = size, recorded = tonumber(records[n]) or 0}
      states[key], sized[#sized + 1] = state, state
      if state.recorded == 0 then
        resized = command == 'SIZE' and held == 'string'
      else
        resized = command ~= 'UNLINK' and size ~= state.recorded
      end
    end
    if expected and state and state.held ~= expected and state.held ~= 'none' then
      return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. state.held .. ' and not a ' .. expected)
    end
    if resized then
      return redis.error_reply('RESIZED ' .. key)
    end
    if command ~= 'SIZE' and allowed and not allowed(command, key, unpack(ARGV, at + 2, at + 1 + (count < 3 and count or 3))) then
      return redis.error_reply('NOPERM this user may not run ' .. command .. ' on ' .. key)
    end
    at = at + 2 + count
  end
end

at = guards + 2
for i = guards + 1, lastWrite do
  local command, state, last = ARGV[at], states[KEYS[i]], at + 1 + tonumber(ARGV[at + 1])
  if command ~= 'SIZE' then
    local reply = call(command, KEYS[i], unpack(ARGV, at + 2, last))
    if state then
      state.size = command == 'HSET' and state.size + reply or command == 'HDEL' and state.size - reply or command == 'UNLINK' and 0 or 1
    end
  end
  at = last + 1
end

local changed = {}
for i = 1, #sized do
  local state = sized[i]
  if state.size == 0 and state.recorded ~= 0 then
    call('HDEL', sizes, state.key)
  elseif state.size ~= state.recorded then
    changed[#changed + 1] = state.key
    changed[#changed + 1] = state.size
  end
end
for first = 1, #changed, perCall do
  call('HSET', sizes, unpack(changed, first, math.min(first + perCall - 1, #changed)))
end
return {}
