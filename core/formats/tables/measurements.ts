import { buildGraph, findArc } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";
import type { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { LinkBuffer } from "../graph-builder.ts";
import type { Row } from "../text/row.ts";

const MISSING_MARK =
  /^(|[-\u2013\u2014]+|[?*x]|#?n\/?a|nan|null|none|nil|\+?inf(inity)?|\u221e|timeout|[-\u2212]1([.,]0*)?(e\+?0+)?)$/i;

/** Whether a field is one of the ways that tools write "no measurement". */
export function isMissingMark(field: string): boolean {
  return MISSING_MARK.test(field);
}

/** The measurement in a column, or NaN where it is marked as missing. */
export function measurementIn(row: Row, column: number): number {
  return isMissingMark(row.field(column)) ? Number.NaN : row.weight(column);
}

/** How often a rule applied, and between which nodes it first did. */
class Tally {
  private count = 0;
  private from = 0;
  private to = 0;

  add(from: number, to: number): void {
    if (this.count++ > 0) return;
    this.from = from;
    this.to = to;
  }

  report(rule: string, names: NodeNames, warnings: string[]): void {
    if (this.count === 0) return;
    const ends = `from ${quote(names.idOf(this.from))} to ${quote(names.idOf(this.to))}`;
    warnings.push(`${rule}: ${this.count}, first ${ends}`);
  }
}

/** Collects the entries of a matrix or a list of measured pairs. A pair's lowest real measurement is its link. */
export class Measurements extends LinkBuffer {
  /** An entry's weight is NaN where it is missing. The real ones move to the front, so this is the last call. */
  build(names: NodeNames, warnings: string[]): Graph {
    const [own, missing, zeros] = [new Tally(), new Tally(), new Tally()];
    const { from, to, weight } = this;
    let kept = 0;
    for (let entry = 0; entry < this.count; entry++) {
      const tail = from[entry];
      const head = to[entry];
      const value = weight[entry];
      if (tail === head) {
        if (value > 0) own.add(tail, head);
      } else if (value > 0) {
        from[kept] = tail;
        to[kept] = head;
        weight[kept++] = value;
      } else {
        (value === 0 ? zeros : missing).add(tail, head);
      }
    }
    own.report("ignored measurements from a node to itself", names, warnings);
    missing.report("made no link of missing measurements", names, warnings);
    zeros.report("took measurements of 0 as missing, not as free links", names, warnings);
    const graph = buildGraph(names.count, { from: from.subarray(0, kept), to, weight });

    const [repeats, lopsided] = [new Tally(), new Tally()];
    const lowestByArc = new Float64Array(graph.arcHead.length).fill(Infinity);
    for (let entry = 0; entry < kept; entry++) {
      const arc = findArc(graph, from[entry], to[entry]);
      if (lowestByArc[arc] < Infinity) repeats.add(from[entry], to[entry]);
      lowestByArc[arc] = Math.min(lowestByArc[arc], weight[entry]);
    }
    for (let node = 0; node < graph.nodeCount; node++) {
      for (let arc = graph.firstArc[node]; arc < graph.firstArc[node + 1]; arc++) {
        if (lowestByArc[arc] > graph.arcWeight[arc] && lowestByArc[arc] < Infinity) {
          lopsided.add(node, graph.arcHead[arc]);
        }
      }
    }
    repeats.report("took the lowest of repeated measurements", names, warnings);
    lopsided.report("took the lower direction of pairs whose two directions differ", names, warnings);
    return graph;
  }
}
