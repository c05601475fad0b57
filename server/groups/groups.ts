import type { NetworkIndex } from "../../core/index/network-index.ts";
import type { Network } from "../../core/network/network.ts";
import type { GroupSummary } from "../../core/protocol/messages.ts";
import type { TreeState } from "../../core/protocol/tree-state.ts";
import { DEFAULT_SLACK } from "../../core/tree/dynamic-tree.ts";
import type { BuildIndex } from "../network/index-rebuilder.ts";
import { LiveNetwork, type RepairEverywhere, type Repairs } from "../network/live-network.ts";
import type { NetworkView } from "../network/network-view.ts";
import type { NetworkLimits, NetworkUpdate } from "../network/plan-update.ts";
import { ignore } from "../runtime/lock.ts";
import type { Timer } from "../runtime/runtime.ts";
import { GroupClock, TICK_MS, type TimeSources } from "./group-clock.ts";
import { type DriverContext, GroupDriver } from "./group-driver.ts";
import { pickDiffs } from "./log/stored-format.ts";
import type { Remembered } from "./machine/recovery.ts";
import { Quota, type QuotaLimits } from "./quota.ts";
import { stopping, storeUnavailable, tooManyGroups } from "./refusals.ts";
import {
  createsGroup,
  type FeedEvent,
  type GroupPage,
  type Impact,
  type ListRequest,
  type Operation,
  type RequestOf,
  type ResultOf,
  type Start,
  type SubscribeRequest,
} from "./requests.ts";
import { DEFAULT_HISTORY_RETENTION_MS } from "./state/cost-history.ts";
import { Feeds } from "./subscriptions/feeds.ts";
import { Improver } from "./trees/improver.ts";
import { pairIn, TreeUsage } from "./trees/tree-usage.ts";
import { readTree } from "./whole-tree.ts";

export const DEFAULT_PAGE_SIZE = 1000;
const CONCURRENT_LOADS = 32;
const TIDY_INTERVAL_MS = 10_000;

export interface GroupsOptions extends Pick<DriverContext, "runtime" | "store" | "logger">, NetworkLimits {
  /** As its file has it, with the index of that. */
  readonly network: Network;
  readonly index: NetworkIndex;
  readonly buildIndex: BuildIndex;
  /** The time of holds, keys, diffs and history. By default the runtime's. */
  readonly clock?: TimeSources;
  readonly defaultSlack?: number;
  readonly holdDownMs?: number;
  readonly historyRetentionMs?: number;
  readonly maxGroups?: number;
  readonly quota?: Partial<QuotaLimits>;
}

/** How the groups reach the daemons, this one included. */
export interface Surroundings extends Pick<DriverContext, "confirm" | "onCreated"> {
  readonly daemonId: string;
  readonly bucketOf: (group: string) => number;
  readonly tell: (daemon: string, group: string, event: FeedEvent) => void;
  readonly repairEverywhere: RepairEverywhere | undefined;
}

export interface GroupReading {
  /** The last stored version. */
  readonly tree: TreeState;
  /** Links added and removed since this daemon took the group. */
  readonly linkChangeCount: number;
}

/** The groups that this daemon owns: a driver for each, by name. */
export class Groups {
  /** Its updates repair these groups. It closes with them. */
  readonly liveNetwork: LiveNetwork;
  readonly feeds: Feeds;
  private readonly context: DriverContext;
  private readonly improver: Improver;
  private readonly drivers = new Map<string, GroupDriver>();
  private readonly driversByBucket = new Map<number, Set<GroupDriver>>();
  /** Those that only look for a group that is not there. They do not count towards `maxGroups`. */
  private readonly lookouts = new Set<GroupDriver>();
  /** Null when groups have come or gone since the last listing. */
  private sortedNames: string[] | null = null;
  private readonly timers: Timer[];
  private isClosed = false;

  /** Starts with no group, and at the file's links. */
  constructor(
    private readonly options: GroupsOptions,
    private readonly surroundings: Surroundings,
  ) {
    const { runtime, store, logger } = options;
    const clock = new GroupClock(options.clock ?? runtime, runtime);
    const liveNetwork = new LiveNetwork(
      { ...options, fileIndex: options.index, repairEverywhere: surroundings.repairEverywhere },
      { repair: (view) => this.moveTo(view), improve: () => this.improveAll() },
    );
    this.liveNetwork = liveNetwork;
    this.feeds = new Feeds(surroundings.tell);
    this.improver = new Improver(logger);
    this.context = {
      ...surroundings,
      runtime,
      store,
      logger,
      clock,
      quota: new Quota(options.quota),
      usage: new TreeUsage((steps) => void runtime.scheduler.run(steps)),
      liveNetwork,
      busy: new Set(),
      newEpoch: () => runtime.randomId(),
      defaultSlack: options.defaultSlack ?? DEFAULT_SLACK,
      historyRetentionMs: options.historyRetentionMs ?? DEFAULT_HISTORY_RETENTION_MS,
      moment: () => {
        const { now, steadyMs, steppedMs, interruptions } = clock.read();
        const { view, lastIndexed } = liveNetwork;
        return {
          now,
          steadyMs,
          steppedMs,
          interruptions,
          view,
          lastIndexed,
          writableFormat: store.writableFormat,
        };
      },
      onFeed: (group, event) => this.feeds.tell(group, event),
      onImprovable: (driver) => this.improver.add(driver),
      onVacant: (driver) => this.remove(driver),
    };
    this.timers = [
      runtime.every(TIDY_INTERVAL_MS, () => this.tellAll("tidy")),
      runtime.every(TICK_MS, () => {
        clock.noteStall(store.coordinator?.unansweredMs ?? 0);
        if (clock.tick(store.isAvailable)) this.tellAll("timer");
      }),
    ];
  }

