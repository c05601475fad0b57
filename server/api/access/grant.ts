import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import { ROLES, type Role } from "../../../core/protocol/roles.ts";

/** What a caller may do, and to the groups whose names start how. */
export interface Grant {
  readonly role: Role;
  readonly prefix: string;
  /** Stands for the token in limits, and in the store. The same on every daemon, and empty without tokens. */
  readonly tenant: string;
}

/** Everyone's, on a daemon without tokens. */
export const FULL_GRANT: Grant = { role: "admin", prefix: "", tenant: "" };

export function hasRole(grant: Grant, needed: Role): boolean {
  return grant.role === "admin" || grant.role === needed || (grant.role === "write" && needed === "read");
}

export function requireRole(grant: Grant, needed: Role, action: string): void {
  if (hasRole(grant, needed)) return;
  const enough = ROLES.slice(ROLES.indexOf(needed)).join(" or ");
  const message = `${action} needs a token with the role ${enough}, and this one has ${grant.role}`;
  throw new SteinerError("FORBIDDEN", message, { needed });
}

/** Says the same whether or not the group exists. */
export function requireGroup({ prefix }: Grant, group: string): void {
  if (group.startsWith(prefix)) return;
  const message = `group ${quote(group)} is not for this token; use a name that starts with ${quote(prefix)}`;
  throw new SteinerError("FORBIDDEN", message, { group, prefix });
}

/** The prefix of the groups that are both asked for and granted. */
export function narrowPrefix({ prefix }: Grant, asked = ""): string {
  if (asked.startsWith(prefix)) return asked;
  if (prefix.startsWith(asked)) return prefix;
  const message = `the prefix ${quote(asked)} is not for this token; use one that starts with ${quote(prefix)}`;
  throw new SteinerError("FORBIDDEN", message, { prefix });
}
