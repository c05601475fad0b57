import { EventEmitter } from "eventemitter3";
import type { NetworkIndex } from "../../core/index/network-index.ts";
import type { GroupSummary, HistoryPoint, Tree, WriteResult } from "../../core/protocol/messages.ts";
import { DEFAULT_SLACK } from "../../core/tree/dynamic-tree.ts";
import type { BuildIndex } from "../network/index-rebuilder.ts";
import { LiveNetwork, type RepairEverywhere, type Repairs } from "../network/live-network.ts";
import type { NetworkView } from "../network/network-view.ts";
import { GroupClock, TICK_MS } from "./group-clock.ts";
import type {
  ChangeRequest,
  CreateRequest,
  GroupPage,
  GroupReading,
  GroupService,
  HistoryRequest,
  ListRequest,
  SubscribeRequest,
  Subscriber,
  Subscription,
} from "./group-service.ts";
import type { Remembered } from "./load-group.ts";
import { observeStore } from "./observe-store.ts";
import { Refiner } from "./refiner.ts";
import { stopping, tooManyGroups, unknownGroup } from "./refusals.ts";
import { createsGroup, Session } from "./session.ts";
import type { SessionContext } from "./session-context.ts";
import { DEFAULT_HISTORY_RETENTION_MS } from "./state/cost-history.ts";

export const DEFAULT_PAGE_SIZE = 1000;
const CONCURRENT_RESTORES = 32;
const KEY_SWEEP_INTERVAL_MS = 10_000;

export interface SessionsOptions extends Pick<SessionContext, "network" | "store" | "logger"> {
  /** Of the network as its file has it. */
  readonly index: NetworkIndex;
  readonly buildIndex?: BuildIndex;
  /** The wall clock. Unless `steadyMs` is given too, it is taken never to be set. */
  readonly now?: () => number;
  readonly steadyMs?: () => number;
  readonly defaultSlack?: number;
  readonly historyRetentionMs?: number;
  readonly maxGroups?: number;
  readonly maxTokenHolds?: number;
}

/** For a daemon that shares its store, and so holds only the groups of some buckets. */
export interface Sharing {
  bucketOf(group: string): number;
  onAppend(group: string, storing: Promise<void>): void;
  confirmReach(group: string): Promise<void>;
  readonly repairEverywhere: RepairEverywhere;
}

/** The sessions of this daemon's groups, by name. */
export class Sessions implements GroupService {
  /** Its updates repair these groups. It closes with them. */
  readonly liveNetwork: LiveNetwork;
  private readonly context: SessionContext;
  private readonly maxGroups: number;
  private readonly sharing: Sharing | undefined;
  private readonly namesByBucket = new Map<number, Set<string>>();
  private readonly watchers = new EventEmitter<{ group: [group: string] }>();
  private readonly sessions = new Map<string, Session>();
  /** Null when sessions have come or gone since the last listing. */
  private sortedNames: string[] | null = null;
  private readonly keySweeper: NodeJS.Timeout;
  private readonly ticker: NodeJS.Timeout;
  private movingCount = 0;
  private isClosed = false;

