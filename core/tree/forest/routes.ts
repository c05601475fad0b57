import { append } from "../../graph/lists.ts";
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { NodeLink } from "../../graph/topology.ts";
import type { StoredTree } from "../tree-keeper.ts";
import type { Route } from "./anchor.ts";
import { AnchorForest } from "./anchor-forest.ts";

/** An unranked forest of exactly these links, with no changes to take. */
export function* forestOf({ members, links }: StoredTree): Pausing<AnchorForest> {
  const forest = new AnchorForest();
  yield* eachOf(members, (node) => forest.admit(node));
  yield* eachOf(yield* splitIntoRoutes(members, links), (route) => forest.addRoute(route));
  forest.journal.forget();
  forest.rest();
  return forest;
}

/**
 * Cuts a tree's links into routes that end at members and at branches. Throws unless the links are one tree
 * that holds every member and has only members as leaves.
 */
function* splitIntoRoutes(members: readonly number[], links: readonly NodeLink[]): Pausing<Route[]> {
  const linksAt = new Map<number, NodeLink[]>(members.map((member) => [member, []]));
  yield* eachOf(links, (link) => {
    append(linksAt, link[0], link);
    append(linksAt, link[1], link);
  });
  const memberSet = new Set(members);
  const reached = new Set(members.slice(0, 1));
  const routes: Route[] = [];
  const waiting: [from: number, by: NodeLink][] = (linksAt.get(members[0]) ?? []).map((by) => [
    members[0],
    by,
  ]);
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    let [node, link] = next;
    const route: Route = { nodes: [node], weights: [] };
    for (;;) {
      node = link[0] === node ? link[1] : link[0];
      if (reached.has(node)) throw new RangeError(`the links close a cycle at node number ${node}`);
      if (reached.add(node).size % ITEMS_PER_PAUSE === 0) yield;
      route.nodes.push(node);
      route.weights.push(link[2]);
      const onward = (linksAt.get(node) ?? []).filter((other) => other !== link);
      if (memberSet.has(node) || onward.length > 1) {
        for (const by of onward) waiting.push([node, by]);
        break;
      }
      if (onward.length === 0) throw new RangeError(`leaf number ${node} is no member`);
      [link] = onward;
    }
    routes.push(route);
  }
  if (reached.size < linksAt.size) throw new RangeError("the links do not connect all the members");
  return routes;
}
