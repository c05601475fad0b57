import { findArc } from "../graph/graph.ts";
import type { Graph } from "../graph/topology.ts";
import { pairOf } from "../network/live-graph.ts";
import { quote } from "../network/quote.ts";
import type { Rules } from "../tree/policies/ground.ts";
import type { Avoided } from "../tree/policies/terrain.ts";
import {
  checkFlag,
  checkList,
  checkNode,
  checkNumber,
  checkObject,
  checkString,
  checkTuple,
  type Fields,
  mustBe,
} from "./arguments.ts";

/** The rules combine. Nodes are given by number. */
export interface Policy {
  /** In milliseconds, from the source to each member along the tree. */
  readonly maxDelay?: number;
  /** The same, over that member's least delay. 1 gives a shortest-path tree. */
  readonly maxStretch?: number;
  readonly avoid?: {
    readonly nodes?: readonly number[];
    readonly links?: readonly (readonly [from: number, to: number])[];
    readonly tags?: readonly string[];
  };
  /** A member's path does not move. */
  readonly pinned?: boolean;
  /** In Mbit/s, on each link in the direction away from the source. */
  readonly bandwidth?: number;
  /** Keeps a second tree, so that each member has two separate paths. */
  readonly protect?: boolean;
}

/** A rule that is misspelt would be broken without a word, so every field must be known. */
function checkFields(name: string, value: unknown, known: readonly string[]): Fields {
  const fields = checkObject(name, value);
  const stray = Object.keys(fields).find((field) => !known.includes(field));
  if (stray !== undefined)
    throw new TypeError(`${name} has no field ${quote(stray)}; it has ${known.join(", ")}`);
  return fields;
}

export function checkPolicy(value: unknown, graph: Graph): Rules & { avoid: Avoided } {
  const policy = checkFields("options.policy", value, [
    "maxDelay",
    "maxStretch",
    "avoid",
    "pinned",
    "bandwidth",
    "protect",
  ]);
  const amount = (rule: string, wanted: string, holds: (amount: number) => boolean): number | undefined => {
    if (policy[rule] === undefined) return undefined;
    const given = checkNumber(`options.policy.${rule}`, policy[rule]);
    if (Number.isFinite(given) && holds(given)) return given;
    throw new RangeError(mustBe(`options.policy.${rule}`, wanted, given));
  };
  const flag = (rule: string) =>
    policy[rule] !== undefined && checkFlag(`options.policy.${rule}`, policy[rule]);
  const {
    nodes = [],
    links = [],
    tags = [],
  } = checkFields("options.policy.avoid", policy.avoid ?? {}, ["nodes", "links", "tags"]);
  const node = (name: string, given: unknown) => checkNode(name, given, graph.nodeCount);
  const link = (name: string, given: unknown): number => {
    const [from, to] = checkTuple(name, given, "a link, [from, to]");
    const ends = [node(`${name}[0]`, from), node(`${name}[1]`, to)] as const;
    if (findArc(graph, ...ends) < 0)
      throw new RangeError(`${name} is no link: none joins nodes ${ends.join(" and ")}`);
    return pairOf(...ends);
  };
  return {
    maxDelay: amount("maxDelay", "a number, 0 or more", (delay) => delay >= 0),
    maxStretch: amount("maxStretch", "a number, 1 or more", (stretch) => stretch >= 1),
    bandwidth: amount("bandwidth", "a number above 0", (bandwidth) => bandwidth > 0),
    pinned: flag("pinned"),
    protect: flag("protect"),
    avoid: {
      nodes: checkList("options.policy.avoid.nodes", nodes, node),
      links: checkList("options.policy.avoid.links", links, link),
      tags: checkList("options.policy.avoid.tags", tags, checkString),
    },
  };
}
