// What daemons tell each other. All of it travels as JSON through the coordinator.

import { type ErrorReason, SteinerError } from "../../core/protocol/errors.ts";
import type { Position } from "../../core/protocol/messages.ts";
import type { FeedEvent, GroupPage, Impact, ListRequest, Operation, RequestOf } from "../groups/requests.ts";
import type { NetworkUpdate } from "../network/plan-update.ts";

/** What every daemon is asked, each for the buckets that it serves. */
export type Question =
  | { readonly topic: "list"; readonly request: ListRequest }
  /** For the `count` revisions up to this one. The first release sends no count, which is then 1. */
  | { readonly topic: "repair"; readonly revision: number; readonly isNew: boolean; readonly count?: number }
  | { readonly topic: "preview"; readonly update: NetworkUpdate }
  | {
      readonly topic: "usage";
      readonly links: readonly [from: string, to: string][];
      readonly prefix: string;
    };

export interface Findings {
  readonly buckets: number[];
  readonly page?: GroupPage;
  /** By the last revision, and by each of those before it. */
  readonly affected?: string[];
  readonly affectedEarlier?: string[][];
  readonly impact?: Impact[];
  /** For a dry run that a later change of the network has made bad. Without a reason, it is an `InputError`. */
  readonly refusal?: Refusal;
  readonly groupCounts?: number[];
}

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

/** The first release sends a diff without its position. */
export function withPosition(event: FeedEvent): FeedEvent {
  if (event.kind !== "diff" || event.epoch !== undefined) return event;
  const { epoch, version }: Position = JSON.parse(event.json);
  return { ...event, epoch, version };
}
