import { z } from "zod";
import * as schemas from "./schemas.ts";

const { count, name, nodeId, nodeIds, revision, weight } = schemas;

/** `network.links` gives no more at a time, whatever its `limit`. */
export const MAX_LINKS_PER_PAGE = 10_000;
const MAX_TAGS = 256;

/** So that no distance between two positions overflows. */
const coordinate = z.number().min(-1e100).max(1e100);
const position = z.tuple([coordinate, coordinate]).describe("x and y");
const tag = name.refine((text) => !/\s/.test(text), "must be one word");

const state = {
  down: z.boolean().optional().describe("Unusable until false"),
  drain: z.boolean().optional().describe("Trees that have another way leave it, until false"),
  remove: z.literal(true).optional().describe("For good. It goes with no other field"),
};

const nodeChange = z.strictObject({
  id: nodeId.describe("A new id adds a node. Labels do not count here"),
  label: z.string().optional().describe("Empty for none"),
  position: position.optional(),
  ...state,
});

const linkChange = z.strictObject({
  from: nodeId,
  to: nodeId,
  weight: weight.optional().describe("Needed for a new link; a link that is down stays down"),
  delay: weight.optional().describe("In milliseconds, one way"),
  capacity: weight.nullable().optional().describe("In Mbit/s, in each direction; null for no limit"),
  tags: z.array(tag).max(MAX_TAGS).optional().describe("Replaces the link's tags"),
  ...state,
});

const changedNode = z.object({
  id: z.string(),
  added: z.boolean().describe("Whether the file does not have it"),
  down: z.boolean(),
  drain: z.boolean(),
  removed: z.boolean(),
  label: z.string().nullable().optional().describe("Present when it was set"),
  position: position.nullable().optional().describe("Present when it was set"),
});

const changedLink = z.object({
  from: z.string(),
  to: z.string(),
  weight: z.number().describe("For a link that is down, the weight at which it will come up"),
  down: z.boolean(),
  fileWeight: z.number().nullable().describe("Null for a link that the file does not have"),
  drain: z.literal(true).optional(),
  removed: z.literal(true).optional().describe("A removed link of the file is listed, as down"),
  delay: z.number().nullable().optional().describe("Present when it was set; null follows the weight"),
  capacity: z.number().nullable().optional().describe("Present when it was set"),
  tags: z.array(z.string()).optional().describe("Present when they were set"),
});

const linkRow = z.object({
  from: z.string(),
  to: z.string(),
  weight: z.number(),
  delay: z.number().describe("In milliseconds, one way"),
  capacity: z.number().nullable().describe("In Mbit/s, in each direction; null for no limit"),
  tags: z.array(z.string()),
  down: z.boolean().describe("The link's own state, whatever that of its nodes"),
  drain: z.boolean(),
  groupCount: count.describe("How many trees use it"),
  load: z.tuple([z.number(), z.number()]).describe("Mbit/s reserved from `from` to `to`, and back"),
});

const impact = z.object({
  group: z.string(),
  cost: z.number(),
  newCost: z.number(),
  unreachable: z.array(z.string()).describe("The whole list, as it would be"),
});

export const networkMethods = {
  "network.info": {
    summary: "Describe the network and its index",
    role: "read",
    params: z.strictObject({}),
    result: z.object({
      kind: z.enum(["graph", "points"]),
      format: z.string(),
      nodeCount: count,
      linkCount: count.describe("Those that can be used; 0 for points, any two of which may be linked"),
      componentCount: count,
      warnings: z.array(z.string()),
      indexBytes: count,
      revision,
    }),
  },
  "network.update": {
    summary: "Add, change, fail, drain or remove nodes and links, all at once",
    role: "admin",
    params: z.strictObject({
      nodes: z.array(nodeChange).optional().describe("These apply first"),
      links: z.array(linkChange).optional(),
      dryRun: z.boolean().optional().describe("Change nothing, and tell the impact"),
    }),
    result: z.object({
      revision,
      affected: z.array(z.string()).describe("The groups that got a diff"),
      impact: z.array(impact).optional().describe("For a dry run: one for each affected group"),
    }),
  },
  "network.changes": {
    summary: "List the nodes and links that now differ from the network's file",
    role: "read",
    params: z.strictObject({}),
    result: z.object({
      revision,
      links: z.array(changedLink),
      nodes: z.array(changedNode).optional().describe("Absent when there is none"),
    }),
  },
  "network.links": {
    summary: "List the links with their attributes and their use, a page at a time",
    role: "read",
    params: z.strictObject({
      after: z.string().optional().describe("The `next` of the page before"),
      limit: z.int().positive().optional(),
    }),
    result: z.object({ links: z.array(linkRow), next: z.string().optional() }),
  },
  "network.nodes": {
    summary: "Read some nodes' labels and coordinates",
    role: "read",
    params: z.strictObject({ nodes: nodeIds }),
    result: z.object({
      geographic: z.boolean().describe("Whether x is longitude and y latitude, in degrees"),
      nodes: z.array(
        z.object({ id: z.string(), label: z.string().nullable(), position: position.nullable() }),
      ),
    }),
  },
} as const;
