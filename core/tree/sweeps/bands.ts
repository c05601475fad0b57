import type { Metric } from "../../graph/metric.ts";
import { PrefixSums } from "../../graph/prefix-sums.ts";
import type { Hierarchy } from "../../index/hierarchy/hierarchy.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import type { Anchor, Edge } from "../forest/anchor.ts";
import type { ForestObserver } from "../forest/anchor-forest.ts";
import { RankMap } from "../forest/rank-map.ts";
import { SMALL_GROUP } from "../moves/nearby-anchors.ts";

/** A band is swept early once it has been renewed this many times over; sooner if it is one lone edge. */
const RENEWALS_BETWEEN_SWEEPS = 8;
/** The cost bound does not need such early sweeps, so they are skipped where one would stall an update. */
const MOST_SETS_OF_EARLY_SWEEP = 4096;
/** Any constant gives the cost bound. This one spares evenly spread groups nearly all full sweeps. */
const ALLOWANCE = 12;

/** The edges of about one weight: those heavy at `level`, but light one level up. */
interface Band {
  /** -1 stands for the level of distance zero, at which any weight is heavy. */
  readonly level: number;
  readonly edges: Edge[];
  /** Edges added since the last sweep. */
  edgeDebt: number;
  /** The count of member changes on this level at the last sweep. */
  sweptMemberChanges: number;
}

/**
 * Files a group's edges by weight, counts what may have spoiled each level since its last sweep, and says
 * when one is due. docs/dynamic-tree.md proves the cost bound from the conditions in `isDue`.
 */
export class Bands implements ForestObserver {
  readonly members: RankMap<Anchor>;
  memberCount = 0;
  private readonly hierarchy: Hierarchy;
  private readonly metric: Metric;
  /** Band of level j at j + 1. */
  private readonly bands: (Band | undefined)[] = [];
  /** An edge is heavy at level j when it weighs more than this times p(j). */
  private readonly heavyFactor: number;
  /**
   * Both are indexed by the number of levels from the top on which a member shared its set when it came or
   * went. It was alone on all the others, so a prefix sum counts the changes, or the sets, of one level.
   */
  private readonly memberChanges: PrefixSums;
  private readonly memberSets: PrefixSums;

  constructor({ hierarchy, metric }: NetworkIndex) {
    this.metric = metric;
    this.hierarchy = hierarchy;
    // Anchors in knowing sets are under (reach + 8) p(j) apart, so a swap saves at least p(j).
    this.heavyFactor = hierarchy.reach + 9;
    this.members = new RankMap(hierarchy.rankOf.length);
    this.memberChanges = new PrefixSums(hierarchy.levelCount + 1);
    this.memberSets = new PrefixSums(hierarchy.levelCount + 1);
  }

  /** The greatest weight that is still light at a level. */
  lightLimit(level: number): number {
    return level < 0 ? 0 : this.heavyFactor * this.hierarchy.scale(level);
  }

  edgeAdded(edge: Edge): void {
    if (edge.weight === 0) return;
    edge.band = this.bandOf(edge.weight);
    const band = this.bands[edge.band] ?? this.openBand(edge.band);
    edge.slotInBand = band.edges.push(edge) - 1;
    band.edgeDebt++;
  }

  edgeRemoved(edge: Edge): void {
    const edges = edge.weight === 0 ? undefined : this.bands[edge.band]?.edges;
    const last = edges?.pop();
    if (!edges || !last || last === edge) return;
    edges[edge.slotInBand] = last;
    last.slotInBand = edge.slotInBand;
  }

  memberJoined(member: Anchor): void {
    this.countMemberChange(member, 1);
    this.members.add(member);
  }

  memberLeft(member: Anchor): void {
    this.members.delete(member);
    this.countMemberChange(member, -1);
  }

