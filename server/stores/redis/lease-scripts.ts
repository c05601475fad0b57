import { IDENTIFY, IGNORE_MEMORY_LIMIT, SIGHT_ORIGIN } from "./script-parts.ts";

export type ServerFacts = [run: string, isRewriting: 0 | 1, copies: string];

const READ_RUN = "local run = string.match(redis.call('INFO', 'server'), 'run_id:(%x+)')";

const READ_PERSISTENCE = `
local persistence = redis.call('INFO', 'persistence')
local isRewriting = string.find(persistence, 'aof_rewrite_in_progress:1') or string.find(persistence, 'aof_rewrite_scheduled:1')
`;

/** KEYS: any, to choose a cluster's server. Returns ServerFacts. */
export const DESCRIBE_SERVER = `${READ_RUN}${READ_PERSISTENCE}
local _, onlineCount = string.gsub(redis.call('INFO', 'replication'), 'state=online', '')
return { run, isRewriting and 1 or 0, string.match(redis.call('INFO', 'stats'), 'sync_full:(%d+)') .. ' ' .. onlineCount }
`;

/**
 * Sets a new `doubt` if writes may have been lost, and leaves the grounds in `loss`. The first taker on a changed
 * server judges by the settings before and now. Any taker may bring evidence, which overrules them.
 */
const JUDGE_ORIGIN = `${READ_PERSISTENCE}
local was, names = {}, { 'server', 'run', 'copy', 'durable', 'waited', 'birth', 'writes', 'heir', 'inherited' }
for at, value in ipairs(redis.call('HMGET', KEYS[1], unpack(names))) do was[names[at]] = value end
local durable, waited, loss, doubt = claim.durable, claim.waited, '', server
if durable == '' then durable = was.run == run and was.durable or '0' end
if was.server == server then
  if was.waited == '0' then waited = '0' end
elseif was.server then
  local isPromoted = was.copy == '1' or not string.find(replication, 'master_replid2:0+%s')
  local isRestarted = was.run ~= run and was.copy ~= '1'
  -- Turning the append-only file on rewrites it, so a server that has rewritten may have started from a dump.
  local hasLoadedLog = not isRewriting and string.find(persistence, 'aof_last_rewrite_time_sec:%-1')
  local hasKeptAll = was.durable == '1' and durable == '1' and hasLoadedLog
  if (isPromoted and was.waited ~= '1') or (isRestarted and not hasKeptAll) or claim.suspect == server then
    loss = 'possible'
  end
  -- Later takers compare with this count, which new writes cannot raise.
  was.heir, was.inherited = server, was.writes or '0'
  redis.call('HSET', KEYS[1], 'heir', server, 'inherited', was.inherited)
end
local seen = claim.seen
if seen then
  local isInherited = seen.server ~= server and was.heir == server
  if seen.birth ~= was.birth then
    if isInherited then loss = 'evident' end
  elseif tonumber(isInherited and was.inherited or was.writes or 0) < seen.writeCount then
    loss = 'evident'
    if seen.server == server then doubt = claim.unique end
  end
end
if loss ~= '' then redis.call('HSET', KEYS[1], 'doubt', doubt) end
redis.call('HSET', KEYS[1], 'server', server, 'run', run, 'durable', durable, 'waited', waited)
redis.call('HSETNX', KEYS[1], 'birth', claim.unique)
-- If this verdict never reaches the disk, the count shows it.
redis.call('HINCRBY', KEYS[1], 'writes', 1)
-- This leaves 'copy' at 0 here and in this server's own file, but at 1 on its replicas.
redis.set_repl(redis.REPL_REPLICA)
redis.call('HSET', KEYS[1], 'copy', '1')
redis.set_repl(redis.REPL_AOF)
redis.call('HSET', KEYS[1], 'copy', '0')
redis.set_repl(redis.REPL_ALL)
`;

/** A daemon's last batch number matters only while one of its fences may be good. */
const FORGET_DISPLACED = `
local fields, isHolder = redis.call('HGETALL', KEYS[1]), {}
for at = 1, #fields, 2 do
  if string.find(fields[at], '^holder:') then isHolder[fields[at + 1]] = true end
end
for at = 1, #fields, 2 do
  local id = string.match(fields[at], '^batch:(.*)')
  if id and not isHolder[id] then redis.call('HDEL', KEYS[1], fields[at]) end
end
`;

/**
 * KEYS: origin, then leases. ARGV: our id, the attempt's number, the Claim as JSON with the flags `durable` and
 * `waited` (for replicas), then the dead. Returns the server and the parts of a Take.
 */
const takeLeases = `${IDENTIFY}${SIGHT_ORIGIN}${READ_RUN}
local claim = cjson.decode(ARGV[3])
if claim.run ~= run then return redis.error_reply('ERR Redis restarted or failed over') end
${IGNORE_MEMORY_LIMIT}${JUDGE_ORIGIN}
local replaceable, leases, predecessors, hasTaken = { [ARGV[1]] = true, ['-'] = true }, {}, {}, false
for at = 4, #ARGV do replaceable[ARGV[at]] = true end
for at = 2, #KEYS do
  local lease, bucket = redis.call('GET', KEYS[at]) or '', string.match(KEYS[at], '{(%d+)}')
  local owner, fence, takenOn = string.match(lease, '^(%S+) (%d+)%.%d+ (%x+)$')
  if takenOn ~= server or replaceable[owner] then
    -- The predecessor is stored, since this reply may be lost.
    if owner ~= ARGV[1] then redis.call('HSET', KEYS[1], 'before:' .. bucket, lease) end
    redis.call('HSET', KEYS[1], 'holder:' .. bucket, ARGV[1])
    lease, hasTaken = string.format('%s %.0f.%s %s', ARGV[1], (fence or 0) + 1, ARGV[2], server), true
    redis.call('SET', KEYS[at], lease)
  end
  leases[at - 1], predecessors[at - 1] = lease, redis.call('HGET', KEYS[1], 'before:' .. bucket) or ''
end
if hasTaken then
  redis.call('HSETNX', KEYS[1], 'batch:' .. ARGV[1], 0)
  ${FORGET_DISPLACED}
end
return { server, sightOrigin(), loss, leases, predecessors }
`;

/** KEYS: origin, then leases. ARGV: our id. */
const releaseLeases = `${IDENTIFY}${IGNORE_MEMORY_LIMIT}
for at = 2, #KEYS do
  local owner, rest = string.match(redis.call('GET', KEYS[at]) or '', '^(%S+)( .*)$')
  if owner == ARGV[1] then redis.call('SET', KEYS[at], '-' .. rest) end
end
return { server }
`;

/** KEYS: origin, then leases. Returns the server, the origin and the leases. */
const readLeases = `${IDENTIFY}${SIGHT_ORIGIN}
return { server, sightOrigin(), #KEYS > 1 and redis.call('MGET', unpack(KEYS, 2)) or {} }
`;

export const LEASE_SCRIPTS = { takeLeases, releaseLeases, readLeases };
