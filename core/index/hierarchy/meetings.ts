import { Dijkstra } from "../../graph/dijkstra.ts";
import type { Metric } from "../../graph/metric.ts";
import type { Topology } from "../../graph/topology.ts";
import { type MeetingLists, MeetingListsBuilder } from "./meeting-lists.ts";
import { levelReaching, meetingSpan, powerOfTwo } from "./scales.ts";
import type { SetTree } from "./set-tree.ts";

/** The `cappedLevel` of a hierarchy that has all its meetings. It is above every level. */
export const NEVER_CAPPED = 0x7fff;

export interface Meetings extends MeetingLists {
  /** The lowest level at which a meeting may be missing, or NEVER_CAPPED. */
  readonly cappedLevel: number;
}

export interface Families {
  readonly tree: SetTree;
  /** By node: the distance from the highest set that it leads to that set's eldest sibling, between leaders. */
  readonly eldestDistance: Float64Array;
}

/** A set may host this many meetings even when the whole budget is spent. */
const LEAST_QUOTA = 16;
/** A host inherits from its parent only if that takes at most this many distances for each meeting allowed. */
const CANDIDATES_PER_MEETING = 4;
/** The searches of one level may scan the graph this many times, plus a little each. */
const SCANS_PER_LEVEL = 64;
const ARCS_PER_SEARCH = 1024;
const HOSTS_PER_REPORT = 4096;

/**
 * Finds the meetings from the top down. Sets that know each other have parents that do, so a set inherits its
 * candidates from its parent. Where a graph is far from doubling, that would give too many, or the parent's
 * are incomplete: there the set searches the graph for the nearest, and the cap is noted if it stops early.
 */
export class MeetingFinder {
  private readonly tree: SetTree;
  private readonly eldestDistance: Float64Array;
  private readonly span: number;
  private readonly lists: MeetingListsBuilder;
  /** Null for points, which are doubling and need no cap. */
  private readonly nearestFirst: Dijkstra | null;
  private readonly totalQuota: number;
  private cappedLevel = NEVER_CAPPED;
  /** The last level at which the hosts now being served are alive. */
  private level = 0;
  /** By node of a graph: the set that it leads at that level, or -1. */
  private readonly ledSet: Int32Array;
  /**
   * The sets known to each parent of those hosts, at the parent's own level, in lists that are found by the
   * place of its first child among the hosts.
   */
  private firstKnown = new Int32Array(0);
  private known = new Int32Array(0);

  constructor(
    { tree, eldestDistance }: Families,
    topology: Topology,
    private readonly metric: Metric,
    private readonly reach: number,
    private readonly hostQuota: number,
  ) {
    this.tree = tree;
    this.eldestDistance = eldestDistance;
    this.span = meetingSpan(reach);
    this.lists = new MeetingListsBuilder(tree.level.length);
    this.nearestFirst = topology.kind === "graph" ? new Dijkstra(topology) : null;
    this.ledSet = new Int32Array(topology.kind === "graph" ? topology.nodeCount : 0).fill(-1);
    // Several times what a map needs. A small network may be dense, since that costs little.
    this.totalQuota = (reach + 4) ** 2 * Math.max(topology.nodeCount, 8192);
  }

  run(onProgress: (fraction: number) => void): Meetings {
    const { levelCount, unendedCount, parent, leader } = this.tree;
    for (let level = levelCount - 2; level >= 0; level--) {
      const start = unendedCount[level + 1];
      const end = unendedCount[level];
      if (start === end) continue;
      this.level = level;
      if (this.nearestFirst) for (let set = start; set < end; set++) this.ledSet[leader[set]] = set;
      const canInherit = level + 1 < this.cappedLevel;
      if (canInherit) this.listKnown(start, end);
      for (let host = start, eldest = start; host < end; host++) {
        if (parent[host] !== parent[eldest]) eldest = host;
        const quota = this.quotaOf(host);
        // The eldest sibling is never dropped, which keeps every family connected.
        if (host !== eldest) this.consider(host, eldest, this.eldestDistance[leader[host]], true);
        // Inheriting stops with the cap: a graph that needs one may also have slow distances.
        const inherited =
          canInherit && level < this.cappedLevel && this.inherit(host, eldest, eldest - start, quota);
        if (!inherited && this.nearestFirst) this.search(this.nearestFirst, host, eldest, quota, end - start);
        this.lists.closeHost(host);
        if (host % HOSTS_PER_REPORT === 0) onProgress(host / parent.length);
      }
    }
    return { ...this.lists.finish(), cappedLevel: this.cappedLevel };
  }

  private quotaOf(host: number): number {
    if (!this.nearestFirst) return Infinity;
    const spare = this.totalQuota - this.lists.count - LEAST_QUOTA * (this.tree.level.length - host);
    return Math.min(this.hostQuota, LEAST_QUOTA + Math.max(spare, 0));
  }

