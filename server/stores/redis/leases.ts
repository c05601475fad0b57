import { randomBytes } from "node:crypto";
import type { SinceLastHeld } from "../../cluster/coordinator.ts";
import { unavailable } from "../faults.ts";
import { Holdings, type Taking } from "./holdings.ts";
import type { Homes } from "./homes.ts";
import { leaseKey, originKey } from "./keys.ts";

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
  lossCount = 0;
  readonly holdings = new Holdings();
  onLost: (bucket: number) => void = () => {};
  private readonly homes: Homes;
  private readonly daemonId: string;
  private readonly isDurable: boolean;
  private readonly held = new Map<number, Lease>();
  /** Buckets that we do not hold, but that Redis may have in our name. */
  private readonly owed = new Set<number>();
  /** Each home's birth and doubt at our last take. */
  private readonly historyByHome = new Map<string, string>();
  private attemptCount = 0;
  private confirming: Map<number, Promise<void>> = new Map();
  private nextCheck: Promise<Map<string, Promise<void>>> | null = null;

  constructor(homes: Homes, daemonId: string, isDurable: boolean) {
    this.homes = homes;
    this.daemonId = daemonId;
    this.isDurable = isDurable;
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

  dropAll(): void {
    for (const lease of [...this.held.values()]) this.drop(lease);
  }

  /** Takes those of one home's buckets that are free or held by `dead`. Returns who holds the others. */
  async take(home: string, buckets: readonly number[], dead: readonly string[]): Promise<string[]> {
    for (const bucket of buckets) this.owed.add(bucket);
    const promises = [this.isDurable, this.homes.replicaWait !== null].map((holds) => (holds ? "1" : "0"));
    const values = [
      this.daemonId,
      String(++this.attemptCount),
      ...promises,
      randomBytes(8).toString("hex"),
      ...dead,
    ];
    const [server, birth, doubt, texts, predecessors] = await this.homes.run<
      [string, string, string, string[], string[]]
    >(home, "takeLeases", keysOf(home, buckets), values);
    const history = `${birth} ${doubt}`;
    if (history !== (this.historyByHome.get(home) ?? history)) this.lossCount++;
    this.historyByHome.set(home, history);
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

  /** Drops every lease that Redis no longer honours. */
  async audit(marksCopies: boolean): Promise<void> {
    const checks = this.homes
      .split(this.held.keys())
      .map(([home, buckets]) => this.check(home, buckets, marksCopies));
    await Promise.all(checks);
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
      return new Map(homes.map(([home, buckets]) => [home, this.check(home, buckets, false)]));
    });
    const checked = this.nextCheck
      .then((checkByHome) => checkByHome.get(this.homes.of(bucket)))
      .catch((error) => Promise.reject(unavailable(error)));
    this.confirming.set(bucket, checked);
    return checked;
  }

  private async check(home: string, buckets: readonly number[], marksCopies: boolean): Promise<void> {
    const leases = buckets.map((bucket) => this.held.get(bucket));
    const [server, texts] = await this.homes.run<[string, (string | null)[]]>(
      home,
      "readLeases",
      keysOf(home, buckets),
      [marksCopies ? "1" : "0"],
    );
    leases.forEach((lease, at) => {
      if (lease && (lease.server !== server || lease.text !== texts[at])) this.drop(lease);
    });
  }
}

const keysOf = (home: string, buckets: readonly number[]): string[] => [
  originKey(home),
  ...buckets.map(leaseKey),
];
