import { isOpen } from "./troubles.ts";

/** What each method that writes asks for, in the terms of `group.change`. */
const REQUESTS = {
  "group.join": ({ nodes, holder, ttlMs, allowUnreachable }) => ({
    join: nodes,
    holder,
    ttlMs,
    allowUnreachable,
  }),
  "group.leave": ({ nodes, holder }) => ({ leave: nodes, holder }),
  "group.change": (params) => params,
  "group.create": ({ source = null }) => ({ source }),
};

export const requestOf = ({ method, params }) => REQUESTS[method]?.(params);

/**
 * One group's writes. The calls that repeat a request under one key are one write. `acks` are its answers, and
 * `open` the calls that may have taken effect without one. `ackByEpoch` is for the answers that fix its version.
 */
export function collectWrites(calls, troubles) {
  const writes = new Map();
  for (const call of calls) {
    const request = requestOf(call);
    if (!request) continue;
    const { join = [], leave = [], source, holder = "", ttlMs, allowUnreachable } = request;
    const { key } = call.params;
    const name = key
      ? `${key} +${join.toSorted()} -${leave.toSorted()} ${source} ${holder} ${ttlMs} ${allowUnreachable}`
      : call;
    if (!writes.has(name))
      writes.set(name, {
        key,
        join,
        leave,
        source,
        holder,
        ttlMs,
        allowUnreachable,
        ms: call.ms,
        calls: [],
        acks: [],
        open: [],
      });
    const write = writes.get(name);
    write.calls.push(call);
    if (call.result) write.acks.push(call);
    else if (isOpen(call)) write.open.push(call);
  }
  for (const write of writes.values()) {
    write.ackByEpoch = new Map();
    write.acks.sort((one, other) => one.doneMs - other.doneMs);
    write.openUntilMs = Math.max(0, ...write.open.map((call) => troubles.lastEffectMs(call)));
  }
  return [...writes.values()];
}

/** The write's first call, unless it had been sent again by then. */
export const onlyCall = ({ calls }, untilMs) =>
  calls.length === 1 || calls[1].ms > untilMs ? calls[0] : undefined;

/** Whether the call makes its group when that is missing. */
export function createsGroup(call) {
  if (call.method === "group.subscribe") return call.role !== "read";
  const request = requestOf(call);
  return call.method === "group.create" || request?.join !== undefined || typeof request?.source === "string";
}
