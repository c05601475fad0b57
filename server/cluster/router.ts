import { quote } from "../../core/network/quote.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import { ownerChanged, stopping } from "../groups/refusals.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import type { Host } from "./host.ts";
import {
  fromRefusal,
  type MessageOf,
  type Operation,
  type Post,
  type RequestOf,
  type ResultOf,
} from "./messages.ts";

/** Long enough for a dead owner's lease to run out at the default settings. */
export const OWNER_WAIT_MS = 4500;
/** An owner that has just left may still have answers on the way. */
const LATE_ANSWER_MS = 500;
/** For an owner that keeps its lease and yet says nothing. */
export const MAX_SILENCE_MS = 60_000;
const RETRY_MS = 20;

const REPEATABLE: ReadonlySet<Operation> = new Set(["get", "history", "follow", "flush"]);

interface Routed {
  /** Its place among all requests. */
  readonly turn: number;
  /** New at each sending, so that a late reply to an earlier one is not mistaken for this one's. */
  id: number;
  readonly lane: Lane;
  readonly operation: Operation;
  readonly request: RequestOf<Operation>;
  readonly deadlineMs: number;
  /** The tenure that it last named. */
  tenure: number | null;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** One bucket's requests from this daemon that are not in the hands of its own sessions. */
class Lane {
  readonly bucket: number;
  /** All went to `owner`, in the name of one tenure. */
  readonly sent = new Set<Routed>();
  /** Back from the owner, untouched. They go first, once nothing more can come back. */
  returned: Routed[] = [];
  waiting: Routed[] = [];
  owner: string | null = null;
  tenure: number | null = null;
  retryAtMs = 0;
  lastHeardMs = 0;
  /** When `owner` last seemed able to answer. */
  lastTrustedMs = 0;

  constructor(bucket: number) {
    this.bucket = bucket;
  }
}

/**
 * Takes each request to its group's owner, in order. A bucket's requests are under way to one tenure at a
 * time, and those behind them wait until that one has answered or can no longer write.
 */
export class Router {
  private readonly coordinator: Coordinator;
  private readonly host: Host;
  private readonly post: Post;
  private readonly canHearOthers: () => boolean;
  private readonly lanes: Lane[];
  private readonly busyLanes = new Set<Lane>();
  private readonly sentById = new Map<number, Routed>();
  private lastId = 0;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(coordinator: Coordinator, host: Host, post: Post, canHearOthers: () => boolean) {
    this.coordinator = coordinator;
    this.host = host;
    this.post = post;
    this.canHearOthers = canHearOthers;
    this.lanes = Array.from({ length: coordinator.bucketCount }, (_, bucket) => new Lane(bucket));
  }

  get isIdle(): boolean {
    return this.busyLanes.size === 0;
  }

  route<Name extends Operation>(operation: Name, request: RequestOf<Name>): Promise<ResultOf<Name>> {
    if (this.isClosed) return Promise.reject(stopping());
    const lane = this.lanes[this.coordinator.bucketOf(request.group)];
    const tenure = this.host.tenureOf(lane.bucket);
    if (tenure && !this.busyLanes.has(lane))
      return tenure.perform(operation, request, this.coordinator.daemonId);
    return new Promise((resolve, reject) => {
      const deadlineMs = performance.now() + OWNER_WAIT_MS;
      lane.waiting.push({
        turn: ++this.lastId,
        id: 0,
        lane,
        operation,
        request,
        deadlineMs,
        tenure: null,
        resolve,
        reject,
      });
      this.busyLanes.add(lane);
      this.timer ??= setInterval(() => this.review(), RETRY_MS);
      this.advance(lane);
    });
  }

  settle(message: MessageOf<"answer" | "refusal" | "returned">): void {
    const routed = this.sentById.get(message.id);
    if (!routed) return;
    const { lane } = routed;
    this.takeBack(routed);
    lane.lastHeardMs = performance.now();
    if (message.type === "answer") routed.resolve(message.result);
    else if (message.type === "refusal") routed.reject(fromRefusal(message.refusal));
    else if (message.tenure === null && this.coordinator.isAway(lane.bucket)) {
      lane.tenure = null;
      for (const { request, reject } of [routed, ...lane.waiting.splice(0)]) reject(shardAway(request.group));
    } else {
      lane.returned.push(routed);
      lane.tenure = message.tenure;
      if (message.tenure === null) lane.retryAtMs = lane.lastHeardMs + RETRY_MS;
    }
    this.advance(lane);
  }

  released(from: string, { bucket, tenure }: MessageOf<"released">): void {
    const lane = this.lanes[bucket];
    const [oldest] = lane.sent;
    if (lane.owner !== from || (oldest ?? lane).tenure !== tenure) return;
    this.recall(lane, false);
  }

