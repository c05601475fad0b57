import { z } from "zod";

/** `network.map` refuses a larger network with LIMIT. */
export const MAX_MAP_NODES = 500_000;

export const mapMethods = {
  "network.map": {
    summary: "Read a drawing of the network's nodes and links, those that are down included",
    role: "read",
    params: z.strictObject({}),
    result: z.object({
      kind: z.enum(["graph", "points"]),
      ids: z
        .array(z.string())
        .describe("Every node's id. A node's number in this reply is its place in this list"),
      labels: z.array(z.string().nullable()).nullable().describe("By node number; null if no node has one"),
      x: z.array(z.number()).describe("By node number, from 0 at the left to at most 1,000,000"),
      y: z.array(z.number()).describe("By node number, from 0 at the top to at most 1,000,000"),
      links: z.array(z.number()).describe("Flat pairs of node numbers; only the lightest of a dense network"),
      geographic: z.boolean().describe("Whether x and y are a Mercator projection"),
      isComputed: z.boolean().describe("Whether x and y come from the links, for want of coordinates"),
    }),
  },
} as const;