  /** The heaviest band that is due. Only O(log k) bands can hold a large enough share of the cost. */
  findDue(cost: number): Band | null {
    const logSize = Math.log2(this.memberCount + 2);
    const leastShare = cost / (2 * logSize + 16);
    let isSpread = false;
    for (let at = Math.min(this.bandOf(cost), this.bands.length - 1); at >= 0; at--) {
      const mostWeight = this.lightLimit(at);
      if (2 * this.memberCount * mostWeight < leastShare) break;
      const band = this.bands[at];
      if (!band || band.edges.length * mostWeight <= leastShare) continue;
      isSpread ||= this.membersSpreadOver(band.level);
      if (this.isDue(band, isSpread ? ALLOWANCE / logSize : 0)) return band;
    }
    return null;
  }

  markSwept(band: Band): void {
    band.edgeDebt = 0;
    band.sweptMemberChanges = this.memberChanges.sumBefore(this.depthOf(band.level));
  }

  /** After a restart nothing is known of the last sweeps, so frequent restarts cannot put them off. */
  markAllOverdue(): void {
    for (const band of this.bands) if (band) band.edgeDebt = 2 ** 29;
  }

  *edgesFrom(leastWeight: number): Generator<Edge> {
    for (let at = this.bandOf(leastWeight); at < this.bands.length; at++) {
      for (const edge of this.bands[at]?.edges ?? []) if (edge.weight >= leastWeight) yield edge;
    }
  }

  private isDue(band: Band, allowancePerSet: number): boolean {
    const edgeCount = band.edges.length;
    const depth = this.depthOf(band.level);
    const setCount = this.memberSets.sumBefore(depth);
    const isRenewed = band.edgeDebt > RENEWALS_BETWEEN_SWEEPS * (edgeCount - 1) + 1;
    if (isRenewed && this.memberCount > SMALL_GROUP && setCount <= MOST_SETS_OF_EARLY_SWEEP) return true;
    const allowance = allowancePerSet * setCount;
    const debt = band.edgeDebt + this.memberChanges.sumBefore(depth) - band.sweptMemberChanges;
    return edgeCount > allowance && debt > allowance;
  }

  /** Whether two members are seen to be p(level) apart. Only a few sets can lie nearer to the first than that. */
  private membersSpreadOver(level: number): boolean {
    const { hierarchy, members } = this;
    const first = members.atOrAfter(0);
    if (first === null) return false;
    if (level < 0) return this.memberSets.sumBefore(this.depthOf(level)) > 1;
    for (let other = members.atOrBefore(hierarchy.rankOf.length - 1); other && other !== first; ) {
      if (this.metric.distance(first.node, other.node) >= hierarchy.scale(level)) return true;
      const set = hierarchy.ancestorAt(hierarchy.leafOf[other.node], level);
      other = members.atOrBefore(hierarchy.firstRank[set] - 1);
    }
    return false;
  }

  private bandOf(weight: number): number {
    return weight <= this.lightLimit(0) ? 0 : this.hierarchy.levelOf(weight / this.heavyFactor);
  }

  private openBand(at: number): Band {
    while (this.bands.length <= at) this.bands.push(undefined);
    const band: Band = { level: at - 1, edges: [], edgeDebt: 0, sweptMemberChanges: 0 };
    this.bands[at] = band;
    this.markSwept(band);
    return band;
  }

  /** One more than the number of levels above this one. */
  private depthOf(level: number): number {
    return Math.max(1, this.hierarchy.levelCount - Math.max(0, level));
  }

  private countMemberChange(member: Anchor, sign: 1 | -1): void {
    const shared = Math.max(
      this.sharedLevelCount(member, this.members.atOrBefore(member.rank)),
      this.sharedLevelCount(member, this.members.atOrAfter(member.rank)),
    );
    this.memberChanges.add(shared, 1);
    this.memberSets.add(shared, sign);
    this.memberCount += sign;
  }

  private sharedLevelCount(member: Anchor, other: Anchor | null): number {
    if (other === null) return 0;
    const { hierarchy } = this;
    const common = hierarchy.commonAncestor(hierarchy.leafOf[member.node], hierarchy.leafOf[other.node]);
    return hierarchy.levelCount - hierarchy.level[common];
  }
}
