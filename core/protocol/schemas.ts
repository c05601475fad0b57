import { z } from "zod";
import type { Diff, GroupSummary, HistoryPoint, Link, Position, Tree, WriteResult } from "./messages.ts";

export const LONE_SURROGATE = /\p{Surrogate}/u;

/** Two names that differ only in a lone surrogate would become one in UTF-8, and so in a store. */
export const name = z
  .string()
  .min(1, "must not be empty")
  .refine((text) => !LONE_SURROGATE.test(text), "must be well-formed Unicode");

export const count = z.int().nonnegative();
export const timeMs = z.number().describe("Milliseconds since 1970");

const NOT_A_NODE_ID = "must be a node id: a string, or a number below 2^53";
const NODE_ID_SCHEMA = { type: ["string", "number"], description: "A number means its decimal spelling" };

/** Past 2^53, parsing has already rounded the digits that were sent, and they may name another node. */
function isNodeId(value: unknown): boolean {
  return (
    typeof value === "string" || (typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER)
  );
}

export const nodeId = z
  .unknown()
  .refine(isNodeId, { error: NOT_A_NODE_ID, abort: true })
  .meta(NODE_ID_SCHEMA)
  .transform(String) as z.ZodType<string, string | number>;

/** Stops at the first fault: an array of `nodeId` would build an error object for each of millions. */
export const nodeIds = z.array(z.unknown().meta(NODE_ID_SCHEMA)).transform((ids, context) => {
  const bad = ids.findIndex((id) => !isNodeId(id));
  if (bad < 0) return ids.map(String);
  context.issues.push({ code: "custom", message: NOT_A_NODE_ID, path: [bad], input: ids[bad] });
  return z.NEVER;
}) as z.ZodType<string[], (string | number)[]>;

/** Stops at the first fault too. */
export const nodePairs = z
  .array(z.unknown().meta({ type: "array", items: NODE_ID_SCHEMA, minItems: 2, maxItems: 2 }))
  .transform((pairs, context) => {
    const bad = pairs.findIndex(
      (pair) => !(Array.isArray(pair) && pair.length === 2 && pair.every(isNodeId)),
    );
    if (bad < 0)
      return (pairs as unknown[][]).map(([from, to]): [string, string] => [String(from), String(to)]);
    context.issues.push({ code: "custom", message: "must be two node ids", path: [bad], input: pairs[bad] });
    return z.NEVER;
  }) as z.ZodType<[string, string][], [string | number, string | number][]>;

export const position = z.object({ epoch: z.string(), version: count }) satisfies z.ZodType<Position>;

export const writeResult = position.extend({ cost: z.number() }) satisfies z.ZodType<WriteResult>;

export const link = z.tuple([z.string(), z.string(), z.number()]) satisfies z.ZodType<Link>;

export const tree = writeResult.extend({
  group: z.string(),
  source: z.string().nullable(),
  members: z.array(z.string()),
  unreachable: z.array(z.string()),
  links: z.array(link),
}) satisfies z.ZodType<Tree>;

export const diff = writeResult.extend({
  group: z.string(),
  time: timeMs,
  joined: z.array(z.string()),
  left: z.array(z.string()),
  added: z.array(link),
  removed: z.array(z.tuple([z.string(), z.string()])),
  source: z.string().nullable().optional(),
  unreachable: z.array(z.string()).optional(),
}) satisfies z.ZodType<Diff>;

export const groupSummary = writeResult.extend({
  group: z.string(),
  memberCount: count,
}) satisfies z.ZodType<GroupSummary>;

export const historyPoint = z.object({
  time: timeMs,
  cost: z.number(),
  minCost: z.number(),
  maxCost: z.number(),
  memberCount: count,
  linkChanges: count,
}) satisfies z.ZodType<HistoryPoint>;

export const revision = count.describe("How many updates have changed the network");

/** As in files: no sum of such weights overflows. */
const MAX_WEIGHT = 1e100;

export const weight = z.number().nonnegative().max(MAX_WEIGHT);
