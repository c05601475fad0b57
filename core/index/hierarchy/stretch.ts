import type { Metric } from "../../graph/metric.ts";
import { randomBelow, seededRandom } from "../../graph/random.ts";
import type { Hierarchy } from "./hierarchy.ts";
import { meet, stretchBound } from "./meet.ts";
import { NEVER_CAPPED } from "./meetings.ts";

/** How far the estimates of `meet` exceed true distances, as factors, net of the rounding allowance. */
export interface Stretch {
  /** Proved for all pairs; null when the cap on meetings bound. */
  readonly bound: number | null;
  /** The worst of the pairs tried, and how many they were. */
  readonly worstSampled: number;
  readonly pairCount: number;
}

/** Tries all pairs if there are at most `sampleSize`, and otherwise a sample that is the same on every run. */
export function measureStretch(hierarchy: Hierarchy, metric: Metric, sampleSize: number): Stretch {
  const { roundingAllowance } = hierarchy;
  let worstSampled = 1;
  let pairCount = 0;
  for (const [nodeA, nodeB] of pairsToTry(hierarchy, sampleSize)) {
    const meeting = meet(hierarchy, nodeA, nodeB);
    if (!meeting || nodeA === nodeB) continue;
    pairCount++;
    if (meeting.estimate === 0) continue;
    const distance = metric.distance(nodeA, nodeB) + roundingAllowance;
    worstSampled = Math.max(worstSampled, (meeting.estimate - roundingAllowance) / distance);
  }
  const bound = hierarchy.data.cappedLevel === NEVER_CAPPED ? stretchBound(hierarchy.reach) : null;
  return { bound, worstSampled, pairCount };
}

function* pairsToTry(hierarchy: Hierarchy, sampleSize: number): Generator<[number, number]> {
  const { nodeAt, rankOf, firstRank, endRank } = hierarchy;
  const nodeCount = nodeAt.length;
  if ((nodeCount * (nodeCount - 1)) / 2 <= sampleSize) {
    for (let node = 0; node < nodeCount; node++)
      for (let other = 0; other < node; other++) yield [node, other];
    return;
  }
  const random = seededRandom(1);
  for (let sample = 0; sample < sampleSize; sample++) {
    const node = randomBelow(random, nodeCount);
    const root = hierarchy.rootOf(node);
    const islandSize = endRank[root] - firstRank[root];
    // Uniform pairs would nearly all be far apart. This gives each scale about the same share.
    const rankStep = Math.floor(islandSize ** random());
    yield [node, nodeAt[firstRank[root] + ((rankOf[node] - firstRank[root] + rankStep) % islandSize)]];
  }
}
