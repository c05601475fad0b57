import type { Params } from "../../core/protocol/methods.ts";

/** One of the `nodes` of `network.update`. Its `id` is never a label, and a new one adds a node. */
export type NodeChange = NonNullable<Params<"network.update">["nodes"]>[number];

/** One of the `links` of `network.update`. */
export type LinkChange = NonNullable<Params<"network.update">["links"]>[number];
