import type { Logger } from "pino";
import { InputError, messageOf } from "../../../core/protocol/errors.ts";
import type { Coordinator, CoordinatorHandler } from "../coordinator.ts";
import { unavailable } from "../faults.ts";
import { Audit } from "./audit.ts";
import { Channels } from "./channels.ts";
import type { Homes } from "./homes.ts";
import { BUCKET_COUNT, BUCKETS, bucketOf, encodeName, STORE_PREFIX } from "../redis/keys.ts";
import type { Lease, Leases } from "./leases.ts";
import type { Mailbox } from "./mailbox.ts";
import { placeBuckets } from "./placement.ts";
import type { Roster } from "./roster.ts";
import { SharedCall } from "../redis/shared-call.ts";

const TICKS_PER_LEASE = 6;
/** Tells a peer to look at the roster and the leases now, and not at its next tick. */
const NUDGE = "!";

export interface CoordinatorParts {
  readonly daemonId: string;
  readonly leaseMs: number;
  readonly homes: Homes;
  readonly roster: Roster;
  readonly leases: Leases;
  readonly mailbox: Mailbox;
  readonly logger: Logger;
}

/** A bucket from the handler's `acquired` to the end of its `releasing` or `lost`. */
interface Tenure {
  readonly lease: Lease;
  phase: "acquiring" | "serving" | "releasing";
  /** The handler's call under way. Never rejects. */
  settled: Promise<void>;
}

/** Keeps the leases that this daemon holds in step with those that the roster gives it. */
export class RedisCoordinator implements Coordinator {
  readonly daemonId: string;
  readonly bucketCount = BUCKET_COUNT;
  private readonly parts: CoordinatorParts;
  private readonly tenures = new Map<number, Tenure>();
  /** Buckets with a take or a release on its way. */
  private readonly inFlight = new Set<number>();
  private readonly failing = new Set<"heartbeat" | "audit" | "takeover">();
  private readonly beats = new SharedCall(() => this.beat());
  private readonly audit: Audit;
  private readonly lookouts = new SharedCall(() => this.lookOut());
  private readonly storeChecks = new SharedCall(() => this.checkStore());
  private handler: CoordinatorHandler | null = null;
  private channels: Channels | null = null;
  private live: string[] = [];
  private awaited: string[] = [];
  /** How often a beat has found Redis changed, and how many of those times the store's home has been judged. */
  private changeCount = 0;
  private checkedChangeCount = 0;
  private placement = placeBuckets([]);
  private suspects: string[] = [];
  private dead: string[] = [];
  private lastBeatMs = 0;
  private timer: NodeJS.Timeout | undefined;
  private isStepDue = false;
  private stopping: Promise<void> | null = null;
  private hasLeft = false;

  constructor(parts: CoordinatorParts) {
    this.parts = parts;
    this.daemonId = parts.daemonId;
    this.audit = new Audit(parts.homes, parts.leases, parts.logger);
  }

  /** On a cluster, a failing shard leaves the daemon of use as long as it serves the others. */
  get isHealthy(): boolean {
    if (this.failing.size === 0) return true;
    return this.parts.homes.isCluster && !this.failing.has("heartbeat") && this.tenures.size > 0;
  }

  bucketOf(group: string): number {
    return bucketOf(encodeName(group));
  }

  ownerOf(bucket: number): string | null {
    const tenure = this.tenures.get(bucket);
    if (tenure && tenure.phase !== "releasing") return this.daemonId;
    const placed = this.placement[bucket];
    return placed === null || placed === this.daemonId || this.awaited.includes(placed) ? null : placed;
  }

  get lossCount(): number {
    return this.parts.leases.origins.lossCount;
  }

  isAway(bucket: number): boolean {
    return this.parts.homes.isAway(bucket);
  }

  get isRedisFull(): boolean {
    return this.parts.roster.isRedisFull;
  }

  birthOf(bucket: number): string | undefined {
    return this.tenures.get(bucket)?.lease.birth;
  }

  liveDaemons(): string[] {
    return this.live.length > 0 ? [...this.live] : [this.daemonId];
  }

  confirm(bucket: number): Promise<void> {
    return this.parts.leases.confirm(bucket);
  }

  send(daemonId: string, text: string): void {
    this.channels?.send(daemonId, text);
  }

