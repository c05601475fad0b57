import type { Pausing } from "../../graph/pausing.ts";
import type { Blocks } from "./blocks.ts";
import type { ArcPrices, Branch } from "./branches.ts";
import type { Terrain } from "./terrain.ts";

/** The rules of a policy, but for `avoid`, which the terrain has already applied. */
export interface Rules {
  readonly maxDelay?: number;
  readonly maxStretch?: number;
  readonly pinned?: boolean;
  readonly bandwidth?: number;
  readonly protect?: boolean;
}

/** One group's share of the links. */
export interface Room {
  /** In Mbit/s, on an arc of the whole terrain. */
  usedByOthers(arc: number): number;
  /** Hears, at the end of an update, that one of the group's trees now crosses a link this way, or no longer does. */
  readonly reserve: (from: number, to: number, sign: 1 | -1) => void;
}

/** Where a group's trees grow. */
export interface Setting {
  readonly terrain: Terrain;
  readonly room?: Room;
  /** A source's packets start at its node, so a drain of that node does not count against its links. */
  readonly isSourceDrained?: boolean;
}

/** A link costs 1 + this times its weight when full, and next to nothing more while under a third full. */
const CONGESTION = 20;
/** Keeps rounding from breaking a bound that is met exactly. */
export const ROUNDING = 1 + 1e-9;

/** What a group's rules make of a terrain: the price of each arc, and the time by which each node must be reached. */
export class Ground implements ArcPrices {
  terrain: Terrain;
  /** From the source. Null without a delay rule. */
  leastDelay: Float64Array | null = null;
  /** Null without protection. */
  blocks: Blocks | null = null;
  /** Any toll outweighs any overlap, which outweighs any cost. */
  overlapPrice = 0;
  tollPrice = 0;
  room: Room | undefined;
  private sourceToll = 0;
  /** Null unless the group reserves bandwidth and some link has a limit. */
  private capacity: Float64Array | null = null;

  constructor(
    readonly source: number,
    readonly rules: Rules,
    terrain: Terrain,
  ) {
    this.terrain = terrain;
  }

  *adopt({ terrain, room, isSourceDrained }: Setting): Pausing {
    const { source, rules } = this;
    const hasDelayRule = rules.maxDelay !== undefined || rules.maxStretch !== undefined;
    this.sourceToll = isSourceDrained ? 1 : 0;
    this.leastDelay = hasDelayRule ? yield* terrain.leastDelays(source) : null;
    this.blocks = rules.protect ? yield* terrain.blocks(source, this.sourceToll) : null;
    this.terrain = terrain;
    this.room = room;
    this.capacity = rules.bandwidth ? (terrain.attributes?.capacity ?? null) : null;
    this.overlapPrice = (1 + CONGESTION) * terrain.totalWeight || 1;
    this.tollPrice = this.overlapPrice * (rules.protect ? Math.min(1024, 2 * terrain.graph.nodeCount) : 1);
  }

  get needsRoom(): boolean {
    return this.capacity !== null;
  }

  weightOf(arc: number): number {
    return this.terrain.graph.arcWeight[arc];
  }

  /** A link that has gone, with an arc of -1, is free to drop. */
  priceOf(arc: number): number {
    if (arc < 0) return 0;
    const { terrain, capacity } = this;
    let price = terrain.graph.arcWeight[arc];
    if (capacity) price *= 1 + CONGESTION * Math.min(1, this.usedByOthers(arc) / capacity[arc] || 0) ** 4;
    return terrain.arcToll ? price + this.tollPrice * this.tollOf(arc) : price;
  }

  tollOf(arc: number): number {
    const { terrain, source } = this;
    const toll = terrain.arcToll?.[arc] ?? 0;
    if (toll === 0 || (terrain.graph.arcHead[arc] !== source && terrain.tailOf(arc) !== source)) return toll;
    return toll - this.sourceToll;
  }

  /** Whether an arc has room for this many of the group's trees. */
  fits(arc: number, treeCount: number): boolean {
    const { capacity, rules } = this;
    return (
      !capacity || this.usedByOthers(arc) + treeCount * (rules.bandwidth ?? 0) <= capacity[arc] * ROUNDING
    );
  }

  /** In Mbit/s, were the group not on the arc. */
  roomOn(arc: number): number {
    return Math.max(0, (this.capacity?.[arc] ?? Infinity) - this.usedByOthers(arc));
  }

  /** The most delay that the rules allow a member at a node. */
  boundOf(node: number): number {
    const { maxDelay = Infinity, maxStretch } = this.rules;
    return maxStretch === undefined
      ? maxDelay
      : Math.min(maxDelay, maxStretch * (this.leastDelay?.[node] ?? 0));
  }

  /** Along its tree from the source. Infinity while it hangs loose. */
  delayOf(branch: Branch): number {
    const { arcDelay } = this.terrain;
    let [top, delay] = [branch, 0];
    for (; top.parent; top = top.parent) delay += arcDelay[top.arc];
    return top === top.tree.root ? delay : Infinity;
  }

  isLate(member: Branch): boolean {
    return this.leastDelay !== null && this.delayOf(member) > this.boundOf(member.node) * ROUNDING ** 4;
  }

  private usedByOthers(arc: number): number {
    return this.room?.usedByOthers(this.terrain.wholeArc?.[arc] ?? arc) ?? 0;
  }
}
