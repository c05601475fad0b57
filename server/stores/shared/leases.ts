import { ignore } from "../../runtime/lock.ts";
import { unavailable } from "../faults.ts";
import type { Context } from "./homes.ts";
import type { Home } from "./link.ts";
import { goesOnFrom, Origins } from "./origins.ts";
import { PastHoldings, type Taking } from "./past-holdings.ts";

export interface Lease extends Taking {
  /** As stored: owner, fence and server. */
  readonly text: string;
  readonly wasUnheld: boolean;
  /** The value of `Leases.clock` from which it is held. */
  readonly since: number;
}

export const NOT_OWNER = "the group's lease has passed to another daemon, or is being renewed";

/** The leases that this daemon believes it holds, and the calls that take, check and release them. */
export class Leases {
  /** Counts acquisitions, so that a write issued before one cannot go out under it. */
  clock = 0;
  readonly origins: Origins;
  readonly pastHoldings = new PastHoldings();
  onLost: (bucket: number) => void = ignore;
  private readonly held = new Map<number, Lease>();
  /** Buckets that we do not hold, but that Redis may have in our name. */
  private readonly owed = new Set<number>();
  private attemptCount = 0;
  private confirming: Map<number, Promise<void>> = new Map();
  private nextCheck: Promise<Map<Home, Promise<boolean>>> | null = null;

  constructor(private readonly context: Context) {
    this.origins = new Origins(context);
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
  async take(home: Home, buckets: readonly number[], dead: readonly string[]): Promise<string[]> {
    const { homes, daemonId } = this.context;
    const claim = await this.origins.claim(home);
    for (const bucket of buckets) this.owed.add(bucket);
    const attempt = ++this.attemptCount;
    const take = await homes.call("takeLeases", { home, buckets, daemonId, attempt, claim, dead });
    const { server, birth } = take.origin;
    // Groups that were loaded before the loss was known must be loaded again.
    if (this.origins.noteTake(home, claim, take)) this.dropAll((bucket) => homes.of(bucket) === home);
    const since = ++this.clock;
    const holders = new Set<string>();
    buckets.forEach((bucket, at) => {
      const text = take.leases[at];
      const [owner, fence] = text.split(" ");
      this.owed.delete(bucket);
      if (owner === daemonId) {
        const taking = { bucket, fence, server, birth };
        const wasUnheld = this.pastHoldings.noteTaken(taking, take.predecessors[at]);
        this.held.set(bucket, { ...taking, text, since, wasUnheld });
      } else holders.add(owner);
    });
    return [...holders];
  }

  isOwed(bucket: number): boolean {
    return this.owed.has(bucket);
  }

  async release(home: Home, buckets: readonly number[]): Promise<void> {
    const { homes, daemonId } = this.context;
    await homes.call("releaseLeases", { home, buckets, daemonId });
    for (const bucket of buckets) this.owed.delete(bucket);
  }

  /** Drops those of one home's leases that Redis no longer honours. Returns whether it honours them all. */
  async check(home: Home, buckets: readonly number[]): Promise<boolean> {
    const leases = buckets.map((bucket) => this.held.get(bucket));
    const seen = this.origins.seen(home);
    const { origin: now, leases: texts } = await this.context.homes.call("readLeases", { home, buckets });
    this.origins.noteWrites(home, now);
    const isUnbroken = seen !== undefined && goesOnFrom(seen, now);
    let isIntact = true;
    leases.forEach((lease, at) => {
      if (!lease || (isUnbroken && lease.server === now.server && lease.text === texts[at])) return;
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
    const { runtime, homes } = this.context;
    this.nextCheck ??= runtime.nextTurn().then(() => {
      const parts = homes.split(this.confirming.keys());
      this.confirming = new Map();
      this.nextCheck = null;
      return new Map(parts.map(([home, buckets]) => [home, this.check(home, buckets)]));
    });
    const checked = this.nextCheck
      .then(async (checkByHome) => void (await checkByHome.get(homes.of(bucket))))
      .catch((error) => Promise.reject(unavailable(error)));
    this.confirming.set(bucket, checked);
    return checked;
  }
}