  async start(handler: CoordinatorHandler): Promise<void> {
    const { leases, mailbox, roster, leaseMs } = this.parts;
    const channels = new Channels(this.daemonId, (peer, frame) => mailbox.post(peer, frame), handler);
    this.handler = handler;
    this.channels = channels;
    leases.onLost = (bucket) => this.endIfLost(bucket);
    try {
      await mailbox.listen((text) => (text === NUDGE ? void this.refresh() : channels.receive(text)));
      this.dead = await roster.disconnected(await roster.listed());
      await this.beats.run();
    } catch (error) {
      throw error instanceof InputError ? error : unavailable(error);
    }
    if (this.stopping) return;
    this.timer = setInterval(() => this.tick(), leaseMs / TICKS_PER_LEASE).unref();
    await this.reconcile();
    await Promise.all([...this.tenures.values()].map(({ settled }) => settled));
  }

  stop(): Promise<void> {
    this.stopping ??= Promise.resolve().then(() => this.handOver());
    return this.stopping;
  }

  private async handOver(): Promise<void> {
    const { roster, mailbox, leases } = this.parts;
    await Promise.all(
      [...this.tenures.values()].map(async (tenure) => {
        await tenure.settled;
        if (this.tenures.get(tenure.lease.bucket) === tenure && tenure.phase === "serving")
          this.release(tenure);
        await tenure.settled;
      }),
    );
    clearInterval(this.timer);
    this.hasLeft = true;
    leases.dropAll();
    await this.channels?.drain();
    // The leases of a daemon that is off the roster are free. If Redis is away, our entry runs out.
    if (this.handler && !this.failing.has("heartbeat"))
      await roster.leave().then(
        () => this.nudge(),
        () => {},
      );
    mailbox.close();
  }

  private tick(): void {
    void this.refresh();
    void this.watch("audit", this.audit.run(false));
    void this.lookouts.run();
    this.parts.mailbox.tick();
    this.channels?.tick(this.peers());
  }

  private async refresh(): Promise<void> {
    if (await this.watch("heartbeat", this.beats.run())) await this.reconcile();
  }

  private async beat(): Promise<void> {
    if (this.hasLeft) return;
    const { roster, leases, leaseMs, logger } = this.parts;
    const wasFull = roster.isRedisFull;
    const beating = roster.beat(leaseMs, this.peers(), this.dead.splice(0));
    const { wasListed, live, awaited, hasRedisChanged } = await beating.catch((error) => {
      if (error instanceof InputError || performance.now() - this.lastBeatMs > leaseMs) leases.dropAll();
      throw error;
    });
    if (this.hasLeft) return;
    this.lastBeatMs = performance.now();
    if (hasRedisChanged) this.changeCount++;
    if (roster.isRedisFull && !wasFull)
      logger.error("Redis is full (OOM): it serves only reads and deletions");
    if (!wasListed) {
      if (!hasRedisChanged) logger.warn("this daemon was taken for dead, and is joining again");
      leases.dropAll();
    }
    const isSame = live.join() === this.live.join() && awaited.join() === this.awaited.join();
    const isQuiet = wasListed && isSame && !hasRedisChanged;
    // A beat that failed may have been the one to tell us that we were taken for dead.
    if (this.tenures.size > 0 && (!isQuiet || this.failing.has("heartbeat")))
      void this.watch("audit", this.audit.run(true));
    if (isQuiet) return;
    const gone = this.peers().filter((peer) => !wasListed || !live.includes(peer));
    if (live.length > 1 || gone.length > 0)
      logger.info({ daemonId: this.daemonId, live }, "the daemons changed");
    this.live = live;
    this.awaited = awaited;
    this.placement = placeBuckets(live);
    for (const peer of gone) this.channels?.break(peer);
    this.handler?.ownersChanged();
    void this.nudge();
  }

  /** One look is not enough, since a live daemon is disconnected for a moment when it reconnects. */
  private async lookOut(): Promise<void> {
    const disconnected = await this.parts.roster.disconnected(this.peers());
    this.dead = disconnected.filter((id) => this.suspects.includes(id));
    this.suspects = disconnected;
    if (this.dead.length > 0) void this.refresh();
  }

  /** Taking no lease judges the home all the same, so a loss of link changes is counted before any bucket loads. */
  private async checkStore(): Promise<void> {
    const { changeCount } = this;
    if (changeCount === this.checkedChangeCount) return;
    await this.parts.leases.take(STORE_PREFIX, [], []);
    this.checkedChangeCount = changeCount;
  }

