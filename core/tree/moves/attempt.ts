import { type Anchor, Edge, type Route } from "../forest/anchor.ts";
import type { Skeleton } from "../forest/skeleton.ts";
import type { SavingTest } from "../slack.ts";

/** Makes a change whose worth shows only once it is made, and takes it back unless it saves enough. */
export function attempt(skeleton: Skeleton, saves: SavingTest, change: () => void): boolean {
  const log: [Route, boolean][] = [];
  const changedBefore = skeleton.changed.length;
  skeleton.routeLog = log;
  change();
  skeleton.tidy();
  skeleton.routeLog = null;

  let added = 0;
  let removed = 0;
  for (const [{ weights }, wasAdded] of log) {
    for (const weight of weights) {
      if (wasAdded) added += weight;
      else removed += weight;
    }
  }
  if (saves(removed, added)) return true;

  for (const [route, wasAdded] of log.reverse()) {
    if (wasAdded) removeRoute(skeleton, route);
    else skeleton.addRoute(route);
  }
  skeleton.tidy();
  skeleton.changed.length = changedBefore;
  return false;
}

/** The route's links are as they were added, but anchors along it may have come and gone since. */
function removeRoute(skeleton: Skeleton, { nodes }: Route): void {
  let anchor = skeleton.anchorAt(nodes[0]);
  skeleton.anchorAt(nodes[nodes.length - 1]);
  for (let at = 0; at < nodes.length - 1; ) {
    const next = skeleton.placeOf(nodes[at + 1]);
    const edge = next instanceof Edge ? next : edgeBetween(anchor, skeleton.anchorAt(nodes[at + 1]));
    skeleton.removeEdge(edge);
    // At once, because the next route to be put back may pass through the node.
    for (const end of [edge.start, edge.end])
      if (end.edges.length === 0 && !end.isMember) skeleton.forget(end);
    anchor = edge.across(anchor);
    at += edge.weights.length;
  }
}

function edgeBetween(first: Anchor, second: Anchor): Edge {
  if (first.edges.length > second.edges.length) return edgeBetween(second, first);
  const edge = first.edges.find((each) => each.across(first) === second);
  if (!edge) throw new Error(`link ${first.node}-${second.node} is not in the tree`);
  return edge;
}
