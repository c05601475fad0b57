import { Map as ImmutableMap } from "immutable";
import { MinHeap } from "../../../core/graph/min-heap.ts";
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";

/** The holder of a request that names none. */
export const UNNAMED_HOLDER = "";
/** The expiry of a hold without a `ttlMs`. */
export const NEVER = 0;

/** One request's nodes share one of these, so a long holder is kept once. `ttlMs` is 0 or absent when unknown. */
export type Hold = readonly [holder: string, expiresAt: number, ttlMs?: number, tenant?: string];
export type Release = readonly [holder: string, expiresAt: null];

/** Sets or releases one holder's hold on some nodes. */
export type HoldRun = readonly [change: Hold | Release, nodes: string[]];

/** One node's holds, by holder. */
export type NodeHolds = ImmutableMap<string, Hold>;

export const NO_HOLDS: NodeHolds = ImmutableMap();
/** What nearly every member has. It is implied by membership, and so costs neither memory nor log. */
export const PLAIN_HOLD: NodeHolds = ImmutableMap([[UNNAMED_HOLDER, [UNNAMED_HOLDER, NEVER]]]);

export const isRelease = (change: Hold | Release): change is Release => change[1] === null;
const isPlain = ([holder, expiresAt]: Hold): boolean => holder === UNNAMED_HOLDER && expiresAt === NEVER;

/** Whose share a hold counts in. Undefined for a plain hold, and for none. */
export const tenantOf = (hold: Hold | undefined): string | undefined =>
  hold && !isPlain(hold) ? (hold[3] ?? "") : undefined;

export function holdOf(holder: string, now: number, ttlMs: number | undefined, tenant = ""): Hold {
  if (ttlMs !== undefined)
    return tenant ? [holder, now + ttlMs, ttlMs, tenant] : [holder, now + ttlMs, ttlMs];
  return tenant && holder !== UNNAMED_HOLDER ? [holder, NEVER, 0, tenant] : [holder, NEVER];
}

/** Returns `holds` itself when nothing changes, and the two constants above wherever they fit. */
export function withHold(holds: NodeHolds, change: Hold | Release): NodeHolds {
  const [holder] = change;
  if (isRelease(change)) {
    if (holds === PLAIN_HOLD && holder === UNNAMED_HOLDER) return NO_HOLDS;
    return shared(holds.delete(holder));
  }
  if (holds === NO_HOLDS && isPlain(change)) return PLAIN_HOLD;
  const before = holds.get(holder);
  return before?.[1] === change[1] && before[3] === change[3] ? holds : shared(holds.set(holder, change));
}

function shared(holds: NodeHolds): NodeHolds {
  if (holds.size === 0) return NO_HOLDS;
  return holds.size === 1 && holds.get(UNNAMED_HOLDER)?.[1] === NEVER ? PLAIN_HOLD : holds;
}

/** How many of these holds take memory. */
export const keptCount = (holds: NodeHolds): number => (holds === PLAIN_HOLD ? 0 : holds.size);

type GraceLeftMs = (ttlMs: number | undefined) => number;

/** Renewals leave outdated entries in the expiry queue. It is rebuilt at twice its live size, plus this. */
const SPARE_QUEUE_ENTRIES = 64;

/** Who keeps each member of a group in it, and until when. */
export class Holds {
  /** Without the plain ones. */
  size = 0;
  readonly countByTenant = new Map<string, number>();
  /** The members whose holds are other than the plain one. Only a source can have none. It never changes in place. */
  byNode: ImmutableMap<string, NodeHolds> = ImmutableMap();
  /** Places in `timed`, by expiry. Null while no hold has expired or will. */
  private queue: MinHeap | null = null;
  private timed: [node: string, hold: Hold][] = [];
  private rebuildAtLength = SPARE_QUEUE_ENTRIES;

  /** No hold expires before this time. */
  get nextExpiry(): number {
    return this.queue?.size ? this.queue.topPriority : Infinity;
  }

