import { findArc } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";
import type { Room } from "./ground.ts";

/** Loads are whole bit/s, so that taking a stream out leaves no rounding behind. */
const BITS_PER_MBIT = 1e6;

/** The bandwidth that several trees have reserved on the arcs of one graph, in Mbit/s. */
export class Reservations {
  private readonly bits: Float64Array;

  constructor(readonly graph: Graph) {
    this.bits = new Float64Array(graph.arcHead.length);
  }

  /** 0 where there is no link. */
  loadOf(from: number, to: number): number {
    return (this.bits[findArc(this.graph, from, to)] ?? 0) / BITS_PER_MBIT;
  }

  /** For one group, each of whose trees takes this much of every link that it crosses. */
  roomFor(bandwidth: number): Room {
    const { graph, bits } = this;
    const each = Math.max(1, Math.round(bandwidth * BITS_PER_MBIT));
    const own = new Map<number, number>();
    return {
      usedByOthers: (arc) => (bits[arc] === 0 ? 0 : (bits[arc] - (own.get(arc) ?? 0)) / BITS_PER_MBIT),
      reserve(from, to, sign) {
        const arc = findArc(graph, from, to);
        const held = (own.get(arc) ?? 0) + sign * each;
        bits[arc] += sign * each;
        if (held === 0) own.delete(arc);
        else own.set(arc, held);
      },
    };
  }
}