  /**
   * Sorts the meetings that are open at the parents' level by the parent whose children inherit them. If both
   * sets are such parents that is the host, whose children have the higher numbers.
   */
  private listKnown(start: number, end: number): void {
    const { levelCount, unendedCount, level, firstChild, children } = this.tree;
    const { firstMeeting, guest, levelByte } = this.lists;
    const parentLevel = this.level + 1;
    const firstHost = unendedCount[Math.min(parentLevel + this.span, levelCount - 1)];
    const firstKnown = new Int32Array(end - start + 1);
    for (const filling of [false, true]) {
      for (let host = firstHost; host < start; host++) {
        const hostSplits = level[host] === parentLevel;
        for (let meeting = firstMeeting[host]; meeting < firstMeeting[host + 1]; meeting++) {
          if (levelByte[meeting] !== (parentLevel & 0xff)) continue;
          const other = guest[meeting];
          if (!hostSplits && level[other] !== parentLevel) continue;
          const list = children[firstChild[hostSplits ? host : other]] - start;
          if (filling) this.known[--firstKnown[list]] = hostSplits ? other : host;
          else firstKnown[list]++;
        }
      }
      if (filling) break;
      for (let list = 0; list < end - start; list++) firstKnown[list + 1] += firstKnown[list];
      if (this.known.length < firstKnown[end - start]) this.known = new Int32Array(firstKnown[end - start]);
    }
    this.firstKnown = firstKnown;
  }

  /** Tries the host's other elder siblings and what its parent knows. Adds nothing if that exceeds the quota. */
  private inherit(host: number, eldest: number, list: number, quota: number): boolean {
    const { metric, lists, known, firstKnown } = this;
    const { level, leader, firstChild, children } = this.tree;
    const parentLevel = this.level + 1;
    const from = leader[host];
    const countBefore = lists.count;
    const countLimit = lists.firstMeeting[host] + quota;
    let candidatesLeft = CANDIDATES_PER_MEETING * quota - (host - eldest);
    if (host - eldest > quota) return false;
    for (let sibling = eldest + 1; sibling < host; sibling++) {
      this.consider(host, sibling, metric.distance(from, leader[sibling]), true);
    }
    for (let at = firstKnown[list]; at < firstKnown[list + 1]; at++) {
      let first = known[at];
      let count = 1;
      if (level[first] === parentLevel) {
        count = firstChild[first + 1] - firstChild[first];
        first = children[firstChild[first]];
      }
      candidatesLeft -= count;
      if (candidatesLeft < 0 || lists.count > countLimit) break;
      for (let other = first; other < first + count; other++) {
        this.consider(host, other, metric.distance(from, leader[other]), false);
      }
    }
    if (candidatesLeft >= 0 && lists.count <= countLimit) return true;
    lists.count = countBefore;
    return false;
  }

  /** Takes the nearest sets, as far as the quota and a limit on the work allow. */
  private search(nearest: Dijkstra, host: number, eldest: number, quota: number, hostCount: number): void {
    const { lists, ledSet, reach } = this;
    const { baseExponent, level, leader, parent, radius } = this.tree;
    const countLimit = lists.firstMeeting[host] + quota;
    const ballRadius = radius[host] + (reach + 2) * powerOfTwo(baseExponent + this.level);
    const { firstArc, arcHead } = nearest.graph;
    let arcsLeft = ARCS_PER_SEARCH + (SCANS_PER_LEVEL * arcHead.length) / hostCount;
    nearest.start([leader[host]]);
    let node = nearest.next();
    for (; node >= 0; node = nearest.next()) {
      const other = ledSet[node];
      if (other >= 0 && other < host && other !== eldest) {
        if (lists.count >= countLimit) break;
        this.consider(host, other, nearest.distance[node], parent[other] === parent[host]);
      }
      arcsLeft -= firstArc[node + 1] - firstArc[node];
      if (arcsLeft < 0) break;
      nearest.scan(node, ballRadius);
    }
    if (node < 0) return;
    // A set that was missed is at least this far, and at level j its radius is at most 2 p(j).
    const firstDoubtful = levelReaching((nearest.distance[node] - radius[host]) / (reach + 2), baseExponent);
    this.cappedLevel = Math.min(this.cappedLevel, this.level, Math.max(level[host], firstDoubtful));
  }

  /** Adds the meeting of two sets, if they have one. Siblings meet at their parent's level at the latest. */
  private consider(host: number, guest: number, distance: number, areSiblings: boolean): void {
    const { baseExponent, level, radius } = this.tree;
    const radii = radius[host] + radius[guest];
    const gap = distance - radii;
    let first = this.level + 1;
    let range = this.reach * powerOfTwo(baseExponent + this.level);
    if (gap >= range && !areSiblings) return;
    const lowest = Math.max(level[host], level[guest], first - this.span);
    for (; first > lowest && gap < range; range /= 2) first--;
    this.lists.add(guest, first, (distance + radii) / powerOfTwo(baseExponent + first));
  }
}
