// What daemons tell each other. All of it travels as JSON through the coordinator.
import { type ErrorReason, SteinerError } from "../../core/protocol/errors.ts";
import type { HistoryPoint, Tree, WriteResult } from "../../core/protocol/messages.ts";
import type {
  ChangeRequest,
  CreateRequest,
  GroupPage,
  HistoryRequest,
  ListRequest,
  SubscribeRequest,
  SubscribeResult,
} from "../groups/group-service.ts";

/** Where a subscriber starts. The owner's feed carries every later version. */
export interface Start extends SubscribeResult {
  /** The serialised diffs that lead here, when `recovered`. */
  readonly missed: readonly string[];
  readonly owner: string;
}

interface Named {
  readonly group: string;
}

/** What a group's owner does for any daemon. */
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
export type RequestOf<Name extends Operation> = Operations[Name]["request"] & Named;
export type ResultOf<Name extends Operation> = Operations[Name]["result"];

/** What every daemon is asked, each for the buckets that it serves. */
export type Question =
  | { readonly topic: "list"; readonly request: ListRequest }
  | { readonly topic: "repair"; readonly revision: number; readonly isNew: boolean };

export interface Findings {
  readonly buckets: number[];
  readonly page?: GroupPage;
  readonly affected?: string[];
}

export type FeedEvent =
  | { readonly kind: "diff"; readonly json: string }
  | { readonly kind: "deleted"; readonly epoch: string }
  /** The feed has skipped versions, or ended with its owner's lease. */
  | { readonly kind: "interrupted" };

export interface Refusal {
  /** Absent for an unforeseen error, which the owner has logged. */
  readonly reason?: ErrorReason;
  readonly message: string;
  readonly details?: Readonly<Record<string, unknown>>;
}

export type Message =
  | {
      readonly type: "request";
      readonly id: number;
      readonly tenure: number | null;
      readonly operation: Operation;
      readonly request: RequestOf<Operation>;
    }
  | { readonly type: "answer"; readonly id: number; readonly result: unknown }
  | { readonly type: "refusal"; readonly id: number; readonly refusal: Refusal }
  /** The request was not carried out. `tenure` is the one to name, if the sender serves the bucket. */
  | { readonly type: "returned"; readonly id: number; readonly tenure: number | null }
  /** Follows a tenure's last answer: no request that is still unanswered was carried out. */
  | { readonly type: "released"; readonly bucket: number; readonly tenure: number }
  | { readonly type: "question"; readonly id: number; readonly question: Question }
  /** Null when the question could not be answered. */
  | { readonly type: "findings"; readonly id: number; readonly findings: Findings | null }
  | { readonly type: "event"; readonly group: string; readonly event: FeedEvent }
  | { readonly type: "unfollow"; readonly group: string }
  | { readonly type: "created"; readonly group: string }
  /** The snapshots of a bucket's groups, from when the sender held it. The first release ignores it. */
  | {
      readonly type: "offer";
      readonly bucket: number;
      readonly birth: string | undefined;
      readonly groups: readonly [group: string, snapshot: string][];
    }
  | { readonly type: "offerSettled"; readonly bucket: number }
  /** The sender has just learnt of the receiver, and told it nothing before. */
  | { readonly type: "greeting" };

export type MessageOf<Type extends Message["type"]> = Extract<Message, { type: Type }>;

/** Delivers a message to any daemon. One to this daemon is handled at once. */
export type Post = (daemonId: string, message: Message) => void;

export function toRefusal(error: unknown): Refusal {
  if (!(error instanceof SteinerError)) return { message: "the group's owner failed; its log has the cause" };
  return { reason: error.reason, message: error.message, details: error.details };
}

export function fromRefusal({ reason, message, details }: Refusal): Error {
  return reason ? new SteinerError(reason, message, details) : new Error(message);
}
