import { InputError, messageOf } from "../../../core/protocol/errors.ts";
import { ignore, Lock } from "../../runtime/lock.ts";
import type { Timer } from "../../runtime/runtime.ts";
import type { Coordinator, CoordinatorHandler } from "../coordinator.ts";
import { unavailable } from "../faults.ts";
import { Audit } from "./audit.ts";
import { Channels } from "./channels.ts";
import type { Context } from "./homes.ts";
import type { Lease, Leases } from "./leases.ts";
import type { Home } from "./link.ts";
import { Mailbox } from "./mailbox.ts";
import { bucketOf, encodeName, placeBuckets } from "./placement.ts";
import type { Roster } from "./roster.ts";

const TICKS_PER_LEASE = 6;
/** Tells a peer to look at the roster and the leases now, and not at its next tick. */
const NUDGE = "!";

/** One unbroken holding of a bucket, from the handler's `acquired` to the end of its `releasing` or `lost`. */
interface Holding {
  readonly lease: Lease;
  phase: "acquiring" | "serving" | "releasing";
  /** The handler's call under way. Never rejects. */
  settled: Promise<void>;
}

/** Keeps the leases that this daemon holds in step with those that the roster gives it. */
export class SharedCoordinator implements Coordinator {
  readonly daemonId: string;
  readonly bucketCount: number;
  private readonly mailbox: Mailbox;
  private readonly holdings = new Map<number, Holding>();
  /** Buckets with a take or a release on its way. */
  private readonly inFlight = new Set<number>();
  private readonly failing = new Set<"heartbeat" | "audit" | "takeover">();
  private readonly beat = new Lock().shared(() => this.beatOnce());
  private readonly audit: Audit;
  private readonly lookOut = new Lock().shared(() => this.lookOutOnce());
  private readonly checkStore = new Lock().shared(() => this.checkStoreOnce());
  private handler: CoordinatorHandler | null = null;
  private channels: Channels | null = null;
  private live: string[] = [];
  private awaited: string[] = [];
  /** How often a beat has found Redis changed, and how many of those times the store's home has been judged. */
  private changeCount = 0;
  private checkedChangeCount = 0;
  private placement: (string | null)[];
  private suspects: string[] = [];
  private dead: string[] = [];
  private lastBeatMs = 0;
  private beatingSinceMs: number | null = null;
  private timer: Timer | undefined;
  private isStepDue = false;
  private stopping: Promise<void> | null = null;
  private hasLeft = false;

  constructor(
    private readonly context: Context,
    private readonly roster: Roster,
    private readonly leases: Leases,
  ) {
    this.daemonId = context.daemonId;
    this.bucketCount = context.link.bucketCount;
    this.placement = placeBuckets([], this.bucketCount);
    this.audit = new Audit(context, leases);
    this.mailbox = new Mailbox(context, (text) =>
      text === NUDGE ? this.refresh() : this.channels?.receive(text),
    );
  }

  /** On a cluster, a failing shard leaves the daemon of use as long as it serves the others. */
  get isHealthy(): boolean {
    if (this.failing.size === 0) return true;
    return this.context.link.isCluster && !this.failing.has("heartbeat") && this.holdings.size > 0;
  }

  bucketOf(group: string): number {
    return bucketOf(encodeName(group), this.bucketCount);
  }

  ownerOf(bucket: number): string | null {
    const holding = this.holdings.get(bucket);
    if (holding && holding.phase !== "releasing") return this.daemonId;
    const placed = this.placement[bucket];
    return placed === null || placed === this.daemonId || this.awaited.includes(placed) ? null : placed;
  }

  get lossCount(): number {
    return this.leases.origins.lossCount;
  }

  get unansweredMs(): number {
    return this.beatingSinceMs === null ? 0 : this.context.runtime.steadyMs() - this.beatingSinceMs;
  }

  async lookForLosses(): Promise<void> {
    await this.beat();
    await this.checkStore();
  }

  isAway(bucket: number): boolean {
    return this.context.homes.isAway(this.context.homes.shardOf(bucket));
  }

  birthOf(bucket: number): string | undefined {
    return this.holdings.get(bucket)?.lease.birth;
  }

  liveDaemons(): string[] {
    return this.live.length > 0 ? [...this.live] : [this.daemonId];
  }

