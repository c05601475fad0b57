import { FENCED } from "../shared/link.ts";
import { FULL } from "../writes.ts";
import { LEASE_SCRIPTS } from "./lease-scripts.ts";
import { IDENTIFY, IGNORE_MEMORY_LIMIT, SIGHT_ORIGIN } from "./script-parts.ts";

/** The format of a stored manifest, or nil unless it is ours in a format that we read. ARGV[1] is our newest. */
const FORMAT_OF = `
local function formatOf(manifest)
  local isJson, stored = pcall(cjson.decode, manifest)
  local ours, format = cjson.decode(ARGV[1]), isJson and type(stored) == 'table' and stored.format
  if type(format) ~= 'number' or format % 1 ~= 0 or format < 1 or format > ours.format then return end
  if stored.product == ours.product and stored.network == ours.network then return format end
end
`;

/**
 * KEYS: daemons, manifest, origin. ARGV: our newest manifest, our id, the lease in ms, the manifest for a store
 * that has lost its own, and the rest of the BeatRequest as JSON. Returns another's manifest, or a Beat.
 *
 * A Redis that was emptied or went back has lost the roster too. So the peers that we knew are listed again
 * until the end of a grace, during which nobody is dropped for being disconnected.
 */
const heartbeat = `${IDENTIFY}${FORMAT_OF}
local tried = redis.pcall('SET', KEYS[2], ARGV[4], 'NX')
local isFull = type(tried) == 'table' and tried.err
${IGNORE_MEMORY_LIMIT}
redis.call('SET', KEYS[2], ARGV[4], 'NX')
local manifest = redis.call('GET', KEYS[2])
local format = formatOf(manifest)
if not format then return manifest end
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function renew(id, ms) redis.call('HSET', KEYS[1], id, string.format('%.0f', now + ms)) end
local ours = tonumber(redis.call('HGET', KEYS[1], ARGV[2]))
renew(ARGV[2], ARGV[3])
local request = cjson.decode(ARGV[5])
redis.call('HSETNX', KEYS[3], 'birth', request.birth)
local birth, graceLife, graceEnd = unpack(redis.call('HMGET', KEYS[3], 'birth', 'graceLife', 'graceEnd'))
local life = server .. ' ' .. birth
if request.life ~= life and #request.peers > 0 then
  local isFirst = graceLife ~= life
  if isFirst then
    -- No renewal ends on a half, so this value also shows who has not come back yet.
    graceEnd = string.format('%.0f.5', now + request.graceMs)
    redis.call('HSET', KEYS[3], 'graceLife', life, 'graceEnd', graceEnd)
  end
  for _, id in ipairs(request.peers) do
    local listed = tonumber(redis.call('HGET', KEYS[1], id))
    local isShort = not listed or (isFirst and listed < tonumber(graceEnd))
    if isShort and now < tonumber(graceEnd) then redis.call('HSET', KEYS[1], id, graceEnd) end
  end
end
-- After Redis's clock is set back, the dead would stay listed until it had caught up.
if math.max(ours or 0, tonumber(graceEnd or 0)) > now + request.graceMs + 1 then
  graceEnd = string.format('%.0f.5', now + request.graceMs)
  redis.call('HSET', KEYS[3], 'graceEnd', graceEnd)
  for _, id in ipairs(redis.call('HKEYS', KEYS[1])) do
    if tonumber(redis.call('HGET', KEYS[1], id)) > tonumber(graceEnd) then redis.call('HSET', KEYS[1], id, graceEnd) end
  end
end
if now > tonumber(graceEnd or 0) then
  for _, id in ipairs(request.dead) do redis.call('HDEL', KEYS[1], id) end
end
-- When we are late as well, Redis itself may have been away, so the others get time to return.
local isLate = ours and ours - now < ARGV[3] / 2
local entries, live, awaited = redis.call('HGETALL', KEYS[1]), {}, {}
for at = 1, #entries, 2 do
  local id, isOver = entries[at], tonumber(entries[at + 1]) < now
  if isOver and isLate then renew(id, ARGV[3] / 3) end
  if isOver and not isLate then redis.call('HDEL', KEYS[1], id) else live[#live + 1] = id end
  if not isOver and entries[at + 1] == graceEnd then awaited[#awaited + 1] = id end
end
return { ours and 1 or 0, live, awaited, life, isFull and 1 or 0, format }
`;

/** KEYS: daemons, manifest. ARGV: our newest manifest, the raised one. Returns the server and the format. */
const raiseFormat = `${IDENTIFY}${FORMAT_OF}
local format, wanted = formatOf(redis.call('GET', KEYS[2]) or ''), formatOf(ARGV[2])
if not format then return redis.error_reply('ERR its manifest is gone, or is not ours') end
if format >= wanted then return { server, format } end
local entries, now = redis.call('HGETALL', KEYS[1]), redis.call('TIME')[1] * 1000
for at = 1, #entries, 2 do
  local reads = tonumber(string.match(entries[at], '^(%d+)%-') or 1)
  if reads < wanted and tonumber(entries[at + 1]) >= now then return { server, format } end
end
${IGNORE_MEMORY_LIMIT}
redis.call('SET', KEYS[2], ARGV[2])
return { server, wanted }
`;

