/**
 * A server's replication id names one unbroken run of its data: a restart or a promotion changes it. A lease
 * names the id that it was taken under, and is void under any other. So a lease that a lagging replica
 * brings back is good for nothing.
 */
const IDENTIFY = `
local replication = redis.call('INFO', 'replication')
if not string.find(replication, 'role:master', 1, true) then
  return redis.error_reply('READONLY this server is a replica')
end
local server = string.match(replication, 'master_replid:(%x+)')
`;

/** A script that has begun to write is let past `maxmemory`, and a full Redis should still serve reads. */
const IGNORE_MEMORY_LIMIT = "redis.call('HDEL', KEYS[1], '')";

/** Leaves `copy` at 0 here and in this server's own file, but at 1 on its replicas. KEYS[1] is the origin. */
const MARK_COPIES = `
redis.set_repl(redis.REPL_REPLICA)
redis.call('HSET', KEYS[1], 'copy', '1')
redis.set_repl(redis.REPL_AOF)
redis.call('HSET', KEYS[1], 'copy', '0')
redis.set_repl(redis.REPL_ALL)
`;

/** The format of a stored manifest, or nil unless it is ours in a format that we read. ARGV[1] is our newest. */
const FORMAT_OF = `
local function formatOf(manifest)
  local pattern = '"format":(%d+)'
  local format = tonumber(string.match(manifest, pattern))
  local isOurs = string.gsub(manifest, pattern, '') == string.gsub(ARGV[1], pattern, '')
  if format and isOurs and format <= tonumber(string.match(ARGV[1], pattern)) then return format end
end
`;

/**
 * Renews a daemon and drops the dead. KEYS: daemons, manifest, origin. ARGV: our newest manifest, our id, the
 * lease in ms, the manifest for a store that has lost its own, and a BeatRequest as JSON. Returns another's
 * manifest, or a BeatReply.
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

export interface BeatRequest {
  /** For an origin that has none. */
  readonly birth: string;
  /** The server and the birth at our last beat. */
  readonly life: string;
  readonly peers: readonly string[];
  readonly graceMs: number;
  readonly dead: readonly string[];
}

/** A daemon with nothing to write would not notice a full Redis but for `isFull`. */
export type BeatReply = [
  wasListed: 0 | 1,
  live: string[],
  awaited: string[],
  life: string,
  isFull: 0 | 1,
  format: number,
];

/**
 * Raises the manifest's format, unless a live daemon's id says that it does not read it. KEYS: daemons,
 * manifest. ARGV: our newest manifest, the raised one. Returns the server and the format now stored.
 */
const raiseFormat = `${IDENTIFY}${FORMAT_OF}
local format, wanted = formatOf(redis.call('GET', KEYS[2]) or ''), formatOf(ARGV[2])
if not format then return redis.error_reply('ERR its manifest is gone, or is not ours') end
if format >= wanted then return { server, format } end
local entries, now = redis.call('HGETALL', KEYS[1]), redis.call('TIME')[1] * 1000
for at = 1, #entries, 2 do
  local reads = tonumber(string.match(entries[at], '^(%d+)%-') or 1)
  if reads < wanted and tonumber(entries[at + 1]) >= now then return { server, format } end
end
redis.call('SET', KEYS[2], ARGV[2])
return { server, wanted }
`;

/**
 * Sets the manifest. KEYS: daemons, manifest. ARGV: ours, the one to replace or "", then ids known to be
 * dead. Returns the manifest now stored. It is not replaced while a daemon lives.
 */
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
 * Takes leases. KEYS: origin, then leases. ARGV: our id, the attempt's number, whether the server is durable,
 * whether we wait for replicas, a birth for an origin that has none, then ids known to be dead. Returns the
 * server, the birth, the doubt, each lease as it now is, and the lease that came before each run of ours.
 *
 * The first taker on a changed server judges whether writes may have been lost, and if so sets a new `doubt`.
 */