  /** Starts with no group, and at the file's links. */
  constructor(options: SessionsOptions, sharing?: Sharing) {
    this.sharing = sharing;
    this.liveNetwork = new LiveNetwork(
      { ...options, fileIndex: options.index, repairEverywhere: sharing?.repairEverywhere },
      (view) => this.moveTo(view),
      () => {
        for (const session of this.sessions.values()) session.considerRefining();
      },
    );
    const announce = (group: string) => this.watchers.emit("group", group);
    this.context = {
      network: options.network,
      liveNetwork: this.liveNetwork,
      refiner: new Refiner(options.logger),
      store: observeStore(options.store, {
        appending: (group, sequence, storing) => {
          sharing?.onAppend(group, storing);
          if (sequence === 1) storing.then(() => announce(group), ignore);
        },
        // A first append that failed may have created the group all the same.
        loaded: announce,
      }),
      logger: options.logger,
      clock: new GroupClock({
        wallMs: options.now ?? (() => Date.now()),
        steadyMs: options.steadyMs ?? options.now ?? (() => performance.now()),
      }),
      confirmReach: async (group) => sharing?.confirmReach(group),
      maxTokenHolds: options.maxTokenHolds ?? Infinity,
      defaultSlack: options.defaultSlack ?? DEFAULT_SLACK,
      historyRetentionMs: options.historyRetentionMs ?? DEFAULT_HISTORY_RETENTION_MS,
    };
    this.maxGroups = options.maxGroups ?? Infinity;
    this.keySweeper = setInterval(() => {
      for (const session of this.sessions.values()) session.dropExpiredKeys();
    }, KEY_SWEEP_INTERVAL_MS).unref();
    const { clock } = this.context;
    let followedMs = 0;
    this.ticker = setInterval(() => {
      clock.tick(options.store.isAvailable);
      if (clock.steppedMs !== followedMs) for (const session of this.sessions.values()) session.wake();
      followedMs = clock.steppedMs;
    }, TICK_MS).unref();
  }

  /** Restores the link changes, and then every stored group onto them. */
  static async open(options: SessionsOptions): Promise<Sessions> {
    const opened = new Sessions(options);
    try {
      await opened.load();
    } catch (error) {
      await opened.close();
      throw error;
    }
    return opened;
  }

  /** Restores one bucket's groups, or all. The links come first, since a stored tree may be on later ones. */
  async load(bucket?: number, remembered = new Map<string, Remembered>()): Promise<void> {
    const [stored] = await Promise.all([this.context.store.listGroups(bucket), this.liveNetwork.reload()]);
    const waiting = [...new Set([...stored, ...remembered.keys()])];
    const restoreWaiting = async () => {
      for (let group = waiting.pop(); group !== undefined && !this.isClosed; group = waiting.pop()) {
        await this.add(group).restore(remembered.get(group));
      }
    };
    await Promise.all(Array.from({ length: Math.min(waiting.length, CONCURRENT_RESTORES) }, restoreWaiting));
  }

  /** Lets a bucket's sessions finish their requests, and forgets them. */
  async release(bucket: number): Promise<void> {
    await Promise.all(this.removeBucket(bucket).map((session) => session.close()));
  }

  /** Ends a bucket's sessions at once, and gives what they knew. Their requests get UNAVAILABLE. */
  async abandon(bucket: number): Promise<Remembered[]> {
    const remembered = await Promise.all(this.removeBucket(bucket).map((session) => session.abandon()));
    return remembered.filter((one) => one !== null);
  }

  /** Stores a group from an earlier owner's snapshot. False when the name is in use again. */
  putBack(group: string, snapshot: string): Promise<boolean> {
    if (this.isClosed) return Promise.reject(stopping());
    return (this.sessions.get(group) ?? this.add(group)).putBack(snapshot);
  }

  /** Whether the index is up to date, and no tree waits to be refined on it. */
  get isSettled(): boolean {
    return this.liveNetwork.view.index !== null && this.movingCount === 0 && this.context.refiner.isIdle;
  }

  create(request: CreateRequest): Promise<WriteResult> {
    return this.withSession(request.group, true, (session) => session.create(request));
  }

  change(request: ChangeRequest): Promise<WriteResult> {
    return this.withSession(request.group, createsGroup(request), (session) => session.change(request));
  }

  get(group: string): Promise<Tree> {
    return this.withSession(group, false, (session) => session.get());
  }

  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscription> {
    const { group, existingOnly } = request;
    return this.withSession(group, !existingOnly, (session) => session.subscribe(request, subscriber));
  }

  async unsubscribe(group: string, subscriber: Subscriber): Promise<void> {
    await this.sessions.get(group)?.unsubscribe(subscriber);
  }

