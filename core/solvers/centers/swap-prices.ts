import type { Clients } from "./clients.ts";
import type { Placement } from "./placement.ts";
import type { ReachTree } from "./reach-tree.ts";

/** Up to this many centres, trying each is quicker than searching the tree. */
const SCANNED_CENTER_COUNT = 64;

interface Swap {
  readonly slot: number;
  readonly gain: number;
}

/**
 * Each client's two nearest centres, from which one local search prices all k swaps for a candidate.
 * Centres sit in slots. A client with no second centre has slot -1 there, as far off as its island is wide.
 */
export class SwapPrices {
  readonly centers: number[];
  readonly isCenter: Uint8Array;
  readonly distance: Float64Array;
  /** The clients whose nearest centre the last swap changed. */
  readonly moved: number[] = [];
  private readonly clients: Clients;
  private readonly slot: Int32Array;
  private readonly secondSlot: Int32Array;
  private readonly secondDistance: Float64Array;
  private readonly slotByCenter: Int32Array;
  private readonly centerCountByIsland: Int32Array;
  /** By slot: what closing it would add to the cost, and how much of that the candidate would spare. */
  private readonly loss: Float64Array;
  private readonly spared: Float64Array;
  /** A tournament over the slots' losses, whose winner is at 1. Stale slots wait in `changedSlots`. */
  private readonly cheapest: Int32Array;
  private readonly changedSlots = new Set<number>();

  /** Incomplete, and not to be used, if the query is stopped meanwhile. */
  constructor(
    private readonly tree: ReachTree,
    { centers }: Placement,
  ) {
    const { clients } = tree;
    const { count } = clients;
    this.clients = clients;
    this.centers = [...centers];
    this.isCenter = new Uint8Array(count);
    this.distance = new Float64Array(count);
    this.secondDistance = new Float64Array(count);
    this.slot = new Int32Array(count);
    this.secondSlot = new Int32Array(count);
    this.slotByCenter = new Int32Array(count);
    this.centerCountByIsland = new Int32Array(clients.islandStart.length);
    this.loss = new Float64Array(centers.length);
    this.spared = new Float64Array(centers.length);
    this.cheapest = new Int32Array(2 * centers.length).map((_, at) => Math.max(0, at - centers.length));
    for (const [slot, center] of centers.entries()) this.setOpen(center, slot, true);
    for (let client = 0; client < count && clients.mayWork(); client++) this.findTwoNearest(client);
    this.recount();
  }

  /** Sums the losses afresh, which clears their floating-point drift, and returns the cost. */
  recount(): number {
    this.loss.fill(0);
    for (const slot of this.centers.keys()) this.changedSlots.add(slot);
    for (let client = 0; client < this.clients.count; client++) this.countLoss(client, 1);
    this.clients.steps += this.clients.count;
    return this.distance.reduce((a, b) => a + b, 0);
  }

  /** The best centre to give up for the candidate. */
  price(candidate: number): Swap {
    const { tree, spared, loss, distance, secondDistance } = this;
    const { found, foundDistance } = tree;
    const foundCount = tree.findReaching(candidate);
    let gain = 0;
    for (let at = 0; at < foundCount; at++) {
      const client = found[at];
      const offered = foundDistance[at];
      if (offered < distance[client]) gain += distance[client] - offered;
      spared[this.slot[client]] += secondDistance[client] - Math.max(offered, distance[client]);
    }
    let slot = this.cheapestSlot();
    let leastLoss = this.closingLoss(slot);
    for (let at = 0; at < foundCount; at++) {
      const near = this.slot[found[at]];
      if (loss[near] - spared[near] < leastLoss) {
        slot = near;
        leastLoss = loss[near] - spared[near];
      }
      spared[near] = 0;
    }
    return { slot, gain: gain - leastLoss };
  }

  /** Puts the candidate in the slot, and returns the change in cost. */
  swap(candidate: number, slot: number): number {
    const { tree, distance } = this;
    const closed = this.centers[slot];
    let change = 0;
    this.moved.length = 0;
    this.setOpen(closed, slot, false);
    this.setOpen(candidate, slot, true);
    for (const from of [closed, candidate]) {
      for (let at = tree.findReaching(from) - 1; at >= 0; at--) {
        const client = tree.found[at];
        const usesSlot = this.slot[client] === slot || this.secondSlot[client] === slot;
        if (usesSlot !== (from === closed)) continue;
        const before = distance[client];
        this.countLoss(client, -1);
        if (usesSlot) this.findTwoNearest(client);
        else tree.setReach(client, this.offer(client, slot, tree.foundDistance[at]));
        this.countLoss(client, 1);
        change += distance[client] - before;
        if (distance[client] !== before) this.moved.push(client);
      }
    }
    return change;
  }

  private setOpen(center: number, slot: number, isOpen: boolean): void {
    this.centers[slot] = center;
    this.slotByCenter[center] = slot;
    this.isCenter[center] = Number(isOpen);
    this.centerCountByIsland[this.clients.islandOf[center]] += isOpen ? 1 : -1;
    this.tree.markCenter(center, isOpen);
    this.changedSlots.add(slot);
  }

  private countLoss(client: number, sign: number): void {
    this.loss[this.slot[client]] += sign * (this.secondDistance[client] - this.distance[client]);
    this.changedSlots.add(this.slot[client]);
    this.clients.steps += 2;
  }

  /** An island's only centre cannot leave it. */
  private closingLoss(slot: number): number {
    const island = this.clients.islandOf[this.centers[slot]];
    return this.centerCountByIsland[island] > 1 ? this.loss[slot] : Infinity;
  }

  private cheapestSlot(): number {
    const { cheapest, changedSlots } = this;
    if (changedSlots.size === 0) return cheapest[1];
    for (const slot of changedSlots) {
      for (let at = (slot + this.centers.length) >> 1; at > 0; at >>= 1) {
        const [left, right] = [cheapest[2 * at], cheapest[2 * at + 1]];
        cheapest[at] = this.closingLoss(left) <= this.closingLoss(right) ? left : right;
        this.clients.steps++;
      }
    }
    changedSlots.clear();
    return cheapest[1];
  }

  private findTwoNearest(client: number): void {
    const { centers, tree } = this;
    const width = tree.diameterAround(client);
    this.slot[client] = this.secondSlot[client] = -1;
    this.distance[client] = this.secondDistance[client] = width;
    if (centers.length <= SCANNED_CENTER_COUNT) {
      for (let slot = 0; slot < centers.length; slot++) {
        this.offer(client, slot, this.clients.distance(client, centers[slot]));
      }
    } else {
      tree.findCenters(client, width, (center, to) => this.offer(client, this.slotByCenter[center], to));
    }
    tree.setReach(client, this.secondDistance[client]);
  }

  /** Returns the client's second distance after the offer. */
  private offer(client: number, slot: number, offered: number): number {
    if (offered <= this.distance[client]) {
      this.secondSlot[client] = this.slot[client];
      this.secondDistance[client] = this.distance[client];
      this.slot[client] = slot;
      this.distance[client] = offered;
    } else if (offered < this.secondDistance[client]) {
      this.secondSlot[client] = slot;
      this.secondDistance[client] = offered;
    }
    return this.secondDistance[client];
  }
}
