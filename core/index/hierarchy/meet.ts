import type { Hierarchy } from "./hierarchy.ts";

/** Where the ancestors of two nodes first meet. */
interface NodeMeeting {
  readonly level: number;
  /** The ancestors of the first and the second node. They are one leaf when the nodes are at one place. */
  readonly setA: number;
  readonly setB: number;
  /** At least the distance between the nodes. Within `stretchBound` of it, rounding aside, unless `level - 1` is capped. */
  readonly estimate: number;
}

/** The most by which an estimate exceeds the true distance, as a factor, where the cap did not bind. */
export function stretchBound(reach: number): number {
  return 1 + 16 / reach;
}

/**
 * The first meeting of two nodes' ancestors, or null when they lie on different islands. It asks for no
 * distance: knowing is monotone, so it is a binary search over levels.
 */
export function meet(hierarchy: Hierarchy, nodeA: number, nodeB: number): NodeMeeting | null {
  let belowA = hierarchy.leafOf[nodeA];
  let belowB = hierarchy.leafOf[nodeB];
  if (belowA === belowB) {
    const estimate = nodeA === nodeB ? 0 : hierarchy.roundingAllowance;
    return { level: 0, setA: belowA, setB: belowB, estimate };
  }
  const common = hierarchy.commonAncestor(belowA, belowB);
  if (common < 0) return null;
  let first: NodeMeeting | null = null;
  let low = 0;
  let high = hierarchy.level[common];
  const lastComplete = hierarchy.data.cappedLevel - 1;
  while (low < high) {
    // Missing meetings break monotony, so the levels that have them all are settled first.
    const level = low <= lastComplete && lastComplete < high ? lastComplete : (low + high) >> 1;
    const setA = hierarchy.ancestorAt(belowA, level);
    const setB = hierarchy.ancestorAt(belowB, level);
    const found = storedMeeting(hierarchy, setA, setB);
    if (found && found.level <= level) {
      first = found;
      high = found.level;
    } else {
      low = level + 1;
      belowA = setA;
      belowB = setB;
    }
  }
  return first ?? meetAsSiblings(hierarchy, belowA, belowB);
}

function storedMeeting(hierarchy: Hierarchy, setA: number, setB: number): NodeMeeting | null {
  const meeting = hierarchy.findMeeting(setA, setB);
  if (meeting < 0) return null;
  const host = Math.max(setA, setB);
  const level = hierarchy.meetingLevel(host, meeting);
  return { level, setA, setB, estimate: hierarchy.meetingEstimate(host, meeting) };
}

/** The cap may have dropped the meeting of two siblings, but never that of either with the eldest. */
function meetAsSiblings(hierarchy: Hierarchy, setA: number, setB: number): NodeMeeting {
  const direct = storedMeeting(hierarchy, setA, setB);
  if (direct) return direct;
  const parent = hierarchy.parent[setA];
  const eldest = hierarchy.children[hierarchy.firstChild[parent]];
  const toEldestLeader = (set: number): number =>
    hierarchy.meetingEstimate(set, hierarchy.findMeeting(set, eldest)) - hierarchy.radius[eldest];
  return {
    level: hierarchy.level[parent],
    setA,
    setB,
    estimate: toEldestLeader(setA) + toEldestLeader(setB),
  };
}
