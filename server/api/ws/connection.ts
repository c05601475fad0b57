import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import type { Cluster } from "../../cluster/cluster.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Grant } from "../access/grant.ts";
import { type AfterReply, GroupsByName } from "../following/groups-by-name.ts";
import type { Limits } from "../limits.ts";
import type { Lane, Steps } from "../pacing/lane.ts";
import type { JsonRpc, Reply } from "../rpc/json-rpc.ts";
import { MAX_LARGE_READS_IN_FLIGHT } from "../rpc/large-reads.ts";
import { type Message, parseMessage } from "../rpc/parse-message.ts";
import { RpcError } from "../rpc/rpc-error.ts";
import { type Flusher, Outbox } from "./outbox.ts";
import type { Wire } from "./wire.ts";

const GOING_AWAY = 1001;
const NO_GOODBYE = 1006;
const POLICY_VIOLATION = 1008;
const TRY_AGAIN_LATER = 1013;
/** Messages are read this far ahead of their turn, so that a client that waits still gets its pings answered. */
const MAX_WAITING_BYTES = 2 ** 20;
/** About what a waiting message takes beyond its text. */
const MESSAGE_OVERHEAD_BYTES = 256;

export interface ConnectionContext {
  readonly rpc: JsonRpc;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly runtime: Runtime;
  readonly flusher: Flusher;
  /** A connection takes itself out when it has closed. */
  readonly connections: Set<Connection>;
}

/** One WebSocket client: its requests in, its replies and notifications out, in bounded memory. */
export class Connection {
  private readonly outbox: Outbox;
  private readonly follower: GroupsByName;
  private readonly closed = new AbortController();
  /** Of the messages that are read, and not yet wholly started. */
  private waitingBytes = 0;
  private onRoom: (() => void) | undefined;
  private requestsInFlight = 0;
  private largeReadsInFlight = 0;
  private showedLife = true;
  private isPaused = false;
  private isStopping = false;

  constructor(
    readonly wire: Wire,
    private readonly grant: Grant,
    private readonly lane: Lane,
    groups: Cluster,
    private readonly context: ConnectionContext,
  ) {
    const { limits, logger, runtime, flusher, connections } = context;
    this.outbox = new Outbox(wire, flusher, limits.maxUnsentBytes, () => {
      this.follower.followCongestion();
      this.regulate();
    });
    const expel = (reason: string) => this.expel(reason);
    const { maxSubscriptions } = limits;
    this.follower = new GroupsByName({ runtime, groups, outbox: this.outbox, maxSubscriptions, expel });
    // Each unanswered query listens.
    setMaxListeners(0, this.closed.signal);
    wire.listen({
      message: (bytes, isBinary) => {
        this.waitingBytes += bytes.length + MESSAGE_OVERHEAD_BYTES;
        lane.push(grant.tenant, this.receive(bytes, isBinary));
        this.regulate();
      },
      heard: () => {
        this.showedLife = true;
      },
      drained: () => this.outbox.setCongested(false),
      failed: (error) => logger.warn({ cause: error.message }, "closed a faulty connection"),
      closed: (code) => {
        connections.delete(this);
        if (code === NO_GOODBYE) lane.abandon();
        this.closed.abort();
        void this.follower.end();
        this.regulate();
      },
    });
  }

  private *receive(bytes: Buffer, isBinary: boolean): Steps {
    while (this.isFull) {
      yield new Promise<void>((resolve) => {
        this.onRoom = resolve;
      });
    }
    const { rpc, limits } = this.context;
    const { grant, follower, lane } = this;
    const afterReply: AfterReply = [];
    let message: Message | undefined;
    let answer: Promise<Reply>;
    try {
      if (isBinary) throw new RpcError("INVALID_REQUEST", "send JSON in text frames, not binary ones");
      message = parseMessage(bytes, limits);
      const caller = { grant, gone: this.closed.signal, socket: { follower, afterReply } };
      answer = message.isBatch
        ? yield* rpc.startBatch(message, caller, lane)
        : rpc.start(message, caller, lane);
    } catch (error) {
      answer = rpc.refuseMessage(error, lane);
    }
    this.waitingBytes -= bytes.length + MESSAGE_OVERHEAD_BYTES;
    const requestCount = message?.requests.length ?? 1;
    const largeReadCount = message?.largeReadCount ?? 0;
    this.requestsInFlight += requestCount;
    this.largeReadsInFlight += largeReadCount;
    this.regulate();
    void answer.then((reply) => {
      if (reply !== null) this.outbox.send(reply);
      for (const release of afterReply) release();
      this.requestsInFlight -= requestCount;
      this.largeReadsInFlight -= largeReadCount;
      this.regulate();
    });
  }

  /** Closes on a peer that has been silent since the last call, and pings any other. */
  checkLife(): void {
    // While the daemon is the one that is not reading, silence says nothing of the peer.
    const isExcused = this.isPaused && !this.outbox.isCongested;
    if (this.showedLife || isExcused) {
      this.showedLife = false;
      this.wire.ping();
    } else if (this.wire.isOpen) {
      this.expel(this.outbox.isCongested ? "too slow to read what was sent" : "no answer to a ping");
    } else {
      this.wire.terminate();
    }
  }

  /** Closes once the requests in flight are answered. */
  stop(): void {
    this.isStopping = true;
    this.regulate();
  }

  /** Tells a subscriber that its copy may be stale, so that it can turn to another daemon. */
  dismissSubscriber(): void {
    if (this.follower.isEmpty) return;
    this.wire.close(TRY_AGAIN_LATER, "the daemon cannot reach Redis, and may be missing diffs");
  }

  private expel(reason: string): void {
    if (!this.wire.isOpen) return;
    this.context.logger.warn({ cause: reason }, "closed a connection");
    this.wire.close(POLICY_VIOLATION, reason);
  }

  private get isFull(): boolean {
    return (
      (this.outbox.isCongested && !this.closed.signal.aborted) ||
      this.requestsInFlight >= this.context.limits.maxRequestsInFlight ||
      this.largeReadsInFlight >= MAX_LARGE_READS_IN_FLIGHT
    );
  }

  /** Not reading lets TCP slow a client down, with nothing refused and nothing lost. */
  private regulate(): void {
    const { isFull } = this;
    if (this.isPaused !== (isFull || this.waitingBytes >= MAX_WAITING_BYTES)) {
      this.isPaused = !this.isPaused;
      if (this.isPaused) this.wire.pause();
      else this.wire.resume();
    }
    if (!isFull) {
      this.onRoom?.();
      this.onRoom = undefined;
    }
    if (this.isStopping && this.requestsInFlight === 0 && this.waitingBytes === 0)
      this.wire.close(GOING_AWAY, "the daemon is stopping");
  }
}
