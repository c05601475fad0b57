/**
 * The numbers of a network, without its names. Nodes are 0 to nodeCount - 1. A topology is plain data,
 * so it can be sent to a worker, and it is never changed once built.
 */
export type Topology = Graph | PointSet;

/** An undirected graph without self-loops or parallel links. Each link is two arcs. */
export interface Graph {
  readonly kind: "graph";
  readonly nodeCount: number;
  /** The arcs of node v are firstArc[v] up to firstArc[v + 1], sorted by head. */
  readonly firstArc: Int32Array;
  readonly arcHead: Int32Array;
  /** Finite and not negative. */
  readonly arcWeight: Float64Array;
}

/** Points, any two of which may be linked directly. */
export interface PointSet {
  readonly kind: "points";
  readonly nodeCount: number;
  readonly geometry: Geometry;
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/**
 * How two points' coordinates give their distance. On the `sphere`, x is longitude and y latitude in degrees,
 * and distances are great-circle kilometres. Fingerprints include these names, so they must never change.
 */
export type Geometry = "plane" | "sphere" | TsplibGeometry;

/**
 * TSPLIB's weight types, which round to whole numbers. For `GEO`, x is longitude and y latitude in decimal
 * degrees, as on the sphere, and not in the file's degrees and minutes.
 */
export type TsplibGeometry = "EUC_2D" | "CEIL_2D" | "ATT" | "GEO" | "MAN_2D" | "MAX_2D";

/** A link between node numbers. */
export type NodeLink = [from: number, to: number, weight: number];
