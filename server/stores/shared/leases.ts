import type { SinceLastHeld } from "../coordinator.ts";
import { unavailable } from "../faults.ts";
import type { Durability } from "../redis/durability.ts";
import { Holdings, type Taking } from "./past-holdings.ts";
import type { Homes } from "./homes.ts";
import { leaseKey, originKey } from "../redis/keys.ts";
import type { Loss } from "../redis/lease-scripts.ts";
import { goesOnFrom, Origins, type SightingReply, sightingOf } from "./origins.ts";

export interface Lease extends Taking {
  /** As stored: owner, fence and server. */
  readonly text: string;
  readonly sinceLastHeld: SinceLastHeld;
  /** The value of `Leases.clock` from which it is held. */
  readonly since: number;
}

export const NOT_OWNER = "the group's lease has passed to another daemon, or is being renewed";

/** The leases that this daemon believes it holds, and the calls that take, check and release them. */
export class Leases {
  /** Counts acquisitions, so that a write issued before one cannot go out under it. */
  clock = 0;
  readonly origins: Origins;
  readonly holdings = new Holdings();
  onLost: (bucket: number) => void = () => {};
  private readonly homes: Homes;
  private readonly daemonId: string;
  private readonly held = new Map<number, Lease>();
  /** Buckets that we do not hold, but that Redis may have in our name. */
  private readonly owed = new Set<number>();
  private attemptCount = 0;
  private confirming: Map<number, Promise<void>> = new Map();
  private nextCheck: Promise<Map<string, Promise<boolean>>> | null = null;

  constructor(homes: Homes, daemonId: string, durability: Durability) {
    this.homes = homes;
    this.daemonId = daemonId;
    this.origins = new Origins(homes, durability);
  }

  get(bucket: number): Lease | undefined {
    return this.held.get(bucket);
  }

  /** Gives a lease up, unless it has been replaced already. */
  drop(lease: Lease): void {
    if (this.held.get(lease.bucket) !== lease) return;
    this.held.delete(lease.bucket);
    this.owed.add(lease.bucket);
    this.onLost(lease.bucket);
  }

  dropAll(isAffected: (bucket: number) => boolean = () => true): void {
    for (const lease of [...this.held.values()]) if (isAffected(lease.bucket)) this.drop(lease);
  }

  /** Takes those of one home's buckets that are free or held by `dead`. Returns who holds the others. */
  async take(home: string, buckets: readonly number[], dead: readonly string[]): Promise<string[]> {
    const claim = await this.origins.claim(home);
    for (const bucket of buckets) this.owed.add(bucket);
    const values = [this.daemonId, String(++this.attemptCount), JSON.stringify(claim), ...dead];
    type Reply = SightingReply<[loss: Loss, texts: string[], predecessors: string[]]>;
    const reply = await this.homes.run<Reply>(home, "takeLeases", keysOf(home, buckets), values);
    const [server, [birth], loss, texts, predecessors] = reply;
    // Groups that were loaded before the loss was known must be loaded again.
    if (this.origins.noteTake(home, claim, sightingOf(reply), loss)) {
      this.dropAll((bucket) => this.homes.of(bucket) === home);
    }
    const since = ++this.clock;
    const holders = new Set<string>();
    buckets.forEach((bucket, at) => {
      const [owner, fence] = texts[at].split(" ");
      this.owed.delete(bucket);
      if (owner === this.daemonId) {
        const taking = { bucket, fence, server, birth };
        const sinceLastHeld = this.holdings.noteTaken(taking, predecessors[at]);
        this.held.set(bucket, { ...taking, text: texts[at], since, sinceLastHeld });
      } else holders.add(owner);
    });
    return [...holders];
  }

  isOwed(bucket: number): boolean {
    return this.owed.has(bucket);
  }

  async release(home: string, buckets: readonly number[]): Promise<void> {
    await this.homes.run(home, "releaseLeases", keysOf(home, buckets), [this.daemonId]);
    for (const bucket of buckets) this.owed.delete(bucket);
  }

  /** Drops those of one home's leases that Redis no longer honours. Returns whether it honours them all. */
  async check(home: string, buckets: readonly number[]): Promise<boolean> {
    const leases = buckets.map((bucket) => this.held.get(bucket));
    const seen = this.origins.seen(home);
    type Reply = SightingReply<[texts: (string | null)[]]>;
    const reply = await this.homes.run<Reply>(home, "readLeases", keysOf(home, buckets), []);
    const [server, , texts] = reply;
    const now = sightingOf(reply);
    this.origins.noteWrites(home, now);
    const isUnbroken = seen !== undefined && goesOnFrom(seen, now);
    let isIntact = true;
    leases.forEach((lease, at) => {
      if (!lease || (isUnbroken && lease.server === server && lease.text === texts[at])) return;
      isIntact = false;
      this.drop(lease);
    });
    return isIntact;
  }

  async confirm(bucket: number): Promise<void> {
    const lease = this.held.get(bucket);
    if (lease) await (this.confirming.get(bucket) ?? this.joinNextCheck(bucket));
    if (!lease || this.held.get(bucket) !== lease) throw unavailable(NOT_OWNER);
  }

  private joinNextCheck(bucket: number): Promise<void> {
    this.nextCheck ??= new Promise(setImmediate).then(() => {
      const homes = this.homes.split(this.confirming.keys());
      this.confirming = new Map();
      this.nextCheck = null;
      return new Map(homes.map(([home, buckets]) => [home, this.check(home, buckets)]));
    });
    const checked = this.nextCheck
      .then(async (checkByHome) => void (await checkByHome.get(this.homes.of(bucket))))
      .catch((error) => Promise.reject(unavailable(error)));
    this.confirming.set(bucket, checked);
    return checked;
  }
}

const keysOf = (home: string, buckets: readonly number[]): string[] => [
  originKey(home),
  ...buckets.map(leaseKey),
];
