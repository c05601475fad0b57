import type { Network } from "../network/network.ts";
import type { Source } from "./text/source.ts";

/** What a reader finds in a file. Its warnings go to the source. */
export type NetworkParts = Pick<
  Network,
  "topology" | "names" | "coordinates" | "weight" | "attributes" | "isMatrix"
>;

/** The columns or attributes that the user has named. */
export interface Choices {
  readonly weight?: string;
  readonly delay?: string;
  readonly capacity?: string;
  readonly tags?: string;
  /** A heading, a JSON key, or a column's number from 1. */
  readonly fromColumn?: string;
  readonly toColumn?: string;
}

export interface Format {
  /** What `--format` calls it. */
  readonly name: string;
  /** What flags may name: nothing, the links' attributes, or their ends too. */
  readonly names: "nothing" | "attributes" | "ends";
  /** A quick look at the start of the text. */
  matches(source: Source): boolean;
  read(source: Source, choices: Choices): NetworkParts;
}

/** A file can declare nodes without listing them, so its size alone does not bound memory. */
export const MAX_NODE_COUNT = 16_000_000;