  confirm(bucket: number): Promise<void> {
    return this.leases.confirm(bucket);
  }

  send(daemonId: string, text: string): void {
    this.channels?.send(daemonId, text);
  }

  async start(handler: CoordinatorHandler): Promise<void> {
    const { runtime, daemonId, leaseMs } = this.context;
    const { leases, mailbox, roster } = this;
    this.channels = new Channels(runtime, daemonId, (peer, frame) => mailbox.post(peer, frame), handler);
    this.handler = handler;
    leases.onLost = (bucket) => this.endIfLost(bucket);
    try {
      await mailbox.listen();
      this.dead = await roster.findDead();
      await this.beat();
    } catch (error) {
      throw error instanceof InputError ? error : unavailable(error);
    }
    if (this.stopping) return;
    this.timer = runtime.every(leaseMs / TICKS_PER_LEASE, () => this.tick());
    await this.reconcile();
    await Promise.all([...this.holdings.values()].map(({ settled }) => settled));
  }

  stop(): Promise<void> {
    this.stopping ??= Promise.resolve().then(() => this.handOver());
    return this.stopping;
  }

  private async handOver(): Promise<void> {
    const { homes, daemonId } = this.context;
    await Promise.all(
      [...this.holdings.values()].map(async (holding) => {
        await holding.settled;
        if (this.holdings.get(holding.lease.bucket) === holding && holding.phase === "serving")
          this.release(holding);
        await holding.settled;
      }),
    );
    this.timer?.cancel();
    this.hasLeft = true;
    this.leases.dropAll();
    await this.channels?.drain();
    // The leases of a daemon that is off the roster are free. If Redis is away, our entry runs out.
    if (this.handler && !this.failing.has("heartbeat"))
      await homes.call("leave", { daemonId }).then(() => this.nudge(), ignore);
    this.mailbox.close();
  }

  private tick(): void {
    void this.refresh();
    void this.watch("audit", this.audit.run(false));
    void this.lookOut();
    this.mailbox.tick();
    this.channels?.tick(this.peers());
  }

  private async refresh(): Promise<void> {
    if (await this.watch("heartbeat", this.beat())) await this.reconcile();
  }

  private async beatOnce(): Promise<void> {
    if (this.hasLeft) return;
    const { runtime, leaseMs, logger } = this.context;
    const { leases } = this;
    this.beatingSinceMs = runtime.steadyMs();
    const beating = this.roster.beat(this.peers(), this.dead.splice(0)).finally(() => {
      this.beatingSinceMs = null;
    });
    const { wasListed, live, awaited, isNewLife } = await beating.catch((error) => {
      if (error instanceof InputError || runtime.steadyMs() - this.lastBeatMs > leaseMs) leases.dropAll();
      throw error;
    });
    if (this.hasLeft) return;
    this.lastBeatMs = runtime.steadyMs();
    if (isNewLife) this.changeCount++;
    if (!wasListed) {
      if (!isNewLife) logger.warn("this daemon was taken for dead, and is joining again");
      leases.dropAll();
    }
    const isSame = live.join() === this.live.join() && awaited.join() === this.awaited.join();
    const isQuiet = wasListed && isSame && !isNewLife;
    // A beat that failed may have been the one to tell us that we were taken for dead.
    if (this.holdings.size > 0 && (!isQuiet || this.failing.has("heartbeat")))
      void this.watch("audit", this.audit.run(true));
    if (isQuiet) return;
    const gone = this.peers().filter((peer) => !wasListed || !live.includes(peer));
    if (live.length > 1 || gone.length > 0)
      logger.info({ daemonId: this.daemonId, live }, "the daemons changed");
    this.live = live;
    this.awaited = awaited;
    this.placement = placeBuckets(live, this.bucketCount);
    for (const peer of gone) this.channels?.break(peer);
    this.handler?.ownersChanged();
    void this.nudge();
  }

  /** One look is not enough, since a live daemon is disconnected for a moment when it reconnects. */
  private async lookOutOnce(): Promise<void> {
    const disconnected = await this.roster.disconnected(this.peers());
    this.dead = disconnected.filter((id) => this.suspects.includes(id));
    this.suspects = disconnected;
    if (this.dead.length > 0) void this.refresh();
  }

