import { z } from "zod";
import { controllerMethods } from "./controller-methods.ts";
import { feedMethods, groupPrefix } from "./feed-methods.ts";
import { mapMethods } from "./map-methods.ts";
import { networkMethods } from "./network-methods.ts";
import { ROLES, type Role } from "./roles.ts";
import * as schemas from "./schemas.ts";
import { solveMethods } from "./solve-methods.ts";

const group = schemas.name.describe("The group's name");
const nodes = schemas.nodeIds;
const holder = schemas.name.optional().describe("Who holds the nodes; a node stays until all holders leave");
const key = schemas.name.optional().describe("Makes a retry of this request safe for five minutes");
const allowUnreachable = z
  .boolean()
  .optional()
  .describe("A node that cannot be served now becomes a member, and waits in `unreachable`");
const nothing = z.object({});

interface Method {
  readonly summary: string;
  /** The least that a token needs. A parameter named `group` is also held to the token's prefix. */
  readonly role: Role;
  readonly params: z.ZodObject;
  readonly result: z.ZodType;
}

/** Every method on the wire. The daemon checks requests by this list; clients take their types from it. */
export const methods = {
  "group.create": {
    summary: "Create a group with a source or a slack of its own",
    role: "write",
    params: z.strictObject({
      group,
      source: schemas.nodeId.nullable().optional().describe("A member that cannot leave"),
      slack: z.number().nonnegative().optional().describe("How much a reroute must save, as a fraction"),
    }),
    result: schemas.writeResult,
  },
  "group.join": {
    summary: "Add nodes to a group, creating the group if it is missing",
    role: "write",
    params: z.strictObject({
      group,
      nodes,
      holder,
      ttlMs: z.int().positive().optional().describe("Ends the hold unless a join renews it in time"),
      key,
      allowUnreachable,
    }),
    result: schemas.writeResult,
  },
  "group.leave": {
    summary: "Release a holder's nodes from a group",
    role: "write",
    params: z.strictObject({ group, nodes, holder, key }),
    result: schemas.writeResult,
  },
  "group.change": {
    summary: "Join, leave and move the source in one version",
    role: "write",
    params: z.strictObject({
      group,
      join: nodes.optional(),
      leave: nodes.optional(),
      source: schemas.nodeId.nullable().optional().describe("The new source, or null for none"),
      holder,
      key,
      allowUnreachable,
    }),
    result: schemas.writeResult,
  },
  "group.get": {
    summary: "Read a group's tree",
    role: "read",
    params: z.strictObject({ group }),
    result: schemas.tree,
  },
  "group.subscribe": {
    summary: "Receive a group's diffs on this WebSocket, from now or from an earlier position",
    role: "read",
    params: z.strictObject({ group, since: schemas.position.optional() }),
    result: schemas.position.extend({ recovered: z.boolean(), tree: schemas.tree.optional() }),
  },
  "group.unsubscribe": {
    summary: "Stop receiving a group's diffs",
    role: "read",
    params: z.strictObject({ group }),
    result: nothing,
  },
  "group.delete": {
    summary: "Delete a group and its history",
    role: "write",
    params: z.strictObject({ group }),
    result: nothing,
  },
  "group.list": {
    summary: "List groups by name, a page at a time",
    role: "read",
    params: z.strictObject({
      prefix: groupPrefix,
      after: z.string().optional().describe("The `next` of the page before"),
      limit: z.int().positive().optional(),
    }),
    result: z.object({ groups: z.array(schemas.groupSummary), next: z.string().optional() }),
  },
  "group.history": {
    summary: "Read a group's cost over time",
    role: "read",
    params: z.strictObject({
      group,
      from: schemas.timeMs.optional(),
      to: schemas.timeMs.optional(),
      stepMs: z.int().positive().optional(),
    }),
    result: z.object({ points: z.array(schemas.historyPoint) }),
  },
  ...controllerMethods,
  ...networkMethods,
  "access.info": {
    summary: "Tell the caller what its token allows",
    role: "read",
    params: z.strictObject({}),
    result: z.object({
      role: z.enum(ROLES),
      prefix: z.string().describe("How the names of its groups must start; empty for all groups"),
    }),
  },
  ...mapMethods,
  "rpc.discover": {
    summary: "Describe every method, notification and error as an OpenRPC document",
    role: "read",
    params: z.strictObject({}),
    result: z.record(z.string(), z.unknown()),
  },
  ...feedMethods,
  ...solveMethods,
} as const satisfies Record<string, Method>;

/** What the daemon sends to subscribers unasked. */
export const notifications = {
  "group.diff": { summary: "The group's next version", params: schemas.diff },
  "group.reset": { summary: "A whole tree that replaces the subscriber's copy", params: schemas.tree },
  "group.deleted": { summary: "The group is gone", params: z.object({ group: z.string() }) },
  "groups.ready": {
    summary: "Every group that existed when the feed was asked for has been sent or resumed",
    params: z.object({ prefix: z.string() }),
  },
} as const;

export type MethodName = keyof typeof methods;

/** What a client may send. */
export type Params<M extends MethodName> = z.input<(typeof methods)[M]["params"]>;

/** The same after checking: every node id is a string. */
export type CheckedParams<M extends MethodName> = z.output<(typeof methods)[M]["params"]>;

export type Result<M extends MethodName> = z.output<(typeof methods)[M]["result"]>;

export type NotificationName = keyof typeof notifications;

export type NotificationParams<N extends NotificationName> = z.output<(typeof notifications)[N]["params"]>;

export type Notification = {
  [N in NotificationName]: { method: N; params: NotificationParams<N> };
}[NotificationName];
