import { paintLabels } from "./labels.ts";
import { markRadius, type Pen } from "./pen.ts";
import type { Scene } from "./scene.ts";
import { clamp, visibleBox } from "./view.ts";

/** A graph's nodes are left out while they would merge into their links. */
const LEAST_DOT_SPACING_PX = 5;
const MANY_LINKS = 5000;
const FRAME_GAP_PX = 4;

/** Returns how many shapes it drew. */
export function paintNetwork(pen: Pen): number {
  const { atlas, view, palette, spacingPx } = pen;
  const box = visibleBox(view, 4);
  const links = atlas.linksIn(box);
  // Lines of one device pixel at most take a rasteriser's quick path.
  const width = links.length > MANY_LINKS ? Math.min(1, 1 / devicePixelRatio) : 1;
  pen.links(links, palette.link, width);
  const isPoints = atlas.map.kind === "points";
  if (!isPoints && spacingPx < LEAST_DOT_SPACING_PX && links.length > MANY_LINKS) return links.length;
  const nodes = atlas.nodesIn(box);
  pen.dots(nodes, palette.node, clamp(0.55 * Math.sqrt(spacingPx), isPoints ? 0.7 : 1.3, 3));
  return links.length + nodes.length;
}

/** The tree, what is down or drained, and the labels. Returns how many shapes it drew. */
export function paintScene(pen: Pen, scene: Scene): number {
  const { palette, view } = pen;
  const marks = [...scene.roles].filter(([node]) => pen.shows(node));
  // Marks shrink as they crowd, so that a large group still shows its tree.
  const roomPx = Math.sqrt((view.width * view.height) / (marks.length + 1));
  const memberRadius = clamp(roomPx / 13, 1.5, 5.5);

  // Under the tree, which stays on a drained link where it has no other way.
  pen.links(scene.drainedLinks, palette.background, 3);
  pen.links(scene.drainedLinks, palette.drained, 2, [2, 3]);
  pen.links(scene.treeLinks, palette.tree, clamp(memberRadius * 0.55, 1.25, 3));
  pen.links(scene.failedLinks, palette.background, 3);
  pen.links(scene.failedLinks, palette.failed, 2, [5, 4]);
  for (const link of scene.failedLinks) {
    pen.cross(pen.middleOf(link), 4, palette.background, 5);
    pen.cross(pen.middleOf(link), 4, palette.failed, 2.25);
  }
  for (const link of scene.drainedLinks) {
    pen.bars(pen.middleOf(link), 4, palette.background, 6);
    pen.bars(pen.middleOf(link), 4, palette.drained, 2.25);
  }
  const radii = new Map(marks.map(([node, role]) => [node, markRadius(role, memberRadius)]));
  for (const node of [...scene.downNodes, ...scene.drainedNodes].filter((node) => pen.shows(node))) {
    const radius = (radii.get(node) ?? memberRadius / 2) + FRAME_GAP_PX;
    pen.frame(scene.downNodes.has(node) ? "down" : "drained", pen.at(node), radius);
    radii.set(node, radius + 1);
  }
  for (const [node, role] of marks.toReversed()) pen.mark(role, pen.at(node), memberRadius);
  paintLabels(pen, scene, marks, radii);
  const links = [...scene.treeLinks, ...scene.failedLinks, ...scene.drainedLinks];
  return links.filter(([from]) => pen.shows(from)).length + 3 * radii.size;
}