  /** Taking no lease judges the home all the same, so a loss of link changes is counted before any bucket loads. */
  private async checkStoreOnce(): Promise<void> {
    const { changeCount } = this;
    if (changeCount === this.checkedChangeCount) return;
    await this.leases.take("store", [], []);
    this.checkedChangeCount = changeCount;
  }

  private async reconcile(): Promise<void> {
    while (this.changeCount !== this.checkedChangeCount && !this.stopping) {
      if (!(await this.watch("takeover", this.checkStore()))) return;
    }
    if (this.stopping) return;
    const { leases } = this;
    const isOurs = (bucket: number): boolean => this.placement[bucket] === this.daemonId;
    for (const [bucket, holding] of this.holdings) {
      if (holding.phase === "serving" && !isOurs(bucket)) this.release(holding);
    }
    const idle = this.context.homes.buckets.filter(
      (bucket) => !this.holdings.has(bucket) && !this.inFlight.has(bucket) && !this.isAway(bucket),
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
    action: (home: Home, buckets: number[]) => Promise<void>,
  ): Promise<void> {
    for (const bucket of buckets) this.inFlight.add(bucket);
    const calls = this.context.homes.split(buckets).map(([home, some]) =>
      action(home, some).finally(() => {
        for (const bucket of some) this.inFlight.delete(bucket);
      }),
    );
    await Promise.all(calls);
  }

  private async take(home: Home, buckets: readonly number[]): Promise<void> {
    const { leases } = this;
    const holders = await leases.take(home, buckets, []);
    const others = this.serveTaken(buckets);
    if (holders.every((holder) => this.live.includes(holder))) return;
    // A holder that we have not heard of may have just joined. Only a later roster shows that it is gone.
    await this.beat();
    const dead = holders.filter((holder) => !this.live.includes(holder));
    const wanted = others.filter((bucket) => this.placement[bucket] === this.daemonId);
    if (wanted.length === 0 || this.stopping) return;
    await leases.take(home, wanted, dead);
    this.serveTaken(wanted);
  }

  /** Returns the buckets that were not taken. */
  private serveTaken(buckets: readonly number[]): number[] {
    const { leases } = this;
    const others: number[] = [];
    for (const bucket of buckets) {
      const lease = leases.get(bucket);
      if (!lease || this.stopping) {
        others.push(bucket);
        continue;
      }
      const holding: Holding = { lease, phase: "acquiring", settled: Promise.resolve() };
      this.holdings.set(bucket, holding);
      const acquire = async (): Promise<void> => this.handler?.acquired(bucket, lease.wasUnheld);
      holding.settled = acquire().then(
        () => {
          holding.phase = "serving";
          leases.pastHoldings.noteServed(lease);
          this.endIfLost(bucket);
          this.stepSoon();
        },
        (error) => {
          this.context.logger.debug({ bucket, cause: messageOf(error) }, "could not take over a bucket");
          leases.drop(lease);
          // The next tick tries again.
          this.holdings.delete(bucket);
          this.handler?.lost(bucket);
        },
      );
    }
    if (others.length < buckets.length) this.handler?.ownersChanged();
    return others;
  }

  private release(holding: Holding): void {
    const { lease } = holding;
    holding.phase = "releasing";
    const drain = async (): Promise<void> => this.handler?.releasing(lease.bucket);
    holding.settled = drain()
      .catch((error) =>
        this.context.logger.warn({ cause: messageOf(error) }, "handed a bucket over undrained"),
      )
      .then(() => {
        this.leases.drop(lease);
        this.holdings.delete(lease.bucket);
        this.stepSoon();
      });
  }

  private endIfLost(bucket: number): void {
    const holding = this.holdings.get(bucket);
    if (holding?.phase !== "serving" || this.leases.get(bucket) === holding.lease) return;
    this.holdings.delete(bucket);
    this.handler?.lost(bucket);
    this.stepSoon();
  }

  private stepSoon(): void {
    if (this.isStepDue) return;
    this.isStepDue = true;
    this.context.runtime.soon(() => {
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
        this.context.logger.error({ cause: messageOf(error) }, `the lease ${task} failed`);
      }
      this.failing.add(task);
      return false;
    }
  }

  private peers(): string[] {
    return this.live.filter((id) => id !== this.daemonId);
  }

  private async nudge(): Promise<void> {
    await Promise.allSettled(this.peers().map((peer) => this.mailbox.post(peer, NUDGE)));
  }
}
