import { Edge, type Route } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";
import type { SavingTest } from "../slack.ts";

/** Makes a change whose worth shows only once it is made, and takes it back unless it saves enough. */
export function attempt(forest: AnchorForest, saves: SavingTest, change: () => void): boolean {
  const log: [Route, boolean][] = [];
  const changedBefore = forest.changed.length;
  forest.routeLog = log;
  change();
  forest.tidy();
  forest.routeLog = null;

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
    if (wasAdded) removeRoute(forest, route);
    else forest.addRoute(route);
  }
  forest.tidy();
  forest.changed.length = changedBefore;
  return false;
}

/** The route's links are as they were added, but anchors along it may have come and gone since. */
function removeRoute(forest: AnchorForest, { nodes }: Route): void {
  let anchor = forest.anchorAt(nodes[0]);
  forest.anchorAt(nodes[nodes.length - 1]);
  for (let at = 0; at < nodes.length - 1; ) {
    const next = forest.placeOf(nodes[at + 1]);
    const edge = next instanceof Edge ? next : anchor.edgeTo(forest.anchorAt(nodes[at + 1]));
    if (!edge) throw new Error(`link ${nodes[at]}-${nodes[at + 1]} is not in the tree`);
    forest.removeEdge(edge);
    // At once, because the next route to be put back may pass through the node.
    for (const end of [edge.start, edge.end]) if (end.edges.length === 0 && !end.isMember) forest.forget(end);
    anchor = edge.across(anchor);
    at += edge.weights.length;
  }
}
