import type { Logger } from "pino";
import { messageOf } from "../../../core/protocol/errors.ts";
import type { Backend, Refusal, Write } from "../batching-store.ts";
import { damagedGroup } from "../faults.ts";
import { joinRuns, packTexts, unpackTexts } from "../payload.ts";
import type { NetworkWrite, StoredGroup, StoredNetwork } from "../store.ts";
import { type Connections, withinDeadline } from "../redis/connection.ts";
import type { Homes } from "./homes.ts";
import {
  BUCKETS,
  bucketOf,
  bucketPrefix,
  decodeName,
  encodeName,
  leaseKey,
  originKey,
  STORE_PREFIX,
} from "../redis/keys.ts";
import { type Lease, type Leases, NOT_OWNER } from "./leases.ts";
import { RedisNetworkState } from "../redis/network-state.ts";
import { type SightingReply, sightingOf } from "./origins.ts";
import type { RedisCoordinator } from "./shared-coordinator.ts";
import type { Roster } from "./roster.ts";
import type { GroupReply } from "../redis/scripts.ts";

interface BackendParts {
  readonly connections: Connections;
  readonly homes: Homes;
  readonly leases: Leases;
  readonly coordinator: RedisCoordinator;
  readonly roster: Roster;
  readonly logger: Logger;
}

function recordsOf([last, , , entries]: GroupReply, from: number): string[] | null {
  const runs = entries.map(([, fields]) => ({ first: Number(fields[1]), records: unpackTexts(fields[3]) }));
  return last === "" ? null : joinRuns(runs, from, Number(last));
}

/** The writes of a batch that go to one home, as the commit script takes them. */
class HomeBatch {
  /** Numbered from 1, as in Lua. */
  readonly placeByLease = new Map<Lease, number>();
  readonly writes: { readonly index: number; readonly lease: Lease }[] = [];
  private readonly leaseKeys: string[] = [];
  private readonly groupKeys: string[] = [];
  private readonly fields: (string | number | false)[] = [];
  private readonly payloads: string[] = [];

  add(write: Write, index: number, name: string, lease: Lease): void {
    const { fields, payloads, placeByLease, groupKeys } = this;
    const prefix = bucketPrefix(lease.bucket);
    if (!placeByLease.has(lease)) placeByLease.set(lease, this.leaseKeys.push(leaseKey(lease.bucket)));
    this.writes.push({ index, lease });
    groupKeys.push(`${prefix}state:${name}`, `${prefix}log:${name}`);
    // Each key costs time, and most writes cannot change the list of groups.
    const mayChangeList = write.kind !== "append" || write.sequence === 1;
    if (mayChangeList) groupKeys.push(`${prefix}groups`);
    const kind = write.kind === "append" && write.isUpkeep ? "upkeep" : write.kind;
    fields.push(kind, placeByLease.get(lease) ?? 0, mayChangeList && name);
    if (write.kind === "append") {
      fields.push(String(write.sequence), String(write.sequence + write.records.length - 1));
      payloads.push(packTexts(write.records));
    } else if (write.kind === "snapshot") {
      fields.push(String(write.snapshot.sequence), String(write.keepFrom));
      payloads.push(packTexts([write.snapshot.text]));
    } else {
      fields.push("", "");
      payloads.push("");
    }
  }

  keys(): string[] {
    return this.leaseKeys.concat(this.groupKeys);
  }

  values(doubt: string): string[] {
    const fences = [...this.placeByLease.keys()].map(({ fence }) => fence);
    return [JSON.stringify([doubt, fences, this.fields])].concat(this.payloads);
  }
}

export class RedisBackend implements Backend {
  readonly coordinator: RedisCoordinator;
  private readonly parts: BackendParts;
  private readonly networkState: RedisNetworkState;
  private batchNumber = 0;

  constructor(parts: BackendParts) {
    this.parts = parts;
    this.coordinator = parts.coordinator;
    this.networkState = new RedisNetworkState(parts.homes, parts.roster.manifest);
  }

  get writableFormat(): number {
    return this.parts.roster.writableFormat;
  }

  get isReachable(): boolean {
    return this.parts.homes.client.status === "ready" && this.coordinator.isHealthy;
  }

  get isFull(): boolean {
    return this.coordinator.isRedisFull;
  }

  get leaseClock(): number {
    return this.parts.leases.clock;
  }

  async listGroups(bucket?: number): Promise<string[]> {
    const { homes } = this.parts;
    const lists = homes.split(bucket === undefined ? BUCKETS : [bucket]).map(([home, some]) => {
      const keys = some.map((one) => `${bucketPrefix(one)}groups`);
      return homes.shards.unlessAway(home, () => withinDeadline(homes.client.sunion(keys)));
    });
    return (await Promise.all(lists)).flat().map(decodeName);
  }

