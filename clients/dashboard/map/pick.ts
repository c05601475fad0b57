import type { Atlas, Ends } from "./atlas.ts";
import type { Role, Scene } from "./scene.ts";
import { distanceToSegment, type Point, toMap, type View } from "./view.ts";

export type Target = { readonly node: number } | { readonly link: Ends; readonly note: string };

const MAX_COMPARED_NODES = 64;
/** How much nearer a plain node or link must be, to be picked in place of a marked one. */
const MARKED_ADVANTAGE_PX = 4;
const ROLE_NAMES: Readonly<Record<Role, string>> = {
  source: "source",
  unreachable: "unreachable member",
  member: "member",
  relay: "branch point",
};

/** What lies under a point of the screen: a node before a link, and the tree before the rest. */
export function pick(atlas: Atlas, scene: Scene, view: View, at: Point, reachPx: number): Target | null {
  const point = toMap(view, at);
  const reach = reachPx / view.scale;
  const advantage = MARKED_ADVANTAGE_PX / view.scale;
  let best: Target | null = null;
  let bestScore = Infinity;
  const consider = (target: Target, distance: number, lead: number): void => {
    if (distance > reach || distance - lead >= bestScore) return;
    best = target;
    bestScore = distance - lead;
  };

  // Where links are short, nodes must leave some of each link to be picked.
  const nodeLead = Math.min(reach, atlas.spacing / 3);
  for (const node of [...scene.roles.keys(), ...atlas.nodesNear(point, MAX_COMPARED_NODES, reach)]) {
    const { x, y } = atlas.pointOf(node);
    const lead = scene.roles.has(node) ? reach + advantage : nodeLead;
    consider({ node }, Math.hypot(x - point.x, y - point.y), lead);
  }
  const nearby = atlas.linksIn([point.x - reach, point.y - reach, point.x + reach, point.y + reach]);
  const kinds: [readonly Ends[], string, number][] = [
    [scene.failedLinks, "failed link", Math.min(advantage, nodeLead / 2)],
    [scene.drainedLinks, "drained link", Math.min(advantage, nodeLead / 2)],
    [scene.treeLinks, "link of the tree", Math.min(advantage, nodeLead / 2)],
    [nearby, "link", 0],
  ];
  for (const [links, note, lead] of kinds) {
    for (const link of links) {
      consider(
        { link, note },
        distanceToSegment(point, atlas.pointOf(link[0]), atlas.pointOf(link[1])),
        lead,
      );
    }
  }
  return best;
}

/** Plain text for a tip. */
export function describe(atlas: Atlas, scene: Scene, target: Target): string {
  if ("link" in target)
    return `${target.link.map((node) => atlas.nameOf(node)).join(" – ")} · ${target.note}`;
  const [name, id] = [atlas.nameOf(target.node), atlas.map.ids[target.node]];
  const role = scene.roles.get(target.node);
  const parts = [name === id ? id : `${name} (${id})`];
  if (role) parts.push(ROLE_NAMES[role]);
  if (scene.downNodes.has(target.node)) parts.push("down");
  if (scene.drainedNodes.has(target.node)) parts.push("drained");
  return parts.join(" · ");
}
