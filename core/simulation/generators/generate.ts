import { MAX_NODE_COUNT, type NetworkParts } from "../../formats/format.ts";
import { type Random, seededRandom } from "../../graph/random.ts";
import type { Network } from "../../network/network.ts";
import { quote } from "../../network/quote.ts";
import { InputError } from "../../protocol/errors.ts";
import { fatTree } from "./fat-tree.ts";
import { geometric } from "./geometric.ts";
import { grid, points, ring, star } from "./shapes.ts";

const GENERATORS = new Map<string, (nodeCount: number, random: Random) => NetworkParts>([
  ["points", points],
  ["grid", grid],
  ["geometric", geometric],
  ["ring", ring],
  ["fat-tree", fatTree],
  ["star", star],
]);

export const GENERATOR_KINDS: readonly string[] = [...GENERATORS.keys()];

export interface GenerateOptions {
  readonly nodeCount: number;
  readonly seed?: number;
}

/** A connected network of exactly `nodeCount` nodes. The same options give the same network. */
export function generateNetwork(kind: string, { nodeCount, seed = 1 }: GenerateOptions): Network {
  const generate = GENERATORS.get(kind);
  if (!generate) {
    throw new InputError(
      `there is no kind of network ${quote(kind)}; the kinds are ${GENERATOR_KINDS.join(", ")}`,
    );
  }
  if (!Number.isInteger(nodeCount) || nodeCount < 1 || nodeCount > MAX_NODE_COUNT) {
    throw new InputError(`the node count ${nodeCount} is not a whole number from 1 to ${MAX_NODE_COUNT}`);
  }
  if (!Number.isSafeInteger(seed)) throw new InputError(`the seed ${seed} is not a whole number`);
  return { ...generate(nodeCount, seededRandom(seed)), format: "generated", warnings: [] };
}
