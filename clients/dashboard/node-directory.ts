import type { Result } from "steinerd/client";
import { DisjointSets } from "../../core/graph/disjoint-sets.ts";

type NetworkMap = Pick<Result<"network.map">, "ids" | "labels" | "links">;

/** The network's nodes by id, label and neighbour. */
export class NodeDirectory {
  /** False until the map has come, and for a network too large to have one. */
  readonly hasMap: boolean;
  private readonly map: NetworkMap;
  private readonly numberOfId: Map<string, number>;

  constructor(map?: NetworkMap) {
    this.hasMap = map !== undefined;
    this.map = map ?? { ids: [], labels: null, links: [] };
    this.numberOfId = new Map(this.map.ids.map((id, node) => [id, node]));
  }

  get isEmpty(): boolean {
    return this.map.ids.length === 0;
  }

  lacks(id: string): boolean {
    return this.hasMap && !this.numberOfId.has(id);
  }

  /** The label, or else the id. */
  nameOf(id: string): string {
    return this.map.labels?.[this.numberOfId.get(id) ?? -1] || id;
  }

  /** Ids whose id or label holds the text: exact matches, then those that start with it, then the rest. */
  search(text: string, limit: number): string[] {
    const wanted = text.toLowerCase();
    const ranks: string[][] = [[], [], []];
    this.map.ids.forEach((id, node) => {
      const names = [id.toLowerCase(), this.map.labels?.[node]?.toLowerCase() ?? ""];
      if (!names.some((name) => name.includes(wanted))) return;
      const rank = names.includes(wanted) ? 0 : names.some((name) => name.startsWith(wanted)) ? 1 : 2;
      if (id === text) ranks[0].unshift(id);
      else if (ranks[rank].length < limit) ranks[rank].push(id);
    });
    return ranks.flat().slice(0, limit);
  }

  neighboursOf(id: string): string[] {
    const { ids, links } = this.map;
    const node = this.numberOfId.get(id);
    const neighbours: string[] = [];
    for (let end = 0; end < links.length; end++)
      if (links[end] === node) neighbours.push(ids[links[end ^ 1]]);
    return neighbours;
  }

  /** Nodes that can share a group. Points have no links, and all reach each other. */
  largestComponent(): readonly string[] {
    const { ids, links } = this.map;
    if (links.length === 0) return ids;
    const components = new DisjointSets(ids.length);
    for (let end = 0; end < links.length; end += 2) components.union(links[end], links[end + 1]);
    const sizes = new Uint32Array(ids.length);
    let largest = 0;
    for (let node = 0; node < ids.length; node++) {
      const root = components.find(node);
      if (++sizes[root] > sizes[largest]) largest = root;
    }
    return ids.filter((_, node) => components.find(node) === largest);
  }
}
