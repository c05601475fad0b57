import { MinHeap } from "../../graph/min-heap.ts";
import type { Effort } from "./effort.ts";
import type { SiteLists } from "./site-lists.ts";

/** Mahdian, Ye and Zhang's factor on opening costs, and the ratio that it gives. */
export const COST_SCALE = 1.504;
export const GREEDY_RATIO = 1.52;

/**
 * The greedy of Jain, Mahdian and Saberi. The budgets of unserved clients rise with time. Each offers a site
 * its budget less the distance, a served client offers what it would save, and a site opens once it is paid for.
 */
export class Greedy {
  /** By client: its site or -1, and the distance to it. */
  readonly siteOf: Int32Array;
  readonly distanceOf: Float64Array;
  /** Whether no budget outgrew its list, so that complete lists would have given the same run. */
  isExact = true;

  private readonly isOpen: Uint8Array;
  /** By site: it is paid for when bidders * time reaches `owed`. */
  private readonly bidders: Int32Array;
  private readonly owed: Float64Array;
  /** By client: the first entry that its budget has not reached. */
  private readonly cursor: Int32Array;
  /** The entries that have been reached, in a linked list for each site. */
  private readonly lastEntry: Int32Array;
  private readonly previousEntry: Int32Array;
  private readonly clientOfEntry: Int32Array;
  private time = 0;

  constructor(
    private readonly effort: Effort,
    private readonly lists: SiteLists,
    private readonly scaledCosts: Float64Array,
  ) {
    const clientCount = lists.first.length - 1;
    this.siteOf = new Int32Array(clientCount).fill(-1);
    this.distanceOf = new Float64Array(clientCount).fill(Infinity);
    this.isOpen = new Uint8Array(scaledCosts.length);
    this.bidders = new Int32Array(scaledCosts.length);
    this.owed = scaledCosts.slice();
    this.cursor = lists.first.slice(0, clientCount);
    this.lastEntry = new Int32Array(scaledCosts.length).fill(-1);
    this.previousEntry = new Int32Array(lists.first[clientCount]);
    this.clientOfEntry = new Int32Array(lists.first[clientCount]);
  }

  /** Serves every client, even after a stop. */
  run(): void {
    this.raiseBudgets();
    this.augment();
    if (this.effort.hasStopped) this.serveRest();
  }

  private raiseBudgets(): void {
    const { bidders, owed, cursor, siteOf, isOpen } = this;
    const { first, site: siteAt, distance } = this.lists;
    const arrivals = new MinHeap();
    // Only a new bidder can bring a payment forward. Delays are noticed when the site reaches the top.
    const payments = new MinHeap();
    const dueAt = new Float64Array(owed.length).fill(Infinity);
    const schedule = (site: number): void => {
      const paidAt = owed[site] / bidders[site];
      if (paidAt >= dueAt[site]) return;
      dueAt[site] = paidAt;
      payments.push(site, paidAt);
    };
    for (let client = 0; client < siteOf.length; client++) arrivals.push(client, distance[first[client]]);
    while (arrivals.size + payments.size > 0 && !this.effort.mustStop()) {
      if (payments.size > 0 && (arrivals.size === 0 || payments.topPriority < arrivals.topPriority)) {
        const queuedFor = payments.topPriority;
        const site = payments.pop();
        if (queuedFor !== dueAt[site]) continue;
        dueAt[site] = Infinity;
        if (bidders[site] === 0) continue;
        const paidAt = owed[site] / bidders[site];
        if (paidAt > queuedFor) {
          schedule(site);
        } else {
          this.time = Math.max(this.time, paidAt);
          this.open(site);
        }
        continue;
      }
      const client = arrivals.pop();
      if (siteOf[client] >= 0) continue;
      const entry = cursor[client];
      const site = siteAt[entry];
      this.time = distance[entry];
      if (isOpen[site]) {
        this.serve(client, site, distance[entry]);
        continue;
      }
      this.clientOfEntry[entry] = client;
      this.previousEntry[entry] = this.lastEntry[site];
      this.lastEntry[site] = entry;
      owed[site] += distance[entry];
      bidders[site]++;
      schedule(site);
      if (++cursor[client] < first[client + 1]) arrivals.push(client, distance[entry + 1]);
    }
  }

  /** Opens sites while one saves more than its true cost, best ratio first. Savings only fall, so the queue is lazy. */
  private augment(): void {
    const { scaledCosts, owed, isOpen } = this;
    // With every client served, the offers to a site are just the savings.
    const priorityOf = (site: number): number => (owed[site] - scaledCosts[site]) / scaledCosts[site];
    const queue = new MinHeap();
    const consider = (site: number): void => {
      if (!isOpen[site] && priorityOf(site) < -1 / COST_SCALE) queue.push(site, priorityOf(site));
    };
    for (let site = 0; site < isOpen.length; site++) consider(site);
    while (queue.size > 0 && !this.effort.mustStop()) {
      const queuedAt = queue.topPriority;
      const site = queue.pop();
      if (priorityOf(site) > queuedAt) consider(site);
      else this.open(site);
    }
  }

  /** Each client that a stop left unserved takes what is cheapest for it alone. */
  private serveRest(): void {
    const { isOpen, scaledCosts, siteOf } = this;
    const { first, site, distance } = this.lists;
    const priceOf = (entry: number): number =>
      distance[entry] + (isOpen[site[entry]] ? 0 : scaledCosts[site[entry]] / COST_SCALE);
    this.isExact = false;
    for (let client = 0; client < siteOf.length; client++) {
      if (siteOf[client] >= 0) continue;
      let best = first[client];
      for (let entry = best + 1; entry < first[client + 1]; entry++)
        if (priceOf(entry) < priceOf(best)) best = entry;
      isOpen[site[best]] = 1;
      siteOf[client] = site[best];
      this.distanceOf[client] = distance[best];
    }
  }

  private open(site: number): void {
    const { distance } = this.lists;
    this.isOpen[site] = 1;
    for (let entry = this.lastEntry[site]; entry >= 0; entry = this.previousEntry[entry]) {
      const client = this.clientOfEntry[entry];
      if (distance[entry] < this.distanceOf[client]) this.serve(client, site, distance[entry]);
    }
  }

  /** Moves a client to a site, and lowers its offers to what it could still save. */
  private serve(client: number, site: number, away: number): void {
    const { bidders, owed } = this;
    const { first, site: siteAt, distance, completeBelow } = this.lists;
    const wasBidding = this.siteOf[client] < 0;
    const before = this.distanceOf[client];
    if (wasBidding && this.time > completeBelow[client]) this.isExact = false;
    for (let entry = first[client]; entry < this.cursor[client]; entry++) {
      const other = siteAt[entry];
      if (wasBidding) bidders[other]--;
      owed[other] += wasBidding ? -distance[entry] : Math.max(0, before - distance[entry]);
      owed[other] -= Math.max(0, away - distance[entry]);
    }
    this.siteOf[client] = site;
    this.distanceOf[client] = away;
  }
}
