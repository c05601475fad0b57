import { quote } from "../../core/network/quote.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import { ownerChanged, stopping } from "../groups/refusals.ts";
import type { Operation, RequestOf, ResultOf } from "../groups/requests.ts";
import type { Runtime, Timer } from "../runtime/runtime.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import type { Host } from "./host.ts";
import { fromRefusal, type MessageOf, type Post } from "./messages.ts";

/** Long enough for a dead owner's lease to run out at the default settings. */
export const OWNER_WAIT_MS = 4500;
/** An owner that has just left may still have answers on the way. */
const LATE_ANSWER_MS = 500;
/** For an owner that keeps its lease and yet says nothing. */
export const MAX_SILENCE_MS = 60_000;
const RETRY_MS = 20;

const REPEATABLE: ReadonlySet<Operation> = new Set(["get", "history", "follow", "flush"]);

interface Pending {
  /** Its place among all requests. */
  readonly turn: number;
  /** New at each sending, so that a late reply to an earlier one is not mistaken for this one's. */
  id: number;
  readonly line: Line;
  readonly operation: Operation;
  readonly request: RequestOf<Operation>;
  readonly deadlineMs: number;
  /** The holding that it last named. */
  tenure: number | null;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** One bucket's requests from this daemon that are not in the hands of its own groups. */
class Line {
  /** All went to `owner`, in the name of one holding. */
  readonly sent = new Set<Pending>();
  /** Back from the owner, untouched. They go first, once nothing more can come back. */
  returned: Pending[] = [];
  waiting: Pending[] = [];
  owner: string | null = null;
  tenure: number | null = null;
  retryAtMs = 0;
  lastHeardMs = 0;
  /** When `owner` last seemed able to answer. */
  lastTrustedMs = 0;
  /** The `turn` of the last write that was answered. Its answer may have passed an earlier read's. */
  writtenTurn = 0;

  constructor(readonly bucket: number) {}
}

/**
 * Takes each request to its group's owner, in order. A bucket's requests are under way to one holding at a
 * time, and those behind them wait until that one has answered or can no longer write.
 */
export class Dispatcher {
  private readonly lines: Line[];
  private readonly busyLines = new Set<Line>();
  private readonly sentById = new Map<number, Pending>();
  private lastId = 0;
  private timer: Timer | undefined;
  private isClosed = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly coordinator: Coordinator,
    private readonly host: Host,
    private readonly post: Post,
    private readonly canHearOthers: () => boolean,
  ) {
    this.lines = Array.from({ length: coordinator.bucketCount }, (_, bucket) => new Line(bucket));
  }

  get isIdle(): boolean {
    return this.busyLines.size === 0;
  }

  dispatch<Name extends Operation>(operation: Name, request: RequestOf<Name>): Promise<ResultOf<Name>> {
    if (this.isClosed) return Promise.reject(stopping());
    const line = this.lines[this.coordinator.bucketOf(request.group)];
    if (this.host.serves(line.bucket) && !this.busyLines.has(line)) {
      return this.host.groups.perform(operation, request, this.coordinator.daemonId);
    }
    return new Promise((resolve, reject) => {
      const deadlineMs = this.runtime.steadyMs() + OWNER_WAIT_MS;
      line.waiting.push({
        turn: ++this.lastId,
        id: 0,
        line,
        operation,
        request,
        deadlineMs,
        tenure: null,
        resolve,
        reject,
      });
      this.busyLines.add(line);
      this.timer ??= this.runtime.every(RETRY_MS, () => this.review());
      this.advance(line);
    });
  }

  settle(message: MessageOf<"answer" | "refusal" | "returned">): void {
    const pending = this.sentById.get(message.id);
    if (!pending) return;
    const { line } = pending;
    this.takeBack(pending);
    line.lastHeardMs = this.runtime.steadyMs();
    if (message.type === "answer") {
      if (!REPEATABLE.has(pending.operation)) line.writtenTurn = pending.turn;
      pending.resolve(message.result);
    } else if (message.type === "refusal") pending.reject(fromRefusal(message.refusal));
    else if (message.tenure === null && this.coordinator.isAway(line.bucket)) {
      line.tenure = null;
      for (const { request, reject } of [pending, ...line.waiting.splice(0)])
        reject(shardAway(request.group));
    } else {
      line.returned.push(pending);
      line.tenure = message.tenure;
      if (message.tenure === null) line.retryAtMs = line.lastHeardMs + RETRY_MS;
    }
    this.advance(line);
  }

