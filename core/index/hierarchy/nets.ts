import { exponentReaching, levelReaching, NEGLIGIBLE_DISTANCE, powerOfTwo } from "./scales.ts";

/** Finds the nodes around a leader: by Dijkstra searches on a graph, in a metric tree on points. */
export interface BallSearch {
  /** Every node, in the order in which they are offered the lead. */
  readonly order: Int32Array;
  /** Starts a level whose candidates are `leaders`. */
  begin(leaders: Int32Array): void;
  /**
   * Visits the candidates within `radius` of `centre`. It may skip those that an earlier centre of this level
   * has at least as near, and may visit other nodes. Returns a lower bound on the distance to all the
   * candidates outside the ball, or Infinity when none can be reached.
   */
  search(centre: number, radius: number, visit: (node: number, distance: number) => void): number;
}

/** Nested nets, told by how each node stops being a leader. All arrays are by node. */
export interface Nets {
  /** p(0) = 2^baseExponent, which is below every positive distance. */
  readonly baseExponent: number;
  /** The nodes that lead for ever, one for each island. */
  readonly rootLeaders: Int32Array;
  /** The first level at which the node is no leader; 0 when it lies at distance zero from one. */
  readonly absorbedLevel: Int16Array;
  /** Its distance to the nearest leader of that level, which absorbs it. */
  readonly absorbedDistance: Float64Array;
  /** The nodes that a leader absorbs form a list, highest level first, that ends with -1. */
  readonly firstAbsorbed: Int32Array;
  readonly nextAbsorbed: Int32Array;
}

const STILL_LEADING = -1;

/** Picks each level's net greedily from the one below. */
export function buildNets(balls: BallSearch, onProgress: (fraction: number) => void): Nets {
  const nodeCount = balls.order.length;
  const absorbedLevel = new Int16Array(nodeCount).fill(STILL_LEADING);
  const absorbedDistance = new Float64Array(nodeCount);
  const absorbedBy = new Int32Array(nodeCount);
  const firstAbsorbed = new Int32Array(nodeCount).fill(-1);
  const nextAbsorbed = new Int32Array(nodeCount);
  /** No other leader is nearer than this, so the node needs no search at smaller scales. */
  const clearance = new Float64Array(nodeCount);
  /** The last level whose net the node was chosen for. */
  const chosenLevel = new Int16Array(nodeCount).fill(-1);
  let leaders = balls.order.slice();
  let level = 0;
  let centre = 0;

  function absorb(node: number, distance: number): void {
    if (chosenLevel[node] === level) return;
    const known = absorbedLevel[node];
    if (known !== STILL_LEADING && (known !== level || absorbedDistance[node] <= distance)) return;
    absorbedLevel[node] = level;
    absorbedDistance[node] = distance;
    absorbedBy[node] = centre;
  }

  /** Thins the leaders to a net, and returns a lower bound on the distance between those left. */
  function thin(radius: number): number {
    balls.begin(leaders);
    let leastClearance = Infinity;
    for (let at = 0; at < leaders.length; at++) {
      centre = leaders[at];
      if (absorbedLevel[centre] !== STILL_LEADING) continue;
      chosenLevel[centre] = level;
      if (clearance[centre] <= radius) clearance[centre] = balls.search(centre, radius, absorb);
      if (clearance[centre] < leastClearance) leastClearance = clearance[centre];
    }
    let kept = 0;
    for (let at = 0; at < leaders.length; at++) {
      const node = leaders[at];
      if (absorbedLevel[node] === STILL_LEADING) {
        leaders[kept++] = node;
      } else {
        nextAbsorbed[node] = firstAbsorbed[absorbedBy[node]];
        firstAbsorbed[absorbedBy[node]] = node;
      }
    }
    leaders = leaders.subarray(0, kept);
    return leastClearance;
  }

  let gap = thin(NEGLIGIBLE_DISTANCE);
  const baseExponent = gap === Infinity ? 0 : exponentReaching(gap) - 1;
  while (gap < Infinity) {
    level = Math.max(level + 1, levelReaching(gap, baseExponent));
    gap = thin(powerOfTwo(baseExponent + level));
    onProgress(1 - leaders.length / nodeCount);
  }
  const rootLeaders = leaders.slice();
  return { baseExponent, rootLeaders, absorbedLevel, absorbedDistance, firstAbsorbed, nextAbsorbed };
}
