// What can be asked of a group, and what it answers.
import type {
  GroupSummary,
  HistoryPoint,
  Position,
  Tree,
  WriteResult,
} from "../../core/protocol/messages.ts";
import type { Result } from "../../core/protocol/methods.ts";
import type { HistoryRange } from "./state/cost-history.ts";

export interface Named {
  readonly group: string;
}

export interface CreateRequest extends Named {
  readonly source?: string | null;
  readonly slack?: number;
}

/** Leaves apply before joins, so a node in both lists stays. `source: null` clears the source. */
export interface ChangeRequest extends Named {
  readonly join?: readonly string[];
  readonly leave?: readonly string[];
  readonly source?: string | null;
  readonly holder?: string;
  readonly ttlMs?: number;
  readonly key?: string;
  readonly allowUnreachable?: boolean;
  /** Whose share the holds count in. */
  readonly tenant?: string;
}

export interface SubscribeRequest extends Named {
  readonly since?: Position;
  /** Refuse a missing group rather than create it. */
  readonly existingOnly?: boolean;
}

export interface SubscribeResult extends Position {
  recovered: boolean;
  tree?: Tree;
}

/** Where a subscriber starts. The owner's feed carries every later version. */
export interface Start extends SubscribeResult {
  /** The serialised diffs that lead here, when `recovered`. */
  readonly missed: readonly string[];
  readonly owner: string;
}

export interface HistoryRequest extends Named, HistoryRange {}

export interface ListRequest {
  readonly after?: string;
  readonly limit?: number;
  readonly prefix?: string;
}

/** What a change of the network would do to one group. */
export type Impact = NonNullable<Result<"network.update">["impact"]>[number];

export interface GroupPage {
  groups: GroupSummary[];
  /** The `after` of the next page, when there is one. */
  next?: string;
}

/** What a group's owner does for any daemon. These names travel between daemons. */
interface Operations {
  create: { request: CreateRequest; result: WriteResult };
  change: { request: ChangeRequest; result: WriteResult };
  delete: { request: Named; result: object };
  get: { request: Named; result: Tree };
  history: { request: HistoryRequest; result: HistoryPoint[] };
  follow: { request: SubscribeRequest; result: Start };
  /** Answered once the feed has carried all that earlier requests changed. */
  flush: { request: Named; result: object };
}

export type Operation = keyof Operations;
export type RequestOf<Name extends Operation> = Operations[Name]["request"];
export type ResultOf<Name extends Operation> = Operations[Name]["result"];

export type FeedEvent =
  | (Position & { readonly kind: "diff"; readonly json: string })
  | { readonly kind: "deleted"; readonly epoch: string }
  /** The feed may have skipped versions, or has ended with its owner's lease. */
  | { readonly kind: "interrupted" };

/** Whether a request brings its group into being, if there is none. Only leaving or reading does not. */
export function createsGroup(name: string, request: unknown): boolean {
  if (name === "follow") return !(request as SubscribeRequest).existingOnly;
  if (name !== "change") return name === "create";
  const { join, source } = request as ChangeRequest;
  return join !== undefined || typeof source === "string";
}
