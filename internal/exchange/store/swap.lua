-- Makes a list of writes if some strings still hold given values, and otherwise returns what they hold.
--
-- KEYS: the guarded strings, then one key for each write, then the hash of sizes.
-- ARGV: how many guards there are, their values, then for each write its command, how many arguments it has, and those.
--
-- Every acknowledgement waits for this script. Its time goes to calls of Redis, tables and functions, so it makes few of each.
local KEYS, ARGV, call, allowed, unpack, tonumber = KEYS, ARGV, redis.call, redis.acl_check_cmd, unpack, tonumber

local guards = tonumber(ARGV[1])
for i = 1, guards do
  if (call('GET', KEYS[i]) or '') ~= ARGV[i + 1] then
    local found = {}
    for g = 1, guards do
      found[g] = call('GET', KEYS[g]) or ''
    end
    return found
  end
end

-- A write would hide that its key had been deleted, so each key's size is held to the one that the last script recorded.
-- A hash's size is its count of fields, and any other key's is 1.
local sizes, writes = KEYS[#KEYS], #KEYS - guards - 1
local perCall = 1000 -- Lua can unpack only so many values.
local recorded -- by write
for done = 0, writes - 1, perCall do
  local more = call('HMGET', sizes, unpack(KEYS, guards + done + 1, guards + math.min(done + perCall, writes)))
  if recorded then
    for n = 1, #more do
      recorded[done + n] = more[n]
    end
  else
    recorded = more
  end
end

-- Redis does not undo the writes of a script that fails, so whatever could stop one is ruled out before the first.
-- Lack of memory needs no check: Redis refuses a script's first write for that, or none.
local size, at = {}, guards + 2 -- by key
for n = 1, writes do
  local command, key, count, record = ARGV[at], KEYS[guards + n], tonumber(ARGV[at + 1]), recorded[n]
  recorded[n] = false -- Only a key's first write keeps its record.
  if command ~= 'SET' and key ~= sizes then
    local expected = (command == 'HSET' or command == 'HDEL') and 'hash' or command == 'ZADD' and 'zset' or command == 'XADD' and 'stream'
    local held, found = 'hash', expected == 'hash' and redis.pcall('HLEN', key)
    if type(found) ~= 'number' then
      held = call('TYPE', key)
      held = held.ok or held
      found = held == 'hash' and call('HLEN', key) or held == 'none' and 0 or 1
    end
    if expected and held ~= expected and held ~= 'none' then
      return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. held .. ' and not a ' .. expected)
    end
    if not size[key] then
      record = tonumber(record) or 0
      size[key], recorded[n] = found, record
      if record == 0 and command == 'SIZE' and held == 'string' or record ~= 0 and command ~= 'UNLINK' and found ~= record then
        return redis.error_reply('RESIZED ' .. key)
      end
    end
  end
  if command ~= 'SIZE' and allowed and not allowed(command, key, unpack(ARGV, at + 2, at + 1 + (count < 3 and count or 3))) then
    return redis.error_reply('NOPERM this user may not run ' .. command .. ' on ' .. key)
  end
  at = at + 2 + count
end

at = guards + 2
for n = 1, writes do
  local command, key, last = ARGV[at], KEYS[guards + n], at + 1 + tonumber(ARGV[at + 1])
  if command ~= 'SIZE' then
    local reply, before = call(command, key, unpack(ARGV, at + 2, last)), size[key]
    if before then
      size[key] = command == 'HSET' and before + reply or command == 'HDEL' and before - reply or command == 'UNLINK' and 0 or 1
    end
  end
  at = last + 1
end

local changed, count = {}, 0
for n = 1, writes do
  local key = KEYS[guards + n]
  if recorded[n] and size[key] ~= recorded[n] then
    if size[key] == 0 then
      call('HDEL', sizes, key)
    else
      changed[count + 1], changed[count + 2], count = key, size[key], count + 2
    end
  end
end
for first = 1, count, perCall do
  call('HSET', sizes, unpack(changed, first, math.min(first + perCall - 1, count)))
end
return {}