  of(node: string, isMember: boolean): NodeHolds {
    return isMember ? this.byNode.get(node, PLAIN_HOLD) : NO_HOLDS;
  }

  /** A node that has no holds listed had the plain one if it was a member. */
  apply(node: string, change: Hold | Release, wasMember: boolean): void {
    const before = this.byNode.get(node, wasMember ? PLAIN_HOLD : NO_HOLDS);
    const holds = withHold(before, change);
    this.size += keptCount(holds) - keptCount(before);
    this.count(before.get(change[0]), -1);
    this.count(holds.get(change[0]), 1);
    this.byNode = holds === PLAIN_HOLD ? this.byNode.delete(node) : this.byNode.set(node, holds);
    if (isRelease(change) || change[1] === NEVER) return;
    if (this.timed.length < this.rebuildAtLength) this.enqueue(node, change);
    else this.rebuildQueue();
  }

  /** For a node that has left. */
  forget(node: string): void {
    const holds = this.byNode.size > 0 && this.byNode.get(node);
    if (!holds) return;
    this.size -= holds.size;
    for (const hold of holds.values()) this.count(hold, -1);
    this.byNode = this.byNode.delete(node);
  }

  /** Puts off the holds that have grace left, and tells whether one is due all the same. */
  hasExpired(now: number, graceLeftMs: GraceLeftMs): boolean {
    const place = this.popExpired(now, graceLeftMs);
    if (place !== undefined) this.queue?.push(place, this.timed[place][1][1]);
    return place !== undefined;
  }

  /** The holds that are due. Each is returned once, so the caller must release them. */
  takeExpired(now: number, graceLeftMs: GraceLeftMs): [node: string, hold: Hold][] {
    const expired: [string, Hold][] = [];
    for (;;) {
      const place = this.popExpired(now, graceLeftMs);
      if (place === undefined) return expired;
      expired.push(this.timed[place]);
    }
  }

  /** Gives each hold that expires a new time. */
  *retime(newExpiry: (hold: Hold) => number): Pausing {
    const retimed = new Map<Hold, Hold>();
    let handled = 0;
    for (const [node, holds] of this.byNode) {
      for (const hold of holds.values()) {
        const [holder, expiresAt, ...rest] = hold;
        if (++handled % ITEMS_PER_PAUSE === 0) yield;
        if (expiresAt === NEVER || newExpiry(hold) === expiresAt) continue;
        const moved = retimed.get(hold) ?? [holder, newExpiry(hold), ...rest];
        retimed.set(hold, moved);
        this.apply(node, moved, true);
      }
    }
  }

  /** Entries of equal time leave the queue in any order, so each is judged as it leaves. */
  private popExpired(now: number, graceLeftMs: GraceLeftMs): number | undefined {
    while (this.queue && this.nextExpiry <= now) {
      const place = this.queue.pop();
      const [node, hold] = this.timed[place];
      if (this.byNode.get(node)?.get(hold[0]) !== hold) continue;
      const leftMs = Math.ceil(graceLeftMs(hold[2] || undefined));
      if (leftMs <= 0) return place;
      this.queue.push(place, now + leftMs);
    }
    return undefined;
  }

  private count(hold: Hold | undefined, change: number): void {
    const tenant = tenantOf(hold);
    if (tenant === undefined) return;
    const count = (this.countByTenant.get(tenant) ?? 0) + change;
    if (count > 0) this.countByTenant.set(tenant, count);
    else this.countByTenant.delete(tenant);
  }

  private enqueue(node: string, hold: Hold): void {
    this.queue ??= new MinHeap();
    this.queue.push(this.timed.push([node, hold]) - 1, hold[1]);
  }

  private rebuildQueue(): void {
    this.queue = null;
    this.timed = [];
    this.byNode.forEach((holds, node) => {
      holds.forEach((hold) => {
        if (hold[1] !== NEVER) this.enqueue(node, hold);
      });
    });
    this.rebuildAtLength = 2 * this.size + SPARE_QUEUE_ENTRIES;
  }
}
