import type { Network } from "../network/network.ts";
import type { Source } from "./text/source.ts";

/** What a reader finds in a file. Its warnings go to the source. */
export type NetworkParts = Pick<Network, "topology" | "names" | "coordinates" | "weight" | "isMatrix">;

export interface Format {
  /** What `--format` calls it. */
  readonly name: string;
  /** Whether links may have several attributes, for `--weight` to choose from. */
  readonly hasNamedWeights: boolean;
  /** A quick look at the start of the text. */
  matches(source: Source): boolean;
  read(source: Source, weightName?: string): NetworkParts;
}

/** A file can declare nodes without listing them, so its size alone does not bound memory. */
export const MAX_NODE_COUNT = 16_000_000;