/** KEYS: daemons, manifest. ARGV: ours, the text that was read and is to be replaced or "", then the dead. */
const setManifest = `
local manifest = redis.call('GET', KEYS[2])
if manifest then
  if manifest ~= ARGV[2] then return manifest end
  local dead, entries, now = {}, redis.call('HGETALL', KEYS[1]), redis.call('TIME')[1] * 1000
  for at = 3, #ARGV do dead[ARGV[at]] = true end
  for at = 1, #entries, 2 do
    if not dead[entries[at]] and tonumber(entries[at + 1]) >= now then return manifest end
  end
  redis.call('DEL', KEYS[1])
end
redis.call('SET', KEYS[2], ARGV[1])
return ARGV[1]
`;

/**
 * Applies a batch. KEYS: origin, our last batch, the leases, then for each write its state, its log and, if it
 * gives a name, its bucket's groups. ARGV: our id, the batch's number, JSON of the doubt that the leases were taken
 * under, of their fences and of five values for each write (kind, place of its lease, name or false, sequence,
 * extent), then a payload for each write. Returns the server, the origin and the refusals as JSON. Sequences
 * travel as strings, since Lua would print large ones with an exponent.
 *
 * The last batch's key may be evicted, so it only keeps the answer. The origin has the number too.
 */
const commitBatch = `${IDENTIFY}${SIGHT_ORIGIN}
local previous = redis.call('HMGET', KEYS[2], 'number', 'refusals', 'server')
if previous[1] == ARGV[2] and previous[3] == server then return { server, sightOrigin(), previous[2] } end
local lastNumber = redis.call('HGET', KEYS[1], 'batch:' .. ARGV[1])
if tonumber(lastNumber or previous[1] or 0) > tonumber(ARGV[2]) then
  return redis.error_reply('LATE this batch was given up')
end
local counted = redis.pcall('HINCRBY', KEYS[1], 'writes', 1)
local isFull = type(counted) == 'table'
if isFull then
  if not string.find(counted.err, 'OOM') then return counted end
  ${IGNORE_MEMORY_LIMIT}
  redis.call('HINCRBY', KEYS[1], 'writes', 1)
end
local origin = sightOrigin()
local doubt = origin[2]

local function apply(kind, state, log, groups, name, sequence, extent, payload)
  if kind == 'delete' then
    redis.call('UNLINK', state, log)
    redis.call('SREM', groups, name)
    return
  end
  local stored = redis.call('HGET', state, 'last')
  local last = stored or '0'
  if kind == 'snapshot' then
    local previous = redis.call('HGET', state, 'snapshotSequence') or '0'
    if tonumber(sequence) > tonumber(last) or tonumber(sequence) < tonumber(previous) then
      return 'snapshot ' .. sequence .. ' is not between ' .. previous .. ' and ' .. last
    end
    redis.call('HSET', state, 'last', last, 'snapshotSequence', sequence, 'snapshot', payload, 'doubt', doubt)
    redis.call('XTRIM', log, 'MINID', extent)
  else
    if isFull and kind == 'append' then return '${FULL}' end
    if tonumber(sequence) ~= tonumber(last) + 1 then
      return 'record ' .. sequence .. ' does not follow ' .. last
    end
    redis.call('XADD', log, extent .. '-0', 'first', sequence, 'records', payload)
    redis.call('HSET', state, 'last', extent, 'doubt', doubt)
  end
  if not stored then redis.call('SADD', groups, name) end
end

local takenUnder, fences, writes = unpack(cjson.decode(ARGV[3]))
local leases = {}
-- A write would lift a doubt that its group was not loaded under, and a repeat must not apply twice.
if #fences > 0 and takenUnder == doubt and lastNumber ~= ARGV[2] then
  leases = redis.call('MGET', unpack(KEYS, 3, #fences + 2))
end
local causes, refusals, keyAt = {}, {}, #fences + 3
for index = 0, #writes / 5 - 1 do
  local at = index * 5
  local place, name, state = writes[at + 2], writes[at + 3], KEYS[keyAt]
  if leases[place] ~= ARGV[1] .. ' ' .. fences[place] .. ' ' .. server then
    causes[state] = '${FENCED}'
  elseif not causes[state] then
    local log, groups = KEYS[keyAt + 1], name and KEYS[keyAt + 2]
    local _, cause = pcall(apply, writes[at + 1], state, log, groups, name, writes[at + 4], writes[at + 5], ARGV[index + 4])
    causes[state] = type(cause) == 'table' and cause.err or cause
  end
  if causes[state] then refusals[#refusals + 1] = { index, causes[state] } end
  keyAt = keyAt + (name and 3 or 2)
end
local result = #refusals > 0 and cjson.encode(refusals) or '[]'
if lastNumber then redis.call('HSET', KEYS[1], 'batch:' .. ARGV[1], ARGV[2]) end
redis.call('HSET', KEYS[2], 'number', ARGV[2], 'refusals', result, 'server', server)
redis.call('EXPIRE', KEYS[2], 3600)
return { server, origin, result }
`;

