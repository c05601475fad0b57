export type { Forwarding, ForwardingEntry } from "../../core/forwarding/entries.ts";
export type { ForwardingPlan, ForwardingStep } from "../../core/forwarding/forwarding-table.ts";
export type {
  Diff,
  GroupSummary,
  HistoryPoint,
  Link,
  Position,
  Tree,
} from "../../core/protocol/messages.ts";
export type { Params, Result } from "../../core/protocol/methods.ts";
export type { TreeState } from "../../core/protocol/tree-state.ts";
export { CallError, type CallErrorReason } from "./call-error.ts";
export { type ClientState, SteinerClient } from "./client.ts";
export type { Feed } from "./feed.ts";
export type { SubscriptionState } from "./follower.ts";
export { ForwardingTable, forwardingOf, planForwarding } from "./forwarding.ts";
export type { LinkChange, NodeChange } from "./network-changes.ts";
export type { ClientOptions } from "./options.ts";
export type { Subscription } from "./subscription.ts";
export { toTree } from "./tree-arguments.ts";
