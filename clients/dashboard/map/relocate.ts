// Each drawing has its own numbers and scale, so a place is found again by the nodes around it.
import type { Atlas } from "./atlas.ts";
import type { Box, Point } from "./view.ts";

const LANDMARK_COUNT = 32;

/** Where a point lies in the next drawing, and how much lengths grew there. Null without two landmarks. */
export function relocatePoint(
  point: Point,
  before: Atlas,
  after: Atlas,
): { point: Point; growth: number } | null {
  const landmarks = after.nodesFrom(before, before.nodesNear(point, LANDMARK_COUNT));
  const oldLandmarks = before.nodesFrom(after, landmarks);
  const growth = diagonalOf(after.boxOf(landmarks)) / diagonalOf(before.boxOf(oldLandmarks));
  if (!(growth > 0 && growth < Infinity)) return null;
  const [was, is] = [before.pointOf(oldLandmarks[0]), after.pointOf(landmarks[0])];
  return { point: { x: is.x + (point.x - was.x) * growth, y: is.y + (point.y - was.y) * growth }, growth };
}

/** The box around the same nodes. One that held the whole network, or whose nodes are gone, holds it all. */
export function relocateBox(box: Box, before: Atlas, after: Atlas): Box {
  const nodes = box === before.box ? [] : after.nodesFrom(before, before.nodesIn(box));
  return nodes.length > 0 ? after.boxOf(nodes) : after.box;
}

function diagonalOf([left, top, right, bottom]: Box): number {
  return Math.hypot(right - left, bottom - top);
}