  delete(group: string): Promise<void> {
    return this.withSession(group, false, (session) => session.delete());
  }

  history(request: HistoryRequest): Promise<HistoryPoint[]> {
    return this.withSession(request.group, false, (session) => session.history(request));
  }

  async list(
    { after, limit = DEFAULT_PAGE_SIZE, prefix = "" }: ListRequest,
    buckets?: ReadonlySet<number>,
  ): Promise<GroupPage> {
    if (this.isClosed) throw stopping();
    this.sortedNames ??= [...this.sessions.keys()].sort();
    const groups: GroupSummary[] = [];
    for (const group of this.sortedNames) {
      if ((after !== undefined && group <= after) || !group.startsWith(prefix)) continue;
      const tree = this.sessions.get(group)?.storedTree;
      if (!tree || (buckets && !buckets.has(this.bucketOf(group)))) continue;
      if (groups.length >= limit) return { groups, next: groups.at(-1)?.group };
      const { epoch, version, cost } = tree;
      groups.push({ group, epoch, version, cost, memberCount: tree.members.size });
    }
    return { groups };
  }

  *readOwned(prefix: string): Iterable<GroupReading> {
    this.sortedNames ??= [...this.sessions.keys()].sort();
    for (const group of this.sortedNames) {
      const session = group.startsWith(prefix) ? this.sessions.get(group) : undefined;
      if (session?.storedTree) yield { tree: session.storedTree, linkChangeCount: session.linkChangeCount };
    }
  }

  watchGroups(listener: (group: string) => void): () => void {
    const ownListener = (group: string) => listener(group);
    this.watchers.on("group", ownListener);
    return () => this.watchers.off("group", ownListener);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.keySweeper);
    clearInterval(this.ticker);
    await this.liveNetwork.close();
    await Promise.all([...this.sessions.values()].map((session) => session.close()));
  }

  private async moveTo(view: NetworkView): Promise<Repairs> {
    const groups = [...this.sessions.keys()];
    this.movingCount++;
    const moves = await Promise.allSettled(Array.from(this.sessions.values(), (one) => one.moveTo(view)));
    this.movingCount--;
    const affected: string[] = [];
    let failure: unknown;
    moves.forEach((move, at) => {
      if (move.status === "fulfilled") {
        if (move.value) affected.push(groups[at]);
      } else if (this.sessions.has(groups[at])) failure ??= move.reason;
    });
    return { affected: affected.sort(), failure };
  }

  private withSession<Result>(
    group: string,
    mayCreate: boolean,
    use: (session: Session) => Promise<Result>,
  ): Promise<Result> {
    if (this.isClosed) return Promise.reject(stopping());
    const session = this.sessions.get(group);
    if (session) return use(session);
    if (!mayCreate) return Promise.reject(unknownGroup(group));
    if (this.sessions.size >= this.maxGroups) return Promise.reject(tooManyGroups(group, this.maxGroups));
    return use(this.add(group));
  }

  private add(group: string): Session {
    const session = new Session(this.context, group, () => {
      if (this.sessions.get(group) === session) this.remove(group);
    });
    const bucket = this.bucketOf(group);
    this.namesByBucket.set(bucket, (this.namesByBucket.get(bucket) ?? new Set<string>()).add(group));
    this.sessions.set(group, session);
    this.sortedNames = null;
    return session;
  }

  private remove(group: string): void {
    this.sessions.delete(group);
    this.namesByBucket.get(this.bucketOf(group))?.delete(group);
    this.sortedNames = null;
  }

  private removeBucket(bucket: number): Session[] {
    const groups = [...(this.namesByBucket.get(bucket) ?? [])];
    const removed = groups.flatMap((group) => this.sessions.get(group) ?? []);
    for (const group of groups) this.remove(group);
    return removed;
  }

  private bucketOf(group: string): number {
    return this.sharing?.bucketOf(group) ?? 0;
  }
}

function ignore(): undefined {}
