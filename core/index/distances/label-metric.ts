import type { Metric } from "../../graph/metric.ts";
import type { Graph } from "../../graph/topology.ts";
import { commonAncestor } from "./dangling-trees.ts";
import type { HubLabels } from "./hub-labels.ts";
import { type LabelExits, LabelQuery } from "./label-query.ts";
import { narrowed } from "./narrow-arrays.ts";
import { noPathError, withoutLoops } from "./paths.ts";
import type { Exits, Skeleton } from "./skeleton.ts";
import { summarizeWeights, weightOfLink } from "./weights.ts";

/** A skeleton whose junctions have hub labels. */
export interface LabelData {
  readonly kind: "labels";
  readonly skeleton: Skeleton;
  readonly labels: HubLabels;
  readonly piece: Int32Array;
  readonly exitJunction: Int32Array;
  readonly exits: LabelExits;
}

export function labelData(
  skeleton: Skeleton,
  { piece, junction, length }: Exits,
  labels: HubLabels,
): LabelData {
  const exits = { entry: junction.map((at) => labels.firstEntry[at]), length: narrowed(length) };
  return { kind: "labels", skeleton, labels, piece, exitJunction: junction, exits };
}

/** A difference this much smaller than its terms has lost too many digits, unless sums are exact. */
const CANCELLATION_RATIO = 2 ** -12;
/** A link this much lighter than a path may vanish in the path's rounding. */
const NEGLIGIBLE_RATIO = 2 ** -36;

export class LabelMetric implements Metric {
  private readonly skeleton: Skeleton;
  private readonly piece: Int32Array;
  private readonly query: LabelQuery;
  private readonly sumsAreExact: boolean;
  private readonly lightestWeight: number;
  /** The path being put together, up to `walkLength`. */
  private readonly walk: number[] = [];
  private walkLength = 0;

  constructor(
    private readonly graph: Graph,
    private readonly data: LabelData,
  ) {
    const { sumsAreExact, lightest } = summarizeWeights(graph);
    this.skeleton = data.skeleton;
    this.piece = data.piece;
    this.query = new LabelQuery(data.labels, data.exits);
    this.sumsAreExact = sumsAreExact;
    this.lightestWeight = lightest;
  }

  distance(from: number, to: number): number {
    if (this.piece[from] !== this.piece[to]) return this.query.distance(from, to);
    const inside = this.distanceInside(from, to);
    return this.mayLeave(from, to, inside) ? Math.min(inside, this.query.distance(from, to)) : inside;
  }

  path(from: number, to: number): number[] {
    const inside = this.piece[from] === this.piece[to] ? this.distanceInside(from, to) : Infinity;
    if (inside < Infinity && !this.mayLeave(from, to, inside)) return this.pathInside(from, to);
    const length = this.query.distance(from, to);
    if (inside < Infinity && inside <= length) return this.pathInside(from, to);
    if (length === Infinity) throw noPathError(from, to);

    const { hub, fromExit, toExit } = this.query.crossing(to, length);
    this.walkLength = 0;
    this.walkToHub(fromExit, hub);
    const turn = this.walkLength;
    this.walkToHub(toExit, hub);
    const nodes = this.joinHalves(turn);
    return this.lightestWeight > length * NEGLIGIBLE_RATIO ? nodes : withoutLoops(nodes);
  }

  linkWeight(from: number, to: number): number {
    return weightOfLink(this.graph, from, to);
  }

  /** Whether going round through the junctions could beat the way inside the nodes' common piece. */
  private mayLeave(from: number, to: number, inside: number): boolean {
    const { length } = this.data.exits;
    return length[2 * from] + length[2 * to + 1] < inside || length[2 * from + 1] + length[2 * to] < inside;
  }

  /** The distance between two nodes of one piece, without leaving it. */
  private distanceInside(from: number, to: number): number {
    if (from === to) return 0;
    const { trees, along, placeOf } = this.skeleton;
    const { root, depth } = trees;
    let length = depth[from] + depth[to];
    let subtracted: number;
    if (root[from] === root[to]) {
      subtracted = 2 * depth[commonAncestor(trees, from, to)];
      length -= subtracted;
    } else {
      const fromAlong = along[placeOf[root[from]]];
      const toAlong = along[placeOf[root[to]]];
      subtracted = Math.min(fromAlong, toAlong);
      length += Math.abs(fromAlong - toAlong);
    }
    if (this.sumsAreExact || length >= subtracted * CANCELLATION_RATIO) return length;
    const nodes = this.pathInside(Math.min(from, to), Math.max(from, to));
    let sum = 0;
    for (let at = 1; at < nodes.length; at++) sum += this.linkWeight(nodes[at - 1], nodes[at]);
    return sum;
  }

  private pathInside(from: number, to: number): number[] {
    const { trees, placeOf } = this.skeleton;
    const { root } = trees;
    const shareRoot = root[from] === root[to];
    const top = shareRoot ? commonAncestor(trees, from, to) : root[to];
    this.walkLength = 0;
    this.walkUp(from, shareRoot ? top : root[from]);
    if (!shareRoot) this.walkAlong(placeOf[root[from]], placeOf[top]);
    const turn = this.walkLength;
    this.walkUp(to, top);
    return this.joinHalves(turn);
  }

  /** Adds the way from an exit's node, through that exit, to a hub of its label. */
  private walkToHub(exit: number, wantedHub: number): void {
    const { trees, placeOf, firstPlace, junctions, arcPlaces } = this.skeleton;
    const { firstEntry, hub, step } = this.data.labels;
    const node = exit >> 1;
    const chain = this.piece[node];
    const root = trees.root[node];
    this.walkUp(node, root);
    if (chain >= 0) this.walkAlong(placeOf[root], exit & 1 ? firstPlace[chain + 1] - 1 : firstPlace[chain]);
    for (let junction = this.data.exitJunction[exit]; ; ) {
      let entry = firstEntry[junction];
      while (hub[entry] !== wantedHub) entry++;
      if (step[entry] === 0) return;
      const arc = junctions.firstArc[junction] + step[entry] - 1;
      this.walkAlong(arcPlaces[2 * arc], arcPlaces[2 * arc + 1]);
      junction = junctions.arcHead[arc];
    }
  }

  /** Adds a node and its ancestors as far as `top`. */
  private walkUp(start: number, top: number): void {
    const { parent } = this.skeleton.trees;
    for (let node = start; node !== top; node = parent[node]) this.walk[this.walkLength++] = node;
    this.walk[this.walkLength++] = top;
  }

  /** Adds a chain's nodes after the place `start`, as far as `end`. */
  private walkAlong(start: number, end: number): void {
    const { walk } = this;
    const { chainNodes } = this.skeleton;
    const direction = start < end ? 1 : -1;
    let length = this.walkLength;
    for (let place = start; place !== end; ) {
      place += direction;
      walk[length++] = chainNodes[place];
    }
    this.walkLength = length;
  }

  /** The walk's two halves end at one node. Turning the second round makes them one path. */
  private joinHalves(turn: number): number[] {
    const { walk } = this;
    for (let low = turn, high = this.walkLength - 2; low < high; low++, high--) {
      const moved = walk[low];
      walk[low] = walk[high];
      walk[high] = moved;
    }
    return walk.slice(0, this.walkLength - 1);
  }
}
