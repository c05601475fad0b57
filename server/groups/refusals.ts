import { quote } from "../../core/network/quote.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import type { GroupSettings } from "./state/settings.ts";

export function unknownGroup(group: string): SteinerError {
  const message = `there is no group ${quote(group)}; joining a node to it creates it`;
  return new SteinerError("UNKNOWN_GROUP", message, { group });
}

export function groupExists(group: string, { source, slack }: GroupSettings): SteinerError {
  const message =
    `group ${quote(group)} already exists with ${source === null ? "no source" : `source ${quote(source)}`} ` +
    `and slack ${slack}; use those settings, or delete it first`;
  return new SteinerError("GROUP_EXISTS", message, { group, source, slack });
}

export function isSource(group: string, node: string): SteinerError {
  const message = `node ${quote(node)} is the source of group ${quote(group)} and cannot leave; change the source first`;
  return new SteinerError("IS_SOURCE", message, { group, node });
}

export function unreachable(group: string, node: string, other: string): SteinerError {
  const message =
    `node ${quote(node)} has no path to ${quote(other)}, so both cannot be in group ${quote(group)}; ` +
    "join it to another group, or with allowUnreachable";
  return new SteinerError("UNREACHABLE", message, { group, node });
}

export function isDown(group: string, node: string, down: string): SteinerError {
  const message =
    `node ${quote(node)} cannot be served in group ${quote(group)} while ${down === node ? "it" : quote(down)} is down; ` +
    "with allowUnreachable it joins and waits";
  return new SteinerError("UNREACHABLE", message, { group, node });
}

export function tooManyGroups(group: string, maxGroups: number): SteinerError {
  const message = `group ${quote(group)} would pass the limit of ${maxGroups} groups; delete one first`;
  return new SteinerError("LIMIT", message, { group, limit: maxGroups });
}

export function tooManyKeys(group: string, limit: number, scope: "group" | "daemon"): SteinerError {
  const message =
    `a write to group ${quote(group)} would pass the limit of ${limit} keys that one ${scope} remembers; ` +
    "keys last five minutes, so wait, put more nodes in each request, or send no key";
  return new SteinerError("LIMIT", message, { group, limit });
}

export function keyReused(group: string, key: string): SteinerError {
  const message =
    `the key ${quote(key)} was used for a different request to group ${quote(group)} in the last five minutes; ` +
    "give each request a key of its own";
  return new SteinerError("KEY_REUSED", message, { group, key });
}

export function tooManyHolds(group: string, limit: number, scope: "token" | "daemon"): SteinerError {
  const message =
    `a join to group ${quote(group)} would pass the limit of ${limit} holds with a holder or a ttlMs for one ${scope}; ` +
    "release some first";
  return new SteinerError("LIMIT", message, { group, limit });
}

export function unusableGroup(group: string, cause: string, remedy: string): SteinerError {
  const message = `the stored group ${quote(group)} cannot be used: ${cause}. ${remedy}, or delete the group`;
  return new SteinerError("UNAVAILABLE", message, { group, damaged: true });
}

/** The cause goes to the log, not to clients: it may name paths and hosts. */
export function storeUnavailable(group: string): SteinerError {
  const message = `the store failed for group ${quote(group)}; a write may have applied, so retry it with its key`;
  return new SteinerError("UNAVAILABLE", message, { group });
}

export function ownerChanged(group: string): SteinerError {
  const message = `group ${quote(group)} is moving to another daemon; a write may have applied, so retry it with its key`;
  return new SteinerError("UNAVAILABLE", message, { group });
}

export function stopping(): SteinerError {
  return new SteinerError("UNAVAILABLE", "the daemon is stopping; retry once it is back");
}

/** One for all groups: an error for each took 3% of a restart. */
export const NOT_LOADED = new SteinerError("UNAVAILABLE", "the group is not loaded yet; retry shortly");
