import { LabelSpace } from "./label-space.ts";
import type { Pen } from "./pen.ts";
import type { Role, Scene } from "./scene.ts";
import { type Box, type Point, visibleBox } from "./view.ts";

const MAX_LABEL_LENGTH = 28;
/** With less of the screen than this for each, labels of a kind would bury the map, and none is drawn. */
const AREA_PER_MEMBER_PX = 5000;
const AREA_PER_NODE_PX = 3500;
const LEAST_LABEL_SPACING_PX = 14;
const NODE_RADIUS_PX = 2;
const CROSS_RADIUS_PX = 5;

/** Names as many nodes as fit without overlap: the source, then members, then the rest. */
export function paintLabels(
  pen: Pen,
  scene: Scene,
  marks: readonly [number, Role][],
  radii: ReadonlyMap<number, number>,
): void {
  const { context, atlas, view, palette } = pen;
  const area = view.width * view.height;
  const space = new LabelSpace(view.width, view.height);
  for (const [node, radius] of radii) space.take(around(pen.at(node), radius));
  for (const [from, to] of scene.treeLinks) space.cross(pen.at(from), pen.at(to));
  for (const link of [...scene.failedLinks, ...scene.drainedLinks])
    space.take(around(pen.middleOf(link), CROSS_RADIUS_PX));

  const write = (node: number, heightPx: number, opacity: number): void => {
    const text = shorten(atlas.nameOf(node));
    const radius = radii.get(node) ?? NODE_RADIUS_PX;
    const box = space.place(pen.at(node), radius, context.measureText(text).width, heightPx, radii.has(node));
    if (!box) return;
    context.strokeText(text, box[0], box[1] + heightPx / 2);
    context.globalAlpha = opacity;
    context.fillText(text, box[0], box[1] + heightPx / 2);
    context.globalAlpha = 1;
  };
  context.textBaseline = "middle";
  context.lineJoin = "round";
  context.lineWidth = 3;
  context.strokeStyle = palette.background;
  context.fillStyle = palette.text;

  const members = marks.filter(([, role]) => role !== "relay");
  const isCrowded = members.length * AREA_PER_MEMBER_PX > area;
  const named = new Set(members.flatMap(([node, role]) => (isCrowded && role !== "source" ? [] : node)));
  context.font = `600 12px ${palette.fontFamily}`;
  for (const node of named) write(node, 12, 1);

  if (isCrowded || pen.spacingPx < LEAST_LABEL_SPACING_PX) return;
  const nodes = atlas.nodesIn(visibleBox(view, 0));
  if (nodes.length * AREA_PER_NODE_PX > area) return;
  for (const node of nodes) space.take(around(pen.at(node), NODE_RADIUS_PX));
  context.font = `11px ${palette.fontFamily}`;
  for (const node of nodes.sort((first, second) => first - second))
    if (!named.has(node)) write(node, 11, 0.62);
}

function around({ x, y }: Point, radius: number): Box {
  return [x - radius, y - radius, x + radius, y + radius];
}

function shorten(name: string): string {
  const characters = [...name.slice(0, 2 * MAX_LABEL_LENGTH + 1)];
  return characters.length > MAX_LABEL_LENGTH
    ? `${characters.slice(0, MAX_LABEL_LENGTH - 1).join("")}…`
    : name;
}
