import type { Meetings } from "./meetings.ts";
import { levelReaching, meetingSpan, powerOfTwo, unwrapLevel } from "./scales.ts";
import type { SetTree } from "./set-tree.ts";

/** The compressed tree and its meetings. Only numbers and typed arrays, so it can be stored or sent to a worker. */
export interface HierarchyData extends SetTree, Meetings {
  /** Two sets know each other at level j when d(leaders) - radius - radius < reach * p(j). */
  readonly reach: number;
  /**
   * Leaves, radii and knowing go by distances before any rounding, from which the network's differ by at most
   * this. Estimates include it. Present only on TSPLIB's points.
   */
  readonly roundingAllowance?: number;
}

/** Queries on a hierarchy. It owns scratch space, so each thread needs its own; `SetTree` explains the arrays. */
export class Hierarchy {
  readonly reach: number;
  readonly roundingAllowance: number;
  readonly setCount: number;
  readonly meetingCount: number;
  readonly levelCount: number;

  readonly rankOf: Int32Array;
  readonly leafOf: Int32Array;
  readonly nodeAt: Int32Array;

  readonly level: Int16Array;
  readonly leader: Int32Array;
  readonly parent: Int32Array;
  readonly firstRank: Int32Array;
  readonly endRank: Int32Array;
  readonly radius: Float64Array;
  readonly firstChild: Int32Array;
  readonly children: Int32Array;

  /** The result of the last call of `neighbours`. Always the same array, and long enough for any call. */
  readonly found: Int32Array;
  private readonly span: number;

  constructor(readonly data: HierarchyData) {
    this.reach = data.reach;
    this.roundingAllowance = data.roundingAllowance ?? 0;
    this.setCount = data.level.length;
    this.meetingCount = data.meetingGuest.length;
    this.levelCount = data.levelCount;
    this.rankOf = data.rankOf;
    this.leafOf = data.leafOf;
    this.nodeAt = data.nodeAt;
    this.level = data.level;
    this.leader = data.leader;
    this.parent = data.parent;
    this.firstRank = data.firstRank;
    this.endRank = data.endRank;
    this.radius = data.radius;
    this.firstChild = data.firstChild;
    this.children = data.children;
    this.found = new Int32Array(mostMeetingsOfOneSet(data));
    this.span = meetingSpan(data.reach);
  }

  /** p(level) = p(0) * 2^level. */
  scale(level: number): number {
    return powerOfTwo(this.data.baseExponent + level);
  }

  /** The least level whose scale is at least `distance`. It may be `levelCount` or more. */
  levelOf(distance: number): number {
    return levelReaching(distance, this.data.baseExponent);
  }

  /** The set of the node's whole island. */
  rootOf(node: number): number {
    return this.data.rootByNode[node];
  }

  /** Whether `neighbours` may be incomplete at this level, because the cap on meetings bound there or below. */
  isCapped(level: number): boolean {
    return level >= this.data.cappedLevel;
  }

  /** The ancestor that is alive at `level`, or the set itself if it has not ended there. O(log n). */
  ancestorAt(set: number, level: number): number {
    const { parent, level: levels, jump } = this.data;
    let at = set;
    for (let above = parent[at]; above >= 0 && levels[above] <= level; above = parent[at]) {
      at = levels[jump[at]] <= level ? jump[at] : above;
    }
    return at;
  }

  /** The smallest set that contains both, or -1 when they lie on different islands. O(log n). */
  commonAncestor(setA: number, setB: number): number {
    const { parent, jump, firstRank, endRank } = this.data;
    const first = firstRank[setB];
    const end = endRank[setB];
    let at = setA;
    while (firstRank[at] > first || endRank[at] < end) {
      if (parent[at] < 0) return -1;
      const landing = jump[at];
      at = firstRank[landing] > first || endRank[landing] < end ? landing : parent[at];
    }
    return at;
  }

  /**
   * Fills `found` with the other sets that know `set` at `level`, where it must be alive, and returns their
   * number. On a doubling metric this takes a binary search and a constant number of steps.
   */
  neighbours(set: number, level: number): number {
    const { found, span } = this;
    const { levelCount, unendedCount, firstMeeting, meetingGuest, meetingLevelByte } = this.data;
    const { firstVisit, visitHost, visitLevelByte } = this.data;
    if (level >= levelCount) return 0;
    // A meeting is open from its first level until its host ends, so only hosts about to end matter.
    const firstHost = unendedCount[Math.min(level + span, levelCount - 1)];
    const endHost = unendedCount[level];
    let count = 0;
    if (set >= firstHost) {
      for (let meeting = firstMeeting[set], end = firstMeeting[set + 1]; meeting < end; meeting++) {
        if (unwrapLevel(meetingLevelByte[meeting], level) <= level) found[count++] = meetingGuest[meeting];
      }
    }
    const endVisit = firstVisit[set + 1];
    let visit = firstVisit[set];
    for (let high = set >= firstHost ? visit : endVisit; visit < high; ) {
      const middle = (visit + high) >>> 1;
      if (visitHost[middle] < firstHost) visit = middle + 1;
      else high = middle;
    }
    for (; visit < endVisit && visitHost[visit] < endHost; visit++) {
      if (unwrapLevel(visitLevelByte[visit], level) <= level) found[count++] = visitHost[visit];
    }
    return count;
  }

  /** The number of the meeting of two sets, or -1 when none is stored. Constant time on a doubling metric. */
  findMeeting(setA: number, setB: number): number {
    const { firstMeeting, meetingGuest } = this.data;
    const host = Math.max(setA, setB);
    const guest = Math.min(setA, setB);
    for (let meeting = firstMeeting[host]; meeting < firstMeeting[host + 1]; meeting++) {
      if (meetingGuest[meeting] === guest) return meeting;
    }
    return -1;
  }

  /** The first level of a meeting. Its host is the higher-numbered of its two sets. */
  meetingLevel(host: number, meeting: number): number {
    return unwrapLevel(this.data.meetingLevelByte[meeting], this.level[this.parent[host]]);
  }

  /** An upper bound on the distance from any node of one set of a meeting to any node of the other. */
  meetingEstimate(host: number, meeting: number): number {
    const { meetingEstimateInScales } = this.data;
    return (
      meetingEstimateInScales[meeting] * this.scale(this.meetingLevel(host, meeting)) + this.roundingAllowance
    );
  }
}

function mostMeetingsOfOneSet({ firstMeeting, firstVisit }: HierarchyData): number {
  let most = 0;
  for (let set = 0; set + 1 < firstMeeting.length; set++) {
    most = Math.max(most, firstMeeting[set + 1] - firstMeeting[set] + firstVisit[set + 1] - firstVisit[set]);
  }
  return most;
}