  async load(group: string): Promise<StoredGroup | null> {
    try {
      return await this.readSession(group);
    } catch (error) {
      if (!(error instanceof SyntaxError) && !messageOf(error).includes("WRONGTYPE")) throw error;
      this.parts.logger.error({ group, cause: messageOf(error) }, "a group's data in Redis is unreadable");
      throw damagedGroup(group);
    }
  }

  private async readSession(group: string): Promise<StoredGroup | null> {
    const stored = await this.read(group, "");
    if (!stored) return null;
    const [, snapshotSequence, payload, , isInDoubt] = stored;
    const sequence = Number(snapshotSequence);
    const records = recordsOf(stored, sequence + 1);
    if (!records || (snapshotSequence === "") !== (payload === "")) {
      this.parts.logger.error({ group }, "part of a group's data is missing from Redis");
      throw damagedGroup(group);
    }
    const snapshot = payload === "" ? null : { sequence, text: unpackTexts(payload)[0] };
    return isInDoubt ? { snapshot, records, mayHaveLostWrites: true } : { snapshot, records };
  }

  async readLog(group: string, sequence: number): Promise<string[] | null> {
    const stored = await this.read(group, String(sequence));
    return stored && recordsOf(stored, sequence);
  }

  /** One command for each home: what ioredis spends is mostly for each command and argument. */
  async commit(writes: readonly Write[]): Promise<Refusal[]> {
    const { homes, leases } = this.parts;
    const refusals: Refusal[] = [];
    const refusedNames = new Set<string>();
    // Even an empty batch goes to a single server, since it settles the earlier ones.
    const batchByHome = new Map<string, HomeBatch>(homes.isCluster ? [] : [[STORE_PREFIX, new HomeBatch()]]);
    writes.forEach((write, index) => {
      const name = encodeName(write.group);
      const lease = leases.get(bucketOf(name));
      if (!lease || lease.since > (write.leaseClock ?? 0) || refusedNames.has(name)) {
        refusedNames.add(name);
        refusals.push([index, NOT_OWNER]);
        return;
      }
      const home = homes.of(lease.bucket);
      const batch = batchByHome.get(home) ?? new HomeBatch();
      batchByHome.set(home, batch);
      batch.add(write, index, name, lease);
    });
    const number = String(++this.batchNumber);
    const results = await Promise.all(
      [...batchByHome].map(([home, batch]) => this.commitAt(home, batch, number)),
    );
    return refusals.concat(...results);
  }

  raiseFormat(format: number): Promise<void> {
    const { roster, homes, logger } = this.parts;
    return roster.raiseFormat(format, homes, logger);
  }

  loadNetworkState(): Promise<StoredNetwork | null> {
    return this.networkState.load();
  }

  readNetworkRecords(after: number): Promise<string[] | null> {
    return this.networkState.readRecords(after);
  }

  commitNetworkState(write: NetworkWrite): Promise<string | null> {
    return this.networkState.save(write);
  }

  async close(): Promise<void> {
    await this.coordinator.stop();
    this.parts.connections.closeAll();
  }

  private async commitAt(home: string, batch: HomeBatch, number: string): Promise<Refusal[]> {
    const { homes, leases } = this.parts;
    const { daemonId } = this.coordinator;
    const keys = [originKey(home), `${home}batch:${daemonId}`].concat(batch.keys());
    try {
      const values = [daemonId, number].concat(batch.values(leases.origins.seen(home)?.doubt ?? ""));
      const reply = await homes.run<SightingReply<[refusals: string]>>(home, "commitBatch", keys, values);
      leases.origins.noteWrites(home, sightingOf(reply));
      return (JSON.parse(reply[2]) as Refusal[]).map(([at, cause]) => {
        const { index, lease } = batch.writes[at];
        if (cause === "FENCED") leases.drop(lease);
        return [index, cause === "FENCED" ? NOT_OWNER : cause];
      });
    } catch (error) {
      if (!homes.isCluster) throw error;
      // The other shards go on. Taking the lease again raises its fence, which settles these writes.
      for (const lease of batch.placeByLease.keys()) leases.drop(lease);
      return batch.writes.map(({ index }) => [index, messageOf(error)]);
    }
  }

  private async read(group: string, from: string): Promise<GroupReply | null> {
    const { homes, leases } = this.parts;
    const name = encodeName(group);
    const bucket = bucketOf(name);
    const [home, prefix, lease] = [homes.of(bucket), bucketPrefix(bucket), leases.get(bucket)];
    const keys = [originKey(home), `${prefix}state:${name}`, `${prefix}log:${name}`, `${prefix}groups`];
    const [server, stored] = await homes.run<[string, GroupReply?]>(home, "readGroup", keys, [name, from]);
    if (lease && lease.server !== server) {
      leases.drop(lease);
      throw new Error("Redis restarted or failed over");
    }
    return stored ?? null;
  }
}
