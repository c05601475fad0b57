import Flatbush from "flatbush";
import type { Result } from "../../../core/protocol/methods.ts";
import type { Box, Point } from "./view.ts";

/** The two nodes of a link, by number. */
export type Ends = readonly [from: number, to: number];

const SPACING_SAMPLE_SIZE = 500;

/** The network's drawing, indexed by id and by place. */
export class Atlas {
  readonly map: Result<"network.map">;
  /** The median distance from a node to its nearest, which tells how large marks can be. */
  readonly spacing: number;
  readonly box: Box;
  private readonly nodeById: ReadonlyMap<string, number>;
  // Flatbush cannot be empty.
  private readonly nodeIndex: Flatbush | null = null;
  private readonly linkIndex: Flatbush | null = null;

  constructor(map: Result<"network.map">) {
    const { ids, x, y, links } = map;
    this.map = map;
    this.nodeById = new Map(ids.map((id, node) => [id, node]));
    if (ids.length > 0) {
      this.nodeIndex = new Flatbush(ids.length);
      for (let node = 0; node < ids.length; node++) this.nodeIndex.add(x[node], y[node]);
      this.nodeIndex.finish();
    }
    if (links.length > 0) {
      this.linkIndex = new Flatbush(links.length / 2);
      for (let at = 0; at < links.length; at += 2)
        this.linkIndex.add(...this.boxOf([links[at], links[at + 1]]));
      this.linkIndex.finish();
    }
    this.box = ids.length > 0 ? this.boxOf(ids.keys()) : [0, 0, 1, 1];
    this.spacing = this.measureSpacing();
  }

  /** Ids that the map lacks are left out. */
  nodesOf(ids: Iterable<string>): number[] {
    return [...ids].flatMap((id) => this.nodeById.get(id) ?? []);
  }

  /** The numbers here of another drawing's nodes. */
  nodesFrom(other: Atlas, nodes: readonly number[]): number[] {
    return this.nodesOf(nodes.map((node) => other.map.ids[node]));
  }

  endsOf(links: Iterable<readonly [string, string, ...unknown[]]>): Ends[] {
    const found: Ends[] = [];
    for (const link of links) {
      const [from, to] = [this.nodeById.get(link[0]), this.nodeById.get(link[1])];
      if (from !== undefined && to !== undefined) found.push([from, to]);
    }
    return found;
  }

  nameOf(node: number): string {
    return this.map.labels?.[node] ?? this.map.ids[node];
  }

  pointOf(node: number): Point {
    return { x: this.map.x[node], y: this.map.y[node] };
  }

  boxOf(nodes: Iterable<number>): Box {
    const { x, y } = this.map;
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const node of nodes) {
      left = Math.min(left, x[node]);
      top = Math.min(top, y[node]);
      right = Math.max(right, x[node]);
      bottom = Math.max(bottom, y[node]);
    }
    return [left, top, right, bottom];
  }

  nodesIn(box: Box): number[] {
    return this.nodeIndex?.search(...box) ?? [];
  }

  /** The links whose bounding boxes touch this one. */
  linksIn(box: Box): Ends[] {
    const { links } = this.map;
    return (this.linkIndex?.search(...box) ?? []).map((link) => [links[2 * link], links[2 * link + 1]]);
  }

  /** Nearest first. */
  nodesNear({ x, y }: Point, maxCount: number, maxDistance = Infinity): number[] {
    return this.nodeIndex?.neighbors(x, y, maxCount, maxDistance) ?? [];
  }

  private measureSpacing(): number {
    const { x, y } = this.map;
    const distances: number[] = [];
    for (let node = 0; node < x.length; node += Math.ceil(x.length / SPACING_SAMPLE_SIZE)) {
      const nearest = this.nodesNear(this.pointOf(node), 2)[1] ?? node;
      distances.push(Math.hypot(x[nearest] - x[node], y[nearest] - y[node]));
    }
    return distances.sort((first, second) => first - second)[distances.length >> 1] || 1;
  }
}
