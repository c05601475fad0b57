import type { BallTree } from "./ball-tree.ts";
import type { Effort } from "./effort.ts";
import type { Service } from "./problem.ts";

/** A move must save this share of the sums that priced it, so that rounding errors cannot make moves cycle. */
const LEAST_SAVING = 1e-10;

/**
 * Open, close and swap moves with exact distances. A client's range is the distance to its second nearest
 * facility: no site beyond that changes the price of a move, so a trial visits only the clients around it.
 */
export class LocalSearch {
  /** By client: its nearest two open sites. The second is -1 while only one is open. */
  private readonly nearest: Int32Array;
  private readonly second: Int32Array;
  private readonly nearestDistance: Float64Array;
  private readonly secondDistance: Float64Array;
  /** By open site: the clients that have it as one of their two. */
  private readonly users = new Map<number, Set<number>>();
  /** By site: how much farther its clients would go if it closed, and how much of that a trial takes back. */
  private readonly detour: Float64Array;
  private readonly relief: Float64Array;
  private readonly isRelieved: Uint8Array;
  private stepLimit = 0;

  constructor(
    private readonly effort: Effort,
    private readonly clients: BallTree,
    private readonly sites: BallTree,
    private readonly costs: Float64Array,
  ) {
    const clientCount = clients.nodes.length;
    this.nearest = new Int32Array(clientCount).fill(-1);
    this.second = new Int32Array(clientCount).fill(-1);
    this.nearestDistance = new Float64Array(clientCount);
    this.secondDistance = new Float64Array(clientCount);
    this.detour = new Float64Array(costs.length);
    this.relief = new Float64Array(costs.length);
    this.isRelieved = new Uint8Array(costs.length);
  }

  /** Improves the service in place, trying sites in `order` until none helps or the effort reaches `stepLimit`. */
  improve(service: Service, order: Int32Array, stepLimit: number): void {
    const { sites, nearest } = this;
    this.stepLimit = stepLimit;
    const openNodes = new Set(service.facility);
    for (let site = 0; site < sites.nodes.length; site++) {
      const isOpen = openNodes.has(sites.nodes[site]);
      sites.setRange(site, isOpen ? 1 : 0);
      if (isOpen) this.users.set(site, new Set());
    }
    for (let client = 0; client < nearest.length; client++) {
      if (!this.mayGoOn()) return;
      this.reassign(client);
    }
    for (const site of [...this.users.keys()]) if (this.mayGoOn()) this.tryClosing(site);
    for (let at = 0, failures = 0; failures < order.length && this.mayGoOn(); at = (at + 1) % order.length) {
      const hasMoved = this.users.has(order[at]) ? this.tryClosing(order[at]) : this.tryOpening(order[at]);
      failures = hasMoved ? 0 : failures + 1;
    }
    for (let client = 0; client < nearest.length; client++)
      service.facility[client] = sites.nodes[nearest[client]];
    service.distance.set(this.nearestDistance);
  }

  private mayGoOn(): boolean {
    return this.effort.steps < this.stepLimit && !this.effort.mustStop();
  }

  private tryClosing(site: number): boolean {
    if (this.users.size === 1 || this.detour[site] >= this.costs[site] * (1 - LEAST_SAVING)) return false;
    this.close(site);
    return true;
  }

  /** Prices opening the site, alone and in place of each facility whose clients it would reach. */
  private tryOpening(site: number): boolean {
    const { costs, detour, relief, isRelieved, nearest, nearestDistance } = this;
    const { found, foundDistance } = this.clients;
    const count = this.clients.findInRange(this.sites.nodes[site]);
    const relieved: number[] = [];
    let saving = -costs[site];
    let magnitude = costs[site];
    for (let at = 0; at < count; at++) {
      const client = found[at];
      const current = nearest[client];
      if (!isRelieved[current]) relieved.push(current);
      isRelieved[current] = 1;
      saving += Math.max(0, nearestDistance[client] - foundDistance[at]);
      relief[current] += this.fallbackOf(client) - Math.max(foundDistance[at], nearestDistance[client]);
      magnitude += this.fallbackOf(client);
    }
    let replaced = -1;
    let closingSaving = 0;
    for (const other of relieved) {
      const otherSaving = costs[other] - detour[other] + relief[other];
      if (otherSaving > closingSaving) {
        replaced = other;
        closingSaving = otherSaving;
      }
      relief[other] = isRelieved[other] = 0;
    }
    if (saving + closingSaving <= LEAST_SAVING * magnitude) return false;

    this.users.set(site, new Set());
    this.sites.setRange(site, 1);
    for (let at = 0; at < count; at++) {
      const client = found[at];
      const away = foundDistance[at];
      if (away < nearestDistance[client])
        this.assign(client, site, away, nearest[client], nearestDistance[client]);
      else this.assign(client, nearest[client], nearestDistance[client], site, away);
    }
    if (replaced >= 0) this.close(replaced);
    return true;
  }

  private close(site: number): void {
    this.sites.setRange(site, 0);
    for (const client of [...(this.users.get(site) ?? [])]) {
      if (this.mayGoOn()) this.reassign(client);
      // No move will follow, so the client needs no new second choice.
      else if (this.nearest[client] === site)
        this.assign(client, this.second[client], this.secondDistance[client], -1, Infinity);
    }
    this.users.delete(site);
    this.detour[site] = 0;
  }

  /** The distance from which a detour is counted. With one facility every trial reaches every client, so any will do. */
  private fallbackOf(client: number): number {
    return this.second[client] < 0 ? this.nearestDistance[client] : this.secondDistance[client];
  }

  private reassign(client: number): void {
    const { found, foundDistance } = this.sites;
    this.sites.findNearest(this.clients.nodes[client], 2);
    this.assign(client, found[0], foundDistance[0], found[1], foundDistance[1]);
  }

  private assign(client: number, site: number, away: number, secondSite: number, secondAway: number): void {
    const { users, detour, nearest, second, nearestDistance } = this;
    if (nearest[client] >= 0) detour[nearest[client]] -= this.fallbackOf(client) - nearestDistance[client];
    users.get(nearest[client])?.delete(client);
    users.get(second[client])?.delete(client);
    nearest[client] = site;
    second[client] = secondSite;
    nearestDistance[client] = away;
    this.secondDistance[client] = secondAway;
    users.get(site)?.add(client);
    users.get(secondSite)?.add(client);
    detour[site] += this.fallbackOf(client) - away;
    this.clients.setRange(client, secondAway);
  }
}