  /** Whether the index is up to date, every link is quiet, and no tree waits to be improved. */
  get isSettled(): boolean {
    const { index, isQuiet } = this.liveNetwork.view;
    return index !== null && isQuiet && this.improver.isIdle;
  }

  /** Calls on one group take effect in the order made. `daemon` is the one that asks. */
  perform<Name extends Operation>(
    name: Name,
    request: RequestOf<Name>,
    daemon: string,
  ): Promise<ResultOf<Name>>;
  perform(name: Operation, request: RequestOf<"change" | "follow">, daemon: string): Promise<unknown> {
    const { group } = request;
    const { maxGroups = Infinity } = this.options;
    if (this.isClosed) return Promise.reject(stopping());
    const mayCreate = createsGroup(name, request);
    let driver = this.drivers.get(group);
    if (mayCreate && (!driver || this.lookouts.has(driver))) {
      if (this.drivers.size - this.lookouts.size >= maxGroups)
        return Promise.reject(tooManyGroups(group, maxGroups));
      if (driver) this.lookouts.delete(driver);
    }
    if (!driver) {
      driver = this.add(group);
      if (!mayCreate) this.lookouts.add(driver);
    }
    if (name === "follow") return this.follow(driver, request, daemon);
    if (name === "get")
      return driver.ask(name, request).then((tree) => readTree(tree, this.options.runtime.scheduler));
    return driver.ask(name, request);
  }

  /** Stores a group from an earlier owner's snapshot. False when the name is in use again. */
  putBack(group: string, snapshot: string): Promise<boolean> {
    if (this.isClosed) return Promise.reject(stopping());
    const driver = this.drivers.get(group) ?? this.add(group);
    this.lookouts.delete(driver);
    return driver.ask("putBack", snapshot);
  }

  list(
    { after, limit = DEFAULT_PAGE_SIZE, prefix = "" }: ListRequest,
    buckets: ReadonlySet<number>,
  ): GroupPage {
    const groups: GroupSummary[] = [];
    for (const { group, machine } of this.inOrder(prefix, after)) {
      const { storedTree: tree, isUnread } = machine;
      if (!(tree || isUnread) || !buckets.has(this.surroundings.bucketOf(group))) continue;
      if (groups.length >= limit) return { groups, next: groups.at(-1)?.group };
      // A page without it would say that the group is gone.
      if (!tree) throw storeUnavailable(group);
      const { epoch, version, cost } = tree;
      groups.push({ group, epoch, version, cost, memberCount: tree.members.size });
    }
    return { groups };
  }

  /** What an update would do to these groups. It throws as the update would. */
  async preview(update: NetworkUpdate): Promise<Impact[]> {
    const view = this.liveNetwork.preview(update);
    const impacts = await Promise.all(this.concernedBy(view).map((driver) => driver.ask("preview", view)));
    return impacts.filter((impact) => impact !== null);
  }

  /** For each link, how many of the groups in these buckets and under this prefix use the link. */
  countUsers(
    links: readonly [from: string, to: string][],
    prefix: string,
    buckets: ReadonlySet<number>,
  ): number[] {
    const counts = new Map<string, boolean>();
    const isCounted = (group: string): boolean => {
      if (!counts.has(group))
        counts.set(group, group.startsWith(prefix) && buckets.has(this.surroundings.bucketOf(group)));
      return counts.get(group) === true;
    };
    const { names } = this.liveNetwork.view;
    return links.map((link) => this.context.usage.groupsOn(pairIn(names, link)).filter(isCounted).length);
  }

  /** In order of name. It asks neither the store nor another daemon. */
  *read(prefix: string): Iterable<GroupReading> {
    for (const { machine } of this.inOrder(prefix))
      if (machine.storedTree) yield { tree: machine.storedTree, linkChangeCount: machine.linkChangeCount };
  }

