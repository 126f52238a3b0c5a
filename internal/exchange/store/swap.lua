-- Makes a list of writes if some strings still hold given values, and otherwise returns what they hold.
--
-- KEYS: the guarded strings, then one key for each write, then the hash of sizes.
-- ARGV: how many guards there are, their values, then for each write its command, how many arguments it has, and those.
local guards = tonumber(ARGV[1])
local found, hold = {}, true
for i = 1, guards do
  found[i] = redis.call('GET', KEYS[i]) or ''
  hold = hold and found[i] == ARGV[i + 1]
end
if not hold then
  return found
end

-- Redis does not undo the writes of a script that fails, so whatever could stop one is ruled out before the first.
-- Lack of memory needs no check: Redis refuses a script's first write for that, or none.
local types = {HSET = 'hash', HDEL = 'hash', ZADD = 'zset', XADD = 'stream'}
local function typeOf(key)
  local held = redis.call('TYPE', key)
  return held.ok or held
end

-- A write would hide that its key had been deleted, so each key's size is held to the one that the last script recorded.
local sizes, recorded, sized = KEYS[#KEYS], {}, {}
local function sizeOf(key)
  local held = typeOf(key)
  return held == 'hash' and redis.call('HLEN', key) or held == 'none' and 0 or 1
end
local function asLeft(command, key)
  if key == sizes or command == 'SET' or recorded[key] then
    return true
  end
  recorded[key] = tonumber(redis.call('HMGET', sizes, key)[1]) or 0
  sized[#sized + 1] = key
  if recorded[key] == 0 then
    return command ~= 'SIZE' or typeOf(key) ~= 'string'
  end
  return command == 'UNLINK' or recorded[key] == sizeOf(key)
end

local at = guards + 2
for i = guards + 1, #KEYS - 1 do
  local command, key, count = ARGV[at], KEYS[i], tonumber(ARGV[at + 1])
  if types[command] then
    local held = typeOf(key)
    if held ~= types[command] and held ~= 'none' then
      return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. held .. ' and not a ' .. types[command])
    end
  end
  if not asLeft(command, key) then
    return redis.error_reply('RESIZED ' .. key)
  end
  if command ~= 'SIZE' and redis.acl_check_cmd and not redis.acl_check_cmd(command, key, unpack(ARGV, at + 2, at + 1 + math.min(count, 3))) then
    return redis.error_reply('NOPERM this user may not run ' .. command .. ' on ' .. key)
  end
  at = at + 2 + count
end

at = guards + 2
for i = guards + 1, #KEYS - 1 do
  local last = at + 1 + tonumber(ARGV[at + 1])
  if ARGV[at] ~= 'SIZE' then
    redis.call(ARGV[at], KEYS[i], unpack(ARGV, at + 2, last))
  end
  at = last + 1
end

for _, key in ipairs(sized) do
  local size = sizeOf(key)
  if size == 0 and recorded[key] ~= 0 then
    redis.call('HDEL', sizes, key)
  elseif size ~= recorded[key] then
    redis.call('HSET', sizes, key, size)
  end
end
return {}