  released(from: string, { bucket, tenure }: MessageOf<"released">): void {
    const line = this.lines[bucket];
    const [oldest] = line.sent;
    if (line.owner !== from || (oldest ?? line).tenure !== tenure) return;
    this.recall(line, false);
  }

  channelBroken(peer: string): void {
    for (const line of this.busyLines) if (line.owner === peer) this.recall(line, true);
  }

  /** Sends what can now be sent, and refuses what has waited too long. */
  review(): void {
    const nowMs = this.runtime.steadyMs();
    const reachable = this.canHearOthers() ? this.coordinator.liveDaemons() : [];
    for (const line of this.busyLines) {
      if (line.owner !== null && reachable.includes(line.owner)) line.lastTrustedMs = nowMs;
      const isLost = nowMs > line.lastTrustedMs + LATE_ANSWER_MS || nowMs > line.lastHeardMs + MAX_SILENCE_MS;
      if (line.sent.size > 0 && isLost) this.recall(line, true);
      this.advance(line);
      const firstInTime = line.waiting.findIndex((pending) => pending.deadlineMs > nowMs);
      const overdue = line.waiting.splice(0, firstInTime < 0 ? line.waiting.length : firstInTime);
      for (const pending of overdue) pending.reject(noOwner(pending.request.group));
    }
    if (this.isIdle) this.stopTimer();
  }

  close(): void {
    this.isClosed = true;
    this.stopTimer();
    for (const line of this.busyLines) {
      for (const pending of [...line.sent, ...line.returned, ...line.waiting]) pending.reject(stopping());
    }
    this.busyLines.clear();
    this.sentById.clear();
  }

  private advance(line: Line): void {
    if (!this.busyLines.has(line)) return;
    if (line.returned.length > 0) {
      if (line.sent.size > 0) return;
      line.waiting = line.returned.sort((one, other) => one.turn - other.turn).concat(line.waiting);
      line.returned = [];
    }
    if (line.waiting.length > 0) this.sendWaiting(line);
    if (line.sent.size + line.waiting.length === 0) this.busyLines.delete(line);
  }

  private sendWaiting(line: Line): void {
    const { daemonId } = this.coordinator;
    const owner = this.coordinator.ownerOf(line.bucket);
    if (line.sent.size > 0 && (owner !== line.owner || line.tenure === null)) return;
    if (this.host.serves(line.bucket)) {
      for (const { operation, request, resolve, reject } of line.waiting.splice(0)) {
        this.host.groups.perform(operation, request, daemonId).then(resolve, reject);
      }
    } else if (owner !== null && owner !== daemonId) this.forward(line, owner);
    else if (this.coordinator.isAway(line.bucket)) {
      for (const { request, reject } of line.waiting.splice(0)) reject(shardAway(request.group));
    }
  }

  private forward(line: Line, owner: string): void {
    const nowMs = this.runtime.steadyMs();
    if (owner !== line.owner) {
      line.owner = owner;
      line.tenure = null;
    } else if (nowMs < line.retryAtMs) return;
    if (line.sent.size === 0) {
      line.lastHeardMs = nowMs;
      line.lastTrustedMs = nowMs;
    }
    const { tenure } = line;
    // Without a holding to name, one request goes ahead to learn it.
    for (const pending of line.waiting.splice(0, tenure === null ? 1 : line.waiting.length)) {
      pending.id = ++this.lastId;
      const { id, operation, request } = pending;
      pending.tenure = tenure;
      line.sent.add(pending);
      this.sentById.set(id, pending);
      this.post(owner, { type: "request", id, tenure, operation, request });
    }
  }

  /** Stops waiting for the owner. A write that it may have carried out fails, as does all before any write. */
  private recall(line: Line, mayHaveApplied: boolean): void {
    const sent = [...line.sent];
    const wasOnlyAsking = sent[0]?.tenure === null;
    let failedCount = mayHaveApplied && !wasOnlyAsking ? sent.length : 0;
    const isRepeatable = ({ operation, turn }: Pending) =>
      REPEATABLE.has(operation) && turn > line.writtenTurn;
    while (failedCount > 0 && isRepeatable(sent[failedCount - 1])) failedCount--;
    sent.forEach((pending, at) => {
      this.takeBack(pending);
      if (at < failedCount) pending.reject(ownerChanged(pending.request.group));
      else line.returned.push(pending);
    });
    line.tenure = null;
    line.retryAtMs = this.runtime.steadyMs() + RETRY_MS;
    this.advance(line);
  }

  private takeBack(pending: Pending): void {
    pending.line.sent.delete(pending);
    this.sentById.delete(pending.id);
  }

  private stopTimer(): void {
    this.timer?.cancel();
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