  /** The links come first, since a stored tree may be on later ones. A group that cannot be read tries again. */
  async load(bucket: number, remembered = new Map<string, Remembered>()): Promise<void> {
    const [stored] = await Promise.all([this.options.store.listGroups(bucket), this.liveNetwork.reload()]);
    const waiting = [...new Set([...stored, ...remembered.keys()])];
    const loadWaiting = async () => {
      for (let group = waiting.pop(); group !== undefined && !this.isClosed; group = waiting.pop()) {
        await this.add(group, remembered.get(group) ?? null)
          .ask("flush", {})
          .catch(ignore);
      }
    };
    await Promise.all(Array.from({ length: Math.min(waiting.length, CONCURRENT_LOADS) }, loadWaiting));
  }

  /** Forgets a bucket's groups, and gives what was known of them. On "close" their requests finish first. */
  async drop(bucket: number, how: "close" | "abandon"): Promise<Remembered[]> {
    const drivers = [...(this.driversByBucket.get(bucket) ?? [])];
    for (const driver of drivers) this.remove(driver);
    const endFeeds = () => drivers.forEach(({ group }) => void this.feeds.end(group));
    if (how === "abandon") endFeeds();
    await Promise.all(drivers.map((driver) => driver.end(how)));
    if (how === "close") endFeeds();
    for (const driver of drivers) {
      driver.machine.retire();
      this.context.busy.delete(driver);
    }
    return drivers.flatMap(({ machine }) => machine.remembered ?? []);
  }

  /** Finishes the requests under way and refuses later ones. */
  async close(): Promise<void> {
    this.isClosed = true;
    for (const timer of this.timers) timer.cancel();
    await this.liveNetwork.close();
    await Promise.all([...this.driversByBucket.keys()].map((bucket) => this.drop(bucket, "close")));
  }

  /** The daemon's feed starts at the reply's version, so no later diff is missed. */
  private async follow(driver: GroupDriver, request: SubscribeRequest, daemon: string): Promise<Start> {
    const { store, runtime, logger } = this.options;
    const { group, since } = request;
    const { tree, sequence } = await driver.ask("follow", request, () => this.feeds.add(group, daemon));
    const start = { epoch: tree.epoch, version: tree.version, owner: this.surroundings.daemonId };
    let missed: string[] | null = since?.epoch === tree.epoch && since.version === tree.version ? [] : null;
    if (since && sequence !== undefined && since.version < tree.version) {
      const records = await store.readLog(group, sequence).catch((error) => {
        logger.warn({ err: error, group }, "could not read missed diffs");
        return null;
      });
      missed = pickDiffs(records, sequence, since.version, tree);
    }
    if (missed) return { ...start, recovered: true, missed };
    return { ...start, recovered: false, missed: [], tree: await readTree(tree, runtime.scheduler) };
  }

  /** Those that are busy may be changing their trees, so they all count. */
  private concernedBy(view: NetworkView): GroupDriver[] {
    const { busy, usage } = this.context;
    const groups = usage.concernedBy(view);
    for (const { group } of busy) groups.add(group);
    const drivers: GroupDriver[] = [];
    for (const group of groups) {
      const driver = this.drivers.get(group);
      if (driver) drivers.push(driver);
    }
    return drivers;
  }

  private improveAll(): void {
    for (const driver of this.drivers.values())
      if (driver.machine.canImprove(this.liveNetwork)) this.improver.add(driver);
  }

  private async moveTo(view: NetworkView): Promise<Repairs> {
    const drivers = this.concernedBy(view);
    const moves = await this.improver.giveWayTo(
      Promise.allSettled(drivers.map((driver) => driver.ask("adopt", view))),
    );
    const affected: string[] = [];
    let failure: unknown;
    moves.forEach((move, at) => {
      const { group } = drivers[at];
      if (move.status === "fulfilled" && move.value) affected.push(group);
      else if (move.status === "rejected" && this.drivers.has(group)) failure ??= move.reason;
    });
    return { affected: affected.sort(), failure };
  }

  private *inOrder(prefix: string, after?: string): Iterable<GroupDriver> {
    this.sortedNames ??= [...this.drivers.keys()].sort();
    for (const group of this.sortedNames) {
      const isWanted = (after === undefined || group > after) && group.startsWith(prefix);
      const driver = isWanted && this.drivers.get(group);
      if (driver) yield driver;
    }
  }

  private tellAll(kind: "tidy" | "timer"): void {
    for (const driver of this.drivers.values()) driver.tell({ kind });
  }

  private add(group: string, inherited?: Remembered | null): GroupDriver {
    const driver = new GroupDriver(group, this.context, inherited);
    const bucket = this.surroundings.bucketOf(group);
    this.driversByBucket.set(
      bucket,
      (this.driversByBucket.get(bucket) ?? new Set<GroupDriver>()).add(driver),
    );
    this.drivers.set(group, driver);
    this.sortedNames = null;
    return driver;
  }

  private remove(driver: GroupDriver): void {
    if (this.drivers.get(driver.group) !== driver) return;
    this.drivers.delete(driver.group);
    this.driversByBucket.get(this.surroundings.bucketOf(driver.group))?.delete(driver);
    this.lookouts.delete(driver);
    this.sortedNames = null;
  }
}
