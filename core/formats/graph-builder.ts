import { buildGraph, findArc, type LinkList } from "../graph/graph.ts";
import { resized } from "../graph/lists.ts";
import type { Graph } from "../graph/topology.ts";
import type { NodeNames } from "../network/node-names.ts";
import { quote } from "../network/quote.ts";
import type { NetworkParts } from "./format.ts";
import type { AttributeReader } from "./links/attribute-reader.ts";
import { bundleRows } from "./links/bundles.ts";
import { Tally } from "./links/tally.ts";

/** Collects the links of a file, however many they turn out to be. */
export abstract class LinkBuffer {
  count = 0;
  protected from = new Int32Array(256);
  protected to = new Int32Array(256);
  protected weight = new Float64Array(256);

  /** Those so far, which may be changed in place. */
  get weights(): Float64Array {
    return this.weight.subarray(0, this.count);
  }

  abstract build(names: NodeNames, warnings: string[], options?: { warnOfRepeats?: boolean }): Graph;

  /** `reader` has read one row for each link. */
  buildWith(
    reader: AttributeReader,
    names: NodeNames,
    warnings: string[],
    warnOfRepeats = false,
  ): Pick<NetworkParts, "attributes"> & { topology: Graph } {
    // With capacities, parallel links are not dropped but bundled.
    const topology = this.build(names, warnings, { warnOfRepeats: warnOfRepeats && !reader.hasCapacities });
    const rows = reader.finish();
    if (!rows) return { topology };
    const links = { from: this.from.subarray(0, this.count), to: this.to, weight: this.weight };
    return { topology, attributes: bundleRows(topology, links, rows, names, warnings) };
  }

  add(from: number, to: number, weight: number): void {
    if (this.count === this.from.length) {
      this.from = resized(this.from, 2 * this.count);
      this.to = resized(this.to, 2 * this.count);
      this.weight = resized(this.weight, 2 * this.count);
    }
    this.from[this.count] = from;
    this.to[this.count] = to;
    this.weight[this.count++] = weight;
  }

  /** For links that were added between the slots of an `IdSlots`. */
  renumber(nodeBySlot: Int32Array): void {
    for (let link = 0; link < this.count; link++) {
      this.from[link] = nodeBySlot[this.from[link]];
      this.to[link] = nodeBySlot[this.to[link]];
    }
  }
}

/** Takes the links of any format, and says what had to change to make a simple undirected graph. */
export class GraphBuilder extends LinkBuffer {
  /** Many formats list a link once for each direction, so equal repeats get a warning only on request. */
  build(names: NodeNames, warnings: string[], { warnOfRepeats = false } = {}): Graph {
    const { to, weight } = this;
    const from = this.from.subarray(0, this.count);
    const graph = buildGraph(names.count, { from, to, weight });
    const loops = { count: 0, first: 0 };
    const heavier = { count: 0, first: 0 };
    for (let link = 0; link < from.length; link++) {
      if (from[link] === to[link]) {
        if (loops.count++ === 0) loops.first = link;
      } else if (weight[link] > graph.arcWeight[findArc(graph, from[link], to[link])]) {
        if (heavier.count++ === 0) heavier.first = link;
      }
    }
    const name = (node: number): string => quote(names.idOf(node));
    const links = (count: number): string => (count === 1 ? "1 link" : `${count} links`);
    if (loops.count > 0) {
      warnings.push(
        `dropped ${links(loops.count)} from a node to itself, first at ${name(from[loops.first])}`,
      );
    }
    if (heavier.count > 0) {
      warnings.push(
        `dropped ${links(heavier.count)} parallel to a lighter one, ` +
          `first between ${name(from[heavier.first])} and ${name(to[heavier.first])}`,
      );
      warnOfDirections(graph, { from, to, weight }, names, warnings);
    }
    const repeatCount = from.length - loops.count - heavier.count - graph.arcHead.length / 2;
    if (warnOfRepeats && repeatCount > 0)
      warnings.push(`dropped ${links(repeatCount)} parallel to an equal one`);
    return graph;
  }
}

/** Reports the pairs whose lightest row one way is heavier than the lightest the other way. Rows may be loops. */
export function warnOfDirections(
  graph: Graph,
  { from, to, weight }: LinkList,
  names: NodeNames,
  warnings: string[],
): void {
  const lowestByArc = new Float64Array(graph.arcHead.length).fill(Infinity);
  for (let link = 0; link < from.length; link++) {
    const arc = findArc(graph, from[link], to[link]);
    if (arc >= 0) lowestByArc[arc] = Math.min(lowestByArc[arc], weight[link]);
  }
  const lopsided = new Tally();
  for (let node = 0; node < graph.nodeCount; node++) {
    for (let arc = graph.firstArc[node]; arc < graph.firstArc[node + 1]; arc++) {
      if (lowestByArc[arc] > graph.arcWeight[arc] && lowestByArc[arc] < Infinity)
        lopsided.add(node, graph.arcHead[arc]);
    }
  }
  lopsided.report("took the lower direction of pairs whose two directions differ", names, warnings);
}