  channelBroken(peer: string): void {
    for (const lane of this.busyLanes) if (lane.owner === peer) this.recall(lane, true);
  }

  /** Sends what can now be sent, and refuses what has waited too long. */
  review(): void {
    const nowMs = performance.now();
    const reachable = this.canHearOthers() ? this.coordinator.liveDaemons() : [];
    for (const lane of this.busyLanes) {
      if (lane.owner !== null && reachable.includes(lane.owner)) lane.lastTrustedMs = nowMs;
      const isLost = nowMs > lane.lastTrustedMs + LATE_ANSWER_MS || nowMs > lane.lastHeardMs + MAX_SILENCE_MS;
      if (lane.sent.size > 0 && isLost) this.recall(lane, true);
      this.advance(lane);
      const firstInTime = lane.waiting.findIndex((routed) => routed.deadlineMs > nowMs);
      const overdue = lane.waiting.splice(0, firstInTime < 0 ? lane.waiting.length : firstInTime);
      for (const routed of overdue) routed.reject(noOwner(routed.request.group));
    }
    if (this.isIdle) this.stopTimer();
  }

  close(): void {
    this.isClosed = true;
    this.stopTimer();
    for (const lane of this.busyLanes) {
      for (const routed of [...lane.sent, ...lane.returned, ...lane.waiting]) routed.reject(stopping());
    }
    this.busyLanes.clear();
    this.sentById.clear();
  }

  private advance(lane: Lane): void {
    if (!this.busyLanes.has(lane)) return;
    if (lane.returned.length > 0) {
      if (lane.sent.size > 0) return;
      lane.waiting = lane.returned.sort((one, other) => one.turn - other.turn).concat(lane.waiting);
      lane.returned = [];
    }
    if (lane.waiting.length > 0) this.dispatch(lane);
    if (lane.sent.size + lane.waiting.length === 0) this.busyLanes.delete(lane);
  }

  private dispatch(lane: Lane): void {
    const { daemonId } = this.coordinator;
    const owner = this.coordinator.ownerOf(lane.bucket);
    if (lane.sent.size > 0 && (owner !== lane.owner || lane.tenure === null)) return;
    const tenure = this.host.tenureOf(lane.bucket);
    if (tenure) {
      for (const { operation, request, resolve, reject } of lane.waiting.splice(0)) {
        tenure.perform(operation, request, daemonId).then(resolve, reject);
      }
    } else if (owner !== null && owner !== daemonId) this.forward(lane, owner);
    else if (this.coordinator.isAway(lane.bucket)) {
      for (const { request, reject } of lane.waiting.splice(0)) reject(shardAway(request.group));
    }
  }

  private forward(lane: Lane, owner: string): void {
    const nowMs = performance.now();
    if (owner !== lane.owner) {
      lane.owner = owner;
      lane.tenure = null;
    } else if (nowMs < lane.retryAtMs) return;
    if (lane.sent.size === 0) {
      lane.lastHeardMs = nowMs;
      lane.lastTrustedMs = nowMs;
    }
    const { tenure } = lane;
    // Without a tenure to name, one request goes ahead to learn it.
    for (const routed of lane.waiting.splice(0, tenure === null ? 1 : lane.waiting.length)) {
      routed.id = ++this.lastId;
      const { id, operation, request } = routed;
      routed.tenure = tenure;
      lane.sent.add(routed);
      this.sentById.set(id, routed);
      this.post(owner, { type: "request", id, tenure, operation, request });
    }
  }

  /** Stops waiting for the owner. A write that it may have carried out fails, with all before it. */
  private recall(lane: Lane, mayHaveApplied: boolean): void {
    const sent = [...lane.sent];
    const wasOnlyAsking = sent[0]?.tenure === null;
    let failedCount = mayHaveApplied && !wasOnlyAsking ? sent.length : 0;
    while (failedCount > 0 && REPEATABLE.has(sent[failedCount - 1].operation)) failedCount--;
    sent.forEach((routed, at) => {
      this.takeBack(routed);
      if (at < failedCount) routed.reject(ownerChanged(routed.request.group));
      else lane.returned.push(routed);
    });
    lane.tenure = null;
    lane.retryAtMs = performance.now() + RETRY_MS;
    this.advance(lane);
  }

  private takeBack(routed: Routed): void {
    routed.lane.sent.delete(routed);
    this.sentById.delete(routed.id);
  }

  private stopTimer(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

function shardAway(group: string): SteinerError {
  const message = `the Redis shard that has group ${quote(group)} is away; retry shortly, a write with its key`;
  return new SteinerError("UNAVAILABLE", message, { group });
}

function noOwner(group: string): SteinerError {
  const message = `no daemon can serve group ${quote(group)} just now; retry shortly, a write with its key`;
  return new SteinerError("UNAVAILABLE", message, { group });
}
