import { messageOf } from "../../../core/protocol/errors.ts";
import type { Backend, CommonOptions } from "../batching-store.ts";
import { damagedGroup } from "../faults.ts";
import { FIRST_FORMAT } from "../manifest.ts";
import { joinRuns } from "../payload.ts";
import type { NetworkWrite, StoredGroup, StoredNetwork } from "../store.ts";
import type { Refusal, Write } from "../writes.ts";
import { type Context, Homes } from "./homes.ts";
import { type Lease, Leases, NOT_OWNER } from "./leases.ts";
import { FENCED, type GroupReading, type Home, type Link } from "./link.ts";
import { bucketOf, decodeName, encodeName } from "./placement.ts";
import { Roster } from "./roster.ts";
import { SharedCoordinator } from "./shared-coordinator.ts";

interface LeasedWrite {
  readonly write: Write;
  /** Its place in the whole batch. */
  readonly index: number;
  readonly name: string;
  readonly lease: Lease;
}

export async function openSharedBackend(
  link: Link,
  daemonId: string,
  options: CommonOptions,
): Promise<Backend> {
  const { runtime, logger, leaseMs = 3000 } = options;
  const context = { runtime, daemonId, leaseMs, link, homes: new Homes(runtime, link), logger };
  const roster = new Roster(context, options);
  await roster.admit();
  return new SharedBackend(context, roster, new Leases(context));
}

/** Keeps groups and link changes on a server that several daemons use. */
class SharedBackend implements Backend {
  readonly coordinator: SharedCoordinator;
  private batchNumber = 0;
  /** Of the last load of the network. Under another server, the same revision may stand for other links. */
  private networkServer: string | null = null;

  constructor(
    private readonly context: Context,
    private readonly roster: Roster,
    private readonly leases: Leases,
  ) {
    this.coordinator = new SharedCoordinator(context, roster, leases);
  }

  get writableFormat(): number {
    return this.roster.writableFormat;
  }

  get isReachable(): boolean {
    return this.context.link.isUp("data") && this.coordinator.isHealthy;
  }

  get isFull(): boolean {
    return this.roster.isFull;
  }

  get leaseClock(): number {
    return this.leases.clock;
  }

  async listGroups(bucket?: number): Promise<string[]> {
    const { homes } = this.context;
    const parts = homes.split(bucket === undefined ? homes.buckets : [bucket]);
    const lists = await Promise.all(
      parts.map(([home, buckets]) => homes.call("listGroups", { home, buckets })),
    );
    return lists.flat().map(decodeName);
  }

  async load(group: string): Promise<StoredGroup | null> {
    const { logger } = this.context;
    const stored = await this.read(group).catch((error) => {
      if (!(error instanceof SyntaxError) && !messageOf(error).includes("WRONGTYPE")) throw error;
      logger.error({ group, cause: messageOf(error) }, "a group's data in Redis is unreadable");
      throw damagedGroup(group);
    });
    if (!stored) return null;
    const { last, snapshot, runs, isInDoubt } = stored;
    const records = last !== null && joinRuns(runs, (snapshot?.sequence ?? 0) + 1, last);
    if (records) return isInDoubt ? { snapshot, records, mayHaveLostWrites: true } : { snapshot, records };
    logger.error({ group }, "part of a group's data is missing from Redis");
    throw damagedGroup(group);
  }

  async readLog(group: string, sequence: number): Promise<string[] | null> {
    const stored = await this.read(group, sequence);
    return !stored || stored.last === null ? null : joinRuns(stored.runs, sequence, stored.last);
  }

  /** One call for each home: what a client of Redis spends is mostly for each command and argument. */
  async commit(writes: readonly Write[]): Promise<Refusal[]> {
    const { homes, link } = this.context;
    const refusals: Refusal[] = [];
    const refusedNames = new Set<string>();
    // Even an empty batch goes to a single server, since it settles the earlier ones.
    const writesByHome = new Map<Home, LeasedWrite[]>(link.isCluster ? [] : [["store", []]]);
    writes.forEach((write, index) => {
      const name = encodeName(write.group);
      const lease = this.leases.get(bucketOf(name, link.bucketCount));
      if (!lease || lease.since > (write.leaseClock ?? 0) || refusedNames.has(name)) {
        refusedNames.add(name);
        refusals.push([index, NOT_OWNER]);
        return;
      }
      const home = homes.of(lease.bucket);
      const some = writesByHome.get(home) ?? [];
      writesByHome.set(home, some);
      some.push({ write, index, name, lease });
    });
    const number = ++this.batchNumber;
    const commits = [...writesByHome].map(([home, some]) => this.commitAt(home, some, number));
    return refusals.concat(...(await Promise.all(commits)));
  }

  raiseFormat(format: number): Promise<void> {
    return this.roster.raiseFormat(format);
  }

  async loadNetworkState(): Promise<StoredNetwork | null> {
    const reading = await this.context.homes.call("readNetwork", { home: "store" });
    const { snapshotRevision: sequence, text, records } = reading;
    this.networkServer = reading.server;
    return text === null ? null : { sequence, text, ...(records.length > 0 && { records }) };
  }

  async readNetworkRecords(after: number): Promise<string[] | null> {
    const reading = await this.context.homes.call("readNetwork", { home: "store", after });
    const isKept = reading.snapshotRevision <= after && after <= reading.revision;
    return isKept && reading.server === this.networkServer ? reading.records : null;
  }

  commitNetworkState(change: NetworkWrite): Promise<string | null> {
    const { sequence, text, follows = sequence - 1, format = FIRST_FORMAT, isRecord = false } = change;
    const write = { sequence, text, follows, format, isRecord, earlier: change.earlier ?? [] };
    return this.context.homes.call("saveNetwork", { home: "store", newest: this.roster.newest, write });
  }

  async close(): Promise<void> {
    await this.coordinator.stop();
    this.context.link.close();
  }

  private async commitAt(home: Home, writes: readonly LeasedWrite[], number: number): Promise<Refusal[]> {
    const { homes, link, daemonId } = this.context;
    const { leases } = this;
    try {
      const doubt = leases.origins.seen(home)?.doubt ?? "";
      const { origin, refusals } = await homes.call("commitBatch", { home, daemonId, number, doubt, writes });
      leases.origins.noteWrites(home, origin);
      return refusals.map(([at, cause]) => {
        if (cause === FENCED) leases.drop(writes[at].lease);
        return [writes[at].index, cause === FENCED ? NOT_OWNER : cause];
      });
    } catch (error) {
      if (!link.isCluster) throw error;
      // The other shards go on. Taking the lease again raises its fence, which settles these writes.
      for (const { lease } of writes) leases.drop(lease);
      return writes.map(({ index }) => [index, messageOf(error)]);
    }
  }

  private async read(group: string, from?: number): Promise<GroupReading["stored"]> {
    const { homes, link } = this.context;
    const name = encodeName(group);
    const bucket = bucketOf(name, link.bucketCount);
    const lease = this.leases.get(bucket);
    const { server, stored } = await homes.call("readGroup", { home: homes.of(bucket), bucket, name, from });
    if (!lease || lease.server === server) return stored;
    this.leases.drop(lease);
    throw new Error("Redis restarted or failed over");
  }
}