  private async reconcile(): Promise<void> {
    while (this.changeCount !== this.checkedChangeCount && !this.stopping) {
      if (!(await this.watch("takeover", this.storeChecks.run()))) return;
    }
    if (this.stopping) return;
    const { leases } = this.parts;
    const isOurs = (bucket: number): boolean => this.placement[bucket] === this.daemonId;
    for (const [bucket, tenure] of this.tenures) {
      if (tenure.phase === "serving" && !isOurs(bucket)) this.release(tenure);
    }
    const idle = BUCKETS.filter(
      (bucket) => !this.tenures.has(bucket) && !this.inFlight.has(bucket) && !this.isAway(bucket),
    );
    const owed = idle.filter((bucket) => !isOurs(bucket) && leases.isOwed(bucket));
    const wanted = idle.filter(isOurs);
    if (owed.length + wanted.length === 0) {
      if (this.inFlight.size === 0) this.failing.delete("takeover");
      return;
    }
    const releases = this.inEachHome(owed, (home, buckets) => leases.release(home, buckets));
    const takes = this.inEachHome(wanted, (home, buckets) => this.take(home, buckets));
    await this.watch("takeover", Promise.all([owed.length > 0 && releases.then(() => this.nudge()), takes]));
  }

  private async inEachHome(
    buckets: readonly number[],
    action: (home: string, buckets: number[]) => Promise<void>,
  ): Promise<void> {
    for (const bucket of buckets) this.inFlight.add(bucket);
    const calls = this.parts.homes.split(buckets).map(([home, some]) =>
      action(home, some).finally(() => {
        for (const bucket of some) this.inFlight.delete(bucket);
      }),
    );
    await Promise.all(calls);
  }

  private async take(home: string, buckets: readonly number[]): Promise<void> {
    const { leases } = this.parts;
    const holders = await leases.take(home, buckets, []);
    const others = this.serveTaken(buckets);
    if (holders.every((holder) => this.live.includes(holder))) return;
    // A holder that we have not heard of may have just joined. Only a later roster shows that it is gone.
    await this.beats.run();
    const dead = holders.filter((holder) => !this.live.includes(holder));
    const wanted = others.filter((bucket) => this.placement[bucket] === this.daemonId);
    if (wanted.length === 0 || this.stopping) return;
    await leases.take(home, wanted, dead);
    this.serveTaken(wanted);
  }

  /** Returns the buckets that were not taken. */
  private serveTaken(buckets: readonly number[]): number[] {
    const { leases, logger } = this.parts;
    const others: number[] = [];
    for (const bucket of buckets) {
      const lease = leases.get(bucket);
      if (!lease || this.stopping) {
        others.push(bucket);
        continue;
      }
      const tenure: Tenure = { lease, phase: "acquiring", settled: Promise.resolve() };
      this.tenures.set(bucket, tenure);
      const acquire = async (): Promise<void> => this.handler?.acquired(bucket, lease.sinceLastHeld);
      tenure.settled = acquire().then(
        () => {
          tenure.phase = "serving";
          leases.holdings.noteServed(lease);
          this.endIfLost(bucket);
          this.stepSoon();
        },
        (error) => {
          logger.debug({ bucket, cause: messageOf(error) }, "could not take over a bucket");
          leases.drop(lease);
          // The next tick tries again.
          this.tenures.delete(bucket);
          this.handler?.lost(bucket);
        },
      );
    }
    if (others.length < buckets.length) this.handler?.ownersChanged();
    return others;
  }

  private release(tenure: Tenure): void {
    const { lease } = tenure;
    tenure.phase = "releasing";
    const drain = async (): Promise<void> => this.handler?.releasing(lease.bucket);
    tenure.settled = drain()
      .catch((error) => this.parts.logger.warn({ cause: messageOf(error) }, "handed a bucket over undrained"))
      .then(() => {
        this.parts.leases.drop(lease);
        this.tenures.delete(lease.bucket);
        this.stepSoon();
      });
  }

  private endIfLost(bucket: number): void {
    const tenure = this.tenures.get(bucket);
    if (tenure?.phase !== "serving" || this.parts.leases.get(bucket) === tenure.lease) return;
    this.tenures.delete(bucket);
    this.handler?.lost(bucket);
    this.stepSoon();
  }

  private stepSoon(): void {
    if (this.isStepDue) return;
    this.isStepDue = true;
    setImmediate(() => {
      this.isStepDue = false;
      if (this.stopping) return;
      this.handler?.ownersChanged();
      // With a fresh roster, so that a daemon that was replaced takes nothing back on the strength of an old one.
      void this.refresh();
    });
  }

  private async watch(task: "heartbeat" | "audit" | "takeover", work: Promise<unknown>): Promise<boolean> {
    try {
      await work;
      this.failing.delete(task);
      return true;
    } catch (error) {
      if (!this.failing.has(task) && !this.stopping) {
        this.parts.logger.error({ cause: messageOf(error) }, `the lease ${task} failed`);
      }
      this.failing.add(task);
      return false;
    }
  }

  private peers(): string[] {
    return this.live.filter((id) => id !== this.daemonId);
  }

  private async nudge(): Promise<void> {
    await Promise.allSettled(this.peers().map((peer) => this.parts.mailbox.post(peer, NUDGE)));
  }
}
