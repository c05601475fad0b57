import type { Atlas, Ends } from "./atlas.ts";
import type { Palette } from "./palette.ts";
import type { Role } from "./scene.ts";
import { isVisible, type Point, toScreen, type View } from "./view.ts";

/** A rasteriser's time grows faster than a path's length, so long paths are drawn in parts. */
const SHAPES_PER_PATH = 256;
const MARGIN_PX = 24;

/** Draws the map's shapes in one view. Sizes are in CSS pixels. */
export class Pen {
  readonly context: CanvasRenderingContext2D;
  readonly atlas: Atlas;
  readonly view: View;
  readonly palette: Palette;

  constructor(context: CanvasRenderingContext2D, atlas: Atlas, view: View, palette: Palette) {
    this.context = context;
    this.atlas = atlas;
    this.view = view;
    this.palette = palette;
  }

  /** How far apart nodes typically are on screen. */
  get spacingPx(): number {
    return this.atlas.spacing * this.view.scale;
  }

  at(node: number): Point {
    return toScreen(this.view, this.atlas.pointOf(node));
  }

  middleOf([from, to]: Ends): Point {
    const [start, end] = [this.at(from), this.at(to)];
    return { x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 };
  }

  shows(node: number): boolean {
    return isVisible(this.view, this.at(node), MARGIN_PX);
  }

  links(links: readonly Ends[], color: string, width: number, dashes: number[] = []): void {
    const { context, view } = this;
    const { x, y } = this.atlas.map;
    context.strokeStyle = color;
    context.lineWidth = width;
    context.lineCap = width > 1.5 && dashes.length === 0 ? "round" : "butt";
    context.setLineDash(dashes);
    this.inParts(links, "stroke", ([from, to]) => {
      const fromX = x[from] * view.scale + view.x;
      const fromY = y[from] * view.scale + view.y;
      const toX = x[to] * view.scale + view.x;
      const toY = y[to] * view.scale + view.y;
      if (Math.max(fromX, toX) < -MARGIN_PX || Math.min(fromX, toX) > view.width + MARGIN_PX) return;
      if (Math.max(fromY, toY) < -MARGIN_PX || Math.min(fromY, toY) > view.height + MARGIN_PX) return;
      context.moveTo(fromX, fromY);
      context.lineTo(toX, toY);
    });
    context.setLineDash([]);
  }

  dots(nodes: readonly number[], color: string, radius: number): void {
    const { context } = this;
    context.fillStyle = color;
    this.inParts(nodes, "fill", (node) => {
      const { x, y } = this.at(node);
      // Too small to show corners, and squares are much quicker.
      if (radius < 1.25) return context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      context.moveTo(x + radius, y);
      context.arc(x, y, radius, 0, 2 * Math.PI);
    });
  }

  /** Roles differ in shape as well as in colour. */
  mark(role: Role, at: Point, memberRadius: number): void {
    const { palette } = this;
    const radius = markRadius(role, memberRadius);
    if (role === "relay") {
      this.diamond(at, radius + 1, palette.background);
      this.diamond(at, radius, palette.relay);
      return;
    }
    this.disc(at, radius + Math.min(1.5, radius / 3), palette.background);
    if (role === "member") {
      this.disc(at, radius, palette.member);
      return;
    }
    this.ring(at, radius - 1, palette[role], 2);
    if (role === "source") this.disc(at, radius - 4, palette.source);
    else this.cross(at, radius * 0.36, palette.unreachable, 1.6);
  }

  /** A square, so that the mark of the node's role fits inside it. */
  frame(state: "down" | "drained", at: Point, radius: number): void {
    const { context, palette } = this;
    context.beginPath();
    context.rect(at.x - radius, at.y - radius, 2 * radius, 2 * radius);
    context.fillStyle = palette.background;
    context.fill();
    if (state === "down") {
      this.stroke(palette.failed, 2);
      this.cross(at, radius * 0.45, palette.failed, 1.6);
    } else {
      this.stroke(palette.drained, 2);
      this.bars(at, radius * 0.45, palette.drained, 1.6);
    }
  }

  /** The sign for a pause. */
  bars({ x, y }: Point, arm: number, color: string, width: number): void {
    this.context.beginPath();
    for (const side of [0.6, -0.6]) {
      this.context.moveTo(x + side * arm, y - arm);
      this.context.lineTo(x + side * arm, y + arm);
    }
    this.stroke(color, width);
  }

  disc({ x, y }: Point, radius: number, color: string): void {
    const { context } = this;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fillStyle = color;
    context.fill();
  }

  ring({ x, y }: Point, radius: number, color: string, width: number): void {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.stroke(color, width);
  }

  cross({ x, y }: Point, arm: number, color: string, width: number): void {
    this.context.beginPath();
    for (const slope of [1, -1]) {
      this.context.moveTo(x - arm, y - slope * arm);
      this.context.lineTo(x + arm, y + slope * arm);
    }
    this.stroke(color, width);
  }

  private diamond({ x, y }: Point, radius: number, color: string): void {
    const { context } = this;
    context.beginPath();
    context.moveTo(x, y - radius);
    context.lineTo(x + radius, y);
    context.lineTo(x, y + radius);
    context.lineTo(x - radius, y);
    context.fillStyle = color;
    context.fill();
  }

  private stroke(color: string, width: number): void {
    const { context } = this;
    context.strokeStyle = color;
    context.lineWidth = width;
    context.lineCap = "round";
    context.stroke();
  }

  private inParts<Item>(
    items: readonly Item[],
    finish: "stroke" | "fill",
    trace: (item: Item) => void,
  ): void {
    for (let start = 0; start < items.length; start += SHAPES_PER_PATH) {
      this.context.beginPath();
      for (let at = start; at < Math.min(items.length, start + SHAPES_PER_PATH); at++) trace(items[at]);
      this.context[finish]();
    }
  }
}

export function markRadius(role: Role, memberRadius: number): number {
  if (role === "source") return Math.max(8, memberRadius + 4);
  if (role === "unreachable") return Math.max(6.5, memberRadius + 2);
  return role === "relay" ? 0.9 * memberRadius : memberRadius;
}
