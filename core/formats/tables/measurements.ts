import { buildGraph, findArc } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";
import type { NodeNames } from "../../network/node-names.ts";
import { LinkBuffer, warnOfDirections } from "../graph-builder.ts";
import { Tally } from "../links/tally.ts";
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

/** Collects the entries of a matrix or a list of measured pairs. A pair's lowest real measurement is its link. */
export class Measurements extends LinkBuffer {
  /** `advice` says how to keep a link that really is 0. */
  constructor(private readonly advice: string) {
    super();
  }

  /** An entry's weight is NaN where it is missing. Those that make no link become loops, so this is the last call. */
  build(names: NodeNames, warnings: string[]): Graph {
    const [own, missing, zeros, repeats] = [new Tally(), new Tally(), new Tally(), new Tally()];
    const { to, weight } = this;
    const from = this.from.subarray(0, this.count);
    for (let entry = 0; entry < from.length; entry++) {
      const value = weight[entry];
      if (from[entry] === to[entry]) {
        if (value > 0) own.add(from[entry], to[entry]);
      } else if (!(value > 0)) {
        (value === 0 ? zeros : missing).add(from[entry], to[entry]);
        to[entry] = from[entry];
      }
    }
    own.report("ignored measurements from a node to itself", names, warnings);
    missing.report("made no link of missing measurements", names, warnings);
    zeros.report(
      "took measurements of 0 as missing, not as free links",
      names,
      warnings,
      `to keep such links, ${this.advice}`,
    );
    const graph = buildGraph(names.count, { from, to, weight });

    const isMeasured = new Uint8Array(graph.arcHead.length);
    for (let entry = 0; entry < from.length; entry++) {
      const arc = findArc(graph, from[entry], to[entry]);
      if (arc < 0) continue;
      if (isMeasured[arc]) repeats.add(from[entry], to[entry]);
      isMeasured[arc] = 1;
    }
    repeats.report("took the lowest of repeated measurements", names, warnings);
    warnOfDirections(graph, { from, to, weight }, names, warnings);
    return graph;
  }
}