/**
 * Stores revisions of the network. KEYS: network, manifest. ARGV: our newest manifest, the last revision, the
 * revision that they follow, their format, "1" for records, and the payloads. Returns the server, and why they
 * were refused if they were.
 */
const saveNetwork = `${IDENTIFY}${FORMAT_OF}
local manifest = redis.call('GET', KEYS[2])
local format = not manifest and 1 or formatOf(manifest)
if not format then return { server, 'it now holds another network' } end
if format < tonumber(ARGV[4]) then return { server, 'its format has gone back' } end
local last, isRecord = redis.call('HGET', KEYS[1], 'revision') or '0', ARGV[5] == '1'
local function fieldOf(at) return isRecord and string.format('record:%.0f', ARGV[3] + at - 5) or 'state' end
local isStored = isRecord or last == ARGV[2]
for at = 6, #ARGV do isStored = isStored and redis.call('HGET', KEYS[1], fieldOf(at)) == ARGV[at] end
if isStored then return { server } end
if last ~= ARGV[3] then return { server, 'revision ' .. ARGV[2] .. ' does not follow ' .. last } end
-- This write comes first, so that a full Redis refuses the script.
local written = redis.pcall('HSET', KEYS[1], 'revision', ARGV[2])
if type(written) == 'table' then
  return string.find(written.err, 'OOM') and { server, '${FULL}' } or written
end
if isRecord then
  for at = 6, #ARGV do redis.call('HSET', KEYS[1], fieldOf(at), ARGV[at]) end
  redis.call('HINCRBY', KEYS[1], 'records', #ARGV - 5)
else
  redis.call('UNLINK', KEYS[1])
  redis.call('HSET', KEYS[1], 'revision', ARGV[2], 'state', ARGV[6])
end
return { server }
`;

/**
 * KEYS: network. ARGV: the revision after which records are wanted, or "" for the snapshot and all of them.
 * Returns the server, the revision, the snapshot's revision, the records, and the snapshot if it was wanted.
 */
const readNetwork = `${IDENTIFY}
local stored = redis.call('HMGET', KEYS[1], 'revision', 'records')
local revision = tonumber(stored[1] or 0)
local first, records = revision - tonumber(stored[2] or 0), {}
local after = tonumber(ARGV[1]) or first
if after >= first then
  for at = after + 1, revision do
    records[at - after] = redis.call('HGET', KEYS[1], string.format('record:%.0f', at))
  end
end
return { server, revision, first, records, ARGV[1] == '' and redis.call('HGET', KEYS[1], 'state') }
`;

/**
 * Reads a group at one instant. KEYS: origin, state, log, the bucket's groups. ARGV: the name, and the first
 * record wanted or "" for the snapshot and what follows it. Returns the server and, if known, a GroupReply.
 */
const readGroup = `${IDENTIFY}
local state = redis.call('HMGET', KEYS[2], 'last', 'snapshotSequence', 'doubt')
if not state[1] and redis.call('SISMEMBER', KEYS[4], ARGV[1]) == 0 then return { server } end
local from, snapshot = ARGV[2], ''
if from == '' then
  from = '(' .. (state[2] or '0') .. '-0'
  snapshot = redis.call('HGET', KEYS[2], 'snapshot') or ''
end
local isInDoubt = (state[3] or '') ~= (redis.call('HGET', KEYS[1], 'doubt') or '')
local entries = redis.call('XRANGE', KEYS[3], from, '+')
return { server, { state[1] or '', state[2] or '', snapshot, entries, isInDoubt and 1 or 0 } }
`;

/** A cluster sends a bare PUBLISH to any node, which would reorder. The key pins it. ARGV: channel, text. */
const publishInOrder = "return redis.call('PUBLISH', ARGV[1], ARGV[2])";

/** Gives WAIT a write of its own connection's to wait for. KEYS: origin. Returns the server. */
export const BARRIER = `${IDENTIFY}${IGNORE_MEMORY_LIMIT}
redis.call('HINCRBY', KEYS[1], 'barriers', 1)
return server
`;

export const SCRIPTS = {
  heartbeat,
  setManifest,
  raiseFormat,
  ...LEASE_SCRIPTS,
  commitBatch,
  saveNetwork,
  readNetwork,
  readGroup,
  publishInOrder,
};
