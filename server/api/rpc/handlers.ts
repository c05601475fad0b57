import { quote } from "../../../core/network/quote.ts";
import type { ControllerMethod } from "../../../core/protocol/controller-methods.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import type { CheckedParams, MethodName, Result } from "../../../core/protocol/methods.ts";
import type { SolveMethod } from "../../../core/protocol/solve-methods.ts";
import type { NamedQuery } from "../../../core/solvers/named-queries.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import type { NetworkMap } from "../../jobs/map/network-map.ts";
import type { QueryPool } from "../../jobs/queries/query-pool.ts";
import { describeChanges, describeNetwork, describeNodes } from "../../network/describe.ts";
import { drawable } from "../../network/drawable.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { type Grant, hasRole, narrowPrefix } from "../access/grant.ts";
import type { AfterReply, GroupsByName } from "../following/groups-by-name.ts";
import type { ControllerReads } from "./controller-reads.ts";
import { openRpcDocument } from "./openrpc.ts";
import { RpcError } from "./rpc-error.ts";

/** What a daemon that is ready works with. */
export interface Services {
  readonly runtime: Runtime;
  readonly groups: Cluster;
  readonly queries: QueryPool;
  readonly map: NetworkMap;
  readonly store?: { readonly isAvailable: boolean; readonly isCutOff?: boolean };
}

export type OpenServices = Services & { readonly reads: ControllerReads };

/** The sender of one message. */
export interface Caller {
  readonly grant: Grant;
  /** Aborts once no reply can reach the sender. */
  readonly gone?: AbortSignal;
  /** Absent over plain HTTP, which cannot carry notifications. */
  readonly socket?: { readonly follower: GroupsByName; readonly afterReply: AfterReply };
}

/** A query's result, or the map, comes as JSON from its worker, so that a large one costs the event loop little. */
export type Outcome<M extends MethodName> = M extends SolveMethod | ControllerMethod | "network.map"
  ? string
  : Result<M>;

type Handlers = {
  readonly [M in MethodName]: (
    params: CheckedParams<M>,
    services: OpenServices,
    caller: Caller,
  ) => Promise<Outcome<M>>;
};

/** Each handler reaches its service before it first waits, which keeps a connection's requests in order. */
export const handlers: Handlers = {
  "group.create": (params, { groups }) => groups.create(params),
  "group.join": ({ group, nodes, holder, ttlMs, key, allowUnreachable }, { groups }, { grant }) =>
    groups.change({ group, join: nodes, holder, ttlMs, key, allowUnreachable, tenant: grant.tenant }),
  "group.leave": ({ group, nodes, holder, key }, { groups }) =>
    groups.change({ group, leave: nodes, holder, key }),
  "group.change": (params, { groups }, { grant }) => groups.change({ ...params, tenant: grant.tenant }),
  "group.get": ({ group }, { groups }) => groups.get(group),
  "group.forwarding": async ({ group }, { groups, reads }) => reads.forwarding(await groups.get(group)),
  "group.delays": async ({ group }, { groups, reads }) =>
    reads.delays(await groups.get(group), groups.liveNetwork),
  "group.subscribe": (params, _services, caller) => {
    const { follower, afterReply } = socketOf(caller);
    return follower.subscribe({ ...params, existingOnly: !hasRole(caller.grant, "write") }, afterReply);
  },
  "group.unsubscribe": ({ group }, _services, caller) => done(socketOf(caller).follower.unsubscribe(group)),
  "groups.subscribe": async ({ prefix: asked, since }, _services, caller) => {
    const prefix = narrowPrefix(caller.grant, asked);
    const { follower, afterReply } = socketOf(caller);
    const stray = since?.find(({ group }) => !group.startsWith(prefix));
    if (stray) {
      const message = `groups.subscribe: since has the group ${quote(stray.group)}, which does not start with ${quote(prefix)}`;
      throw new RpcError("INVALID_PARAMS", message);
    }
    await follower.subscribePrefix({ prefix, since }, afterReply);
    return { prefix };
  },
  "groups.unsubscribe": (_params, _services, caller) => done(socketOf(caller).follower.unsubscribePrefix()),
  "rpc.discover": async () => openRpcDocument(),
  "group.delete": ({ group }, { groups }) => done(groups.delete(group)),
  "group.list": (params, { groups }, { grant }) =>
    groups.list({ ...params, prefix: narrowPrefix(grant, params.prefix) }),
  "group.history": async (params, { groups }) => ({ points: await groups.history(params) }),
  "network.info": async (_params, { groups }) => describeNetwork(groups.liveNetwork),
  "network.update": async ({ dryRun, ...update }, { groups }, { grant }) => {
    const outcome = dryRun ? groups.network.preview(update) : groups.liveNetwork.update(update);
    const result: Result<"network.update"> = await outcome.catch(refuse("network.update"));
    const isShown = (group: string) => group.startsWith(grant.prefix);
    const impact = result.impact && { impact: result.impact.filter(({ group }) => isShown(group)) };
    return { revision: result.revision, affected: result.affected.filter(isShown), ...impact };
  },
  "network.changes": async (_params, { groups }) => describeChanges(groups.liveNetwork.view),
  "network.links": (params, { groups }, { grant }) =>
    groups.network.listLinks(params, grant.prefix).catch(refuse("network.links")),
  "network.map": (_params, { groups, map }) => map.toJson(drawable(groups.liveNetwork.view.changes)),
  "network.nodes": async ({ nodes }, { groups }) => describeNodes(groups.liveNetwork.view, nodes),
  "access.info": async (_params, _services, { grant }) => ({ role: grant.role, prefix: grant.prefix }),
  "solve.tree": (params, services, caller) => solve({ method: "solve.tree", params }, services, caller),
  "solve.forest": (params, services, caller) => solve({ method: "solve.forest", params }, services, caller),
  "solve.tour": (params, services, caller) => solve({ method: "solve.tour", params }, services, caller),
  "solve.median": (params, services, caller) => solve({ method: "solve.median", params }, services, caller),
  "solve.center": (params, services, caller) => solve({ method: "solve.center", params }, services, caller),
  "solve.facilities": (params, services, caller) =>
    solve({ method: "solve.facilities", params }, services, caller),
};

function solve(query: NamedQuery, { queries }: Services, { gone }: Caller): Promise<string> {
  return queries.solve(query, gone).catch(refuse(query.method));
}

function refuse(method: MethodName): (error: unknown) => never {
  return (error) => {
    throw error instanceof InputError ? new RpcError("INVALID_PARAMS", `${method}: ${error.message}`) : error;
  };
}

function done(work: Promise<void>): Promise<Record<string, never>> {
  return work.then(() => ({}));
}

function socketOf({ socket }: Caller): NonNullable<Caller["socket"]> {
  if (socket) return socket;
  throw new RpcError("METHOD_NOT_FOUND", "subscriptions need a WebSocket: connect to /v1/ws");
}
