/**
 * A server's replication id names one unbroken run of its data: a restart or a promotion changes it. A lease
 * names the id that it was taken under, and is void under any other. So a lease that a lagging replica
 * brings back is good for nothing.
 */
export const IDENTIFY = `
local replication = redis.call('INFO', 'replication')
if not string.find(replication, 'role:master', 1, true) then
  return redis.error_reply('READONLY this server is a replica')
end
local server = string.match(replication, 'master_replid:(%x+)')
`;

/** A script that has begun to write is let past `maxmemory`, and a full Redis should still serve reads. */
export const IGNORE_MEMORY_LIMIT = "redis.call('HDEL', KEYS[1], '')";

/** Reads the birth, the doubt and the count of writes. KEYS[1] is the origin. */
export const SIGHT_ORIGIN = `
local function sightOrigin()
  local origin = redis.call('HMGET', KEYS[1], 'birth', 'doubt', 'writes')
  return { origin[1] or '', origin[2] or '', tonumber(origin[3] or 0) }
end
`;
