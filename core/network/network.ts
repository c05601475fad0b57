import type { Topology } from "../graph/topology.ts";
import type { LinkAttributes } from "./link-attributes.ts";
import type { NodeNames } from "./node-names.ts";

/** A network as read from a file or generated. */
export interface Network {
  readonly topology: Topology;
  readonly names: NodeNames;
  /** Where to draw each node, when the source says. */
  readonly coordinates: Coordinates | null;
  /** The name of the format that it was read from. */
  readonly format: string;
  /** One line for each rule that changed what the source said. */
  readonly warnings: readonly string[];
  /** How the file was understood, in one line: its format, columns and units. Absent for a generated network. */
  readonly reading?: string;
  /** Absent when no link has any. They are no part of a network's fingerprint. */
  readonly attributes?: LinkAttributes;
  /** Absent where the format has only one kind of weight. */
  readonly weight?: WeightChoice;
  /** Whether the links are the direct entries of a matrix, which may break the triangle inequality. */
  readonly isMatrix?: boolean;
}

export interface WeightChoice {
  /** An attribute's name, or a rule's, such as "great-circle" or "hops". */
  readonly used: string;
  /** Everything that `--weight` may name for this file. */
  readonly offered: readonly string[];
}

export interface Coordinates {
  /** Whether x is longitude and y latitude, in degrees. */
  readonly geographic: boolean;
  /** NaN for a node without a position. */
  readonly x: Float64Array;
  readonly y: Float64Array;
}