const takeLeases = `${IDENTIFY}${IGNORE_MEMORY_LIMIT}
local run = string.match(redis.call('INFO', 'server'), 'run_id:(%x+)')
local was = redis.call('HMGET', KEYS[1], 'server', 'run', 'copy', 'durable', 'waited')
local durable, waited = ARGV[3], ARGV[4]
if was[1] == server then
  if was[4] == '0' then durable = '0' end
  if was[5] == '0' then waited = '0' end
elseif was[1] then
  local isPromoted = was[3] == '1' or not string.find(replication, 'master_replid2:0+%s')
  local isRestarted = was[2] ~= run and was[3] ~= '1'
  if (isPromoted and was[5] ~= '1') or (isRestarted and was[4] ~= '1') then
    redis.call('HSET', KEYS[1], 'doubt', server)
  end
end
redis.call('HSET', KEYS[1], 'server', server, 'run', run, 'durable', durable, 'waited', waited)
redis.call('HSETNX', KEYS[1], 'birth', ARGV[5])
${MARK_COPIES}
local replaceable, leases = { [ARGV[1]] = true, ['-'] = true }, {}
local predecessors = {}
for at = 6, #ARGV do replaceable[ARGV[at]] = true end
for at = 2, #KEYS do
  local lease = redis.call('GET', KEYS[at]) or ''
  local owner, fence, takenOn = string.match(lease, '^(%S+) (%d+)%.%d+ (%x+)$')
  local field = 'before:' .. string.match(KEYS[at], '{(%d+)}')
  if takenOn ~= server or replaceable[owner] then
    -- Stored, since this reply may be lost.
    if owner ~= ARGV[1] then redis.call('HSET', KEYS[1], field, lease) end
    lease = string.format('%s %.0f.%s %s', ARGV[1], (fence or 0) + 1, ARGV[2], server)
    redis.call('SET', KEYS[at], lease)
  end
  leases[at - 1], predecessors[at - 1] = lease, redis.call('HGET', KEYS[1], field) or ''
end
local origin = redis.call('HMGET', KEYS[1], 'birth', 'doubt')
return { server, origin[1], origin[2] or '', leases, predecessors }
`;

/** KEYS: origin, then leases. ARGV: our id. */
const releaseLeases = `${IDENTIFY}${IGNORE_MEMORY_LIMIT}
for at = 2, #KEYS do
  local owner, rest = string.match(redis.call('GET', KEYS[at]) or '', '^(%S+)( .*)$')
  if owner == ARGV[1] then redis.call('SET', KEYS[at], '-' .. rest) end
end
return { server }
`;

/** KEYS: origin, then leases. ARGV: "1" to mark replicas that joined since. Returns the server and the leases. */
const readLeases = `${IDENTIFY}
if ARGV[1] == '1' and redis.call('HGET', KEYS[1], 'server') == server then
${IGNORE_MEMORY_LIMIT}${MARK_COPIES}
end
return { server, redis.call('MGET', unpack(KEYS, 2)) }
`;

/**
 * Applies a batch. KEYS: origin, our last batch, and on a cluster all the others.
 * ARGV: our id, the batch's number, JSON of the key prefixes, of their fences and of five values for each
 * write (kind, place of its prefix, name, sequence, extent), then a payload for each write. Returns the server
 * and the refusals as JSON. Sequences travel as strings, since Lua would print large ones with an exponent.
 */
