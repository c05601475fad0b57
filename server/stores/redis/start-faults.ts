import { InputError, messageOf } from "../../../core/protocol/errors.ts";

/** Redis cannot serve now, and may later without any change to the daemon's settings. */
export class RedisNotReady extends Error {
  override readonly name = "RedisNotReady";
}

/** Such a message holds a host's name, which could be any word. */
const SOCKET_FAULT = /\b(connect|getaddrinfo) E[A-Z_]+\b/;
/** Told by their texts, since ioredis and the store pass on no more than that. */
const MISTAKES = [
  /\b(WRONGPASS|NOAUTH|NOPERM|DENIED|WRONGTYPE)\b|invalid password/,
  /user executing the script can't|ACL failure in script|unknown command/,
  /DB index|SELECT is not allowed/,
  /certificate|SSL routines|Protocol error/,
  /is damaged/,
];

/** When a name has several addresses, Node's error for them all has no message of its own. */
function causeOf(error: unknown): string {
  const causes = error instanceof AggregateError ? error.errors.map(causeOf) : [messageOf(error).trim()];
  return [...new Set(causes)].join("; ") || "no answer";
}

function isMistake(error: unknown): boolean {
  if (error instanceof AggregateError) return error.errors.some(isMistake);
  const cause = messageOf(error);
  return (
    error instanceof InputError || (!SOCKET_FAULT.test(cause) && MISTAKES.some((text) => text.test(cause)))
  );
}

/** Sorts what failed at start into a mistake, for which the daemon exits, and an outage, which it waits out. */
export function startFault(error: unknown, place: string): InputError | RedisNotReady {
  if (error instanceof InputError) return error;
  return isMistake(error)
    ? new InputError(`Cannot use ${place} (${causeOf(error)}). Check --redis, and how Redis is set up.`)
    : new RedisNotReady(`${place} is not ready (${causeOf(error)})`);
}
