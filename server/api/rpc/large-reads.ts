import { SteinerError } from "../../../core/protocol/errors.ts";
import type { MethodName } from "../../../core/protocol/methods.ts";
import type { Caller } from "./handlers.ts";

/** A few bytes of these can ask for megabytes, so a connection has only this many under way. */
export const MAX_LARGE_READS_IN_FLIGHT = 64;
export const LARGE_READ_WEIGHT = 8;
const ITEMS_PER_WEIGHT = 2;
/** Keeps the time for which a request is awaited within what a timer can count. */
const MAX_WEIGHT = 2 ** 20;

const LARGE_READS: ReadonlySet<unknown> = new Set<MethodName>([
  "group.get",
  "group.forwarding",
  "group.delays",
  "group.subscribe",
  "group.list",
  "rpc.discover",
  "group.history",
  "network.changes",
  "network.links",
  "network.map",
  "network.nodes",
]);

export function isLargeRead(method: unknown): boolean {
  return LARGE_READS.has(method);
}

/** A guess at a request's cost, with 1 for a small update. Only its proportion to others matters. */
export function weightOf(method: string, params: object = {}): number {
  let itemCount = 0;
  for (const value of Object.values(params)) if (Array.isArray(value)) itemCount += value.length;
  const weight = Math.min(MAX_WEIGHT, Math.ceil(itemCount / ITEMS_PER_WEIGHT));
  return Math.max(weight, isLargeRead(method) ? LARGE_READ_WEIGHT : 1);
}

/** Bounds one batch's reply. A write is always answered, since LIMIT would say that nothing changed. */
export class ReplyBudget {
  private spentBytes = 0;
  private error: SteinerError | undefined;

  constructor(private readonly maxBytes: number) {}

  /** Whether the method is a read that the reply has no room for. */
  excludes(method: string): boolean {
    return this.spentBytes >= this.maxBytes && isLargeRead(method);
  }

  /** Made once, since thousands of requests may get it. */
  get refusal(): SteinerError {
    const message = `the batch's reply is over the limit of ${this.maxBytes} bytes; split the batch`;
    this.error ??= new SteinerError("LIMIT", message, { limit: this.maxBytes });
    return this.error;
  }

  /** The result's JSON. Once the budget is spent, a read throws LIMIT instead. */
  spend(method: string, toJson: () => string, caller: Caller): string {
    if (!isLargeRead(method)) return toJson();
    if (this.excludes(method)) {
      // The subscription is made by now, and its diffs would be of no use without the tree.
      if (method === "group.subscribe") caller.socket?.follower.reader.expel(this.refusal.message);
      throw this.refusal;
    }
    const json = toJson();
    this.spentBytes += Buffer.byteLength(json);
    return json;
  }
}
