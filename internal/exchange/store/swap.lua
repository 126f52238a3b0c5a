-- Makes a list of writes if some strings still hold given values, and otherwise returns what they hold.
--
-- KEYS: the guarded strings, then one key for each write.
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
local at = guards + 2
for i = guards + 1, #KEYS do
  local command, key, count = ARGV[at], KEYS[i], tonumber(ARGV[at + 1])
  if types[command] then
    local held = redis.call('TYPE', key)
    held = held.ok or held
    if held ~= types[command] and held ~= 'none' then
      return redis.error_reply('WRONGTYPE ' .. key .. ' is a ' .. held .. ' and not a ' .. types[command])
    end
  end
  if redis.acl_check_cmd and not redis.acl_check_cmd(command, key, unpack(ARGV, at + 2, at + 1 + math.min(count, 3))) then
    return redis.error_reply('NOPERM this user may not run ' .. command .. ' on ' .. key)
  end
  at = at + 2 + count
end

at = guards + 2
for i = guards + 1, #KEYS do
  local last = at + 1 + tonumber(ARGV[at + 1])
  redis.call(ARGV[at], KEYS[i], unpack(ARGV, at + 2, last))
  at = last + 1
end
return {}