const commitBatch = `${IDENTIFY}
local previous = redis.call('HMGET', KEYS[2], 'number', 'refusals', 'server')
if previous[1] == ARGV[2] and previous[3] == server then return { server, previous[2] } end
if tonumber(previous[1] or 0) > tonumber(ARGV[2]) then return redis.error_reply('LATE this batch was given up') end
local doubt = redis.call('HGET', KEYS[1], 'doubt') or ''

local function apply(kind, prefix, name, sequence, extent, payload)
  local state, log = prefix .. 'state:' .. name, prefix .. 'log:' .. name
  if kind == 'delete' then
    redis.call('UNLINK', state, log)
    redis.call('SREM', prefix .. 'groups', name)
    return
  end
  local stored = redis.call('HGET', state, 'last')
  local last = stored or '0'
  if kind == 'append' then
    if tonumber(sequence) ~= tonumber(last) + 1 then
      return 'record ' .. sequence .. ' does not follow ' .. last
    end
    redis.call('XADD', log, extent .. '-0', 'first', sequence, 'records', payload)
    redis.call('HSET', state, 'last', extent, 'doubt', doubt)
  else
    local previous = redis.call('HGET', state, 'snapshotSequence') or '0'
    if tonumber(sequence) > tonumber(last) or tonumber(sequence) < tonumber(previous) then
      return 'snapshot ' .. sequence .. ' is not between ' .. previous .. ' and ' .. last
    end
    redis.call('HSET', state, 'last', last, 'snapshotSequence', sequence, 'snapshot', payload, 'doubt', doubt)
    redis.call('XTRIM', log, 'MINID', extent)
  end
  if not stored then redis.call('SADD', prefix .. 'groups', name) end
end

local prefixes, fences, writes = unpack(cjson.decode(ARGV[3]))
local leases = {}
for place, prefix in ipairs(prefixes) do leases[place] = prefix .. 'lease' end
if #leases > 0 then leases = redis.call('MGET', unpack(leases)) end
local causes, refusals = {}, {}
for index = 0, #writes / 5 - 1 do
  local at = index * 5
  local place, name = writes[at + 2], writes[at + 3]
  if leases[place] ~= ARGV[1] .. ' ' .. fences[place] .. ' ' .. server then
    causes[name] = 'FENCED'
  elseif not causes[name] then
    local _, cause = pcall(apply, writes[at + 1], prefixes[place], name, writes[at + 4], writes[at + 5], ARGV[index + 4])
    causes[name] = type(cause) == 'table' and cause.err or cause
  end
  if causes[name] then refusals[#refusals + 1] = { index, causes[name] } end
end
local result = #refusals > 0 and cjson.encode(refusals) or '[]'
redis.call('HSET', KEYS[2], 'number', ARGV[2], 'refusals', result, 'server', server)
redis.call('EXPIRE', KEYS[2], 3600)
return { server, result }
`;

/**
 * Stores a revision of the network. KEYS: network, manifest. ARGV: our newest manifest, the revision, the
 * payload, the revision that it follows, its format, and "1" for a record. Returns the server, and why it was
 * refused if it was.
 */
const saveNetwork = `${IDENTIFY}${FORMAT_OF}
local manifest = redis.call('GET', KEYS[2])
local format = not manifest and 1 or formatOf(manifest)
if not format then return { server, 'it now holds another network' } end
if format < tonumber(ARGV[5]) then return { server, 'its format has gone back' } end
local last, record = redis.call('HGET', KEYS[1], 'revision') or '0', 'record:' .. ARGV[2]
if ARGV[6] == '1' or last == ARGV[2] then
  if redis.call('HGET', KEYS[1], ARGV[6] == '1' and record or 'state') == ARGV[3] then return { server } end
end
if last ~= ARGV[4] then return { server, 'revision ' .. ARGV[2] .. ' does not follow ' .. last } end
-- This write comes first, so that a full Redis refuses the script.
redis.call('HSET', KEYS[1], 'revision', ARGV[2])
if ARGV[6] == '1' then
  redis.call('HSET', KEYS[1], record, ARGV[3])
  redis.call('HINCRBY', KEYS[1], 'records', 1)
else
  redis.call('UNLINK', KEYS[1])
  redis.call('HSET', KEYS[1], 'revision', ARGV[2], 'state', ARGV[3])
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
 * record wanted or "" for the snapshot and what follows it. Returns the server and, if known, a StoredGroup.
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

/** A missing value is "". */
export type StoredGroup = [
  last: string,
  snapshotSequence: string,
  snapshot: string,
  entries: [id: string, fields: ["first", string, "records", string]][],
  isInDoubt: 0 | 1,
];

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
  takeLeases,
  releaseLeases,
  readLeases,
  commitBatch,
  saveNetwork,
  readNetwork,
  readGroup,
  publishInOrder,
};
