// Reads a whole tree for a client. A large one is listed and serialised in steps, while other groups go on.

import { ITEMS_PER_PAUSE, type Pausing } from "../../core/graph/pausing.ts";
import type { Tree } from "../../core/protocol/messages.ts";
import { type TreeState, toTree } from "../../core/protocol/tree-state.ts";
import type { Scheduler } from "../runtime/scheduler.ts";
import { stringifyInSteps } from "./state/in-steps.ts";

const preparedJson = new WeakMap<object, string>();
/** Subscribers that ask for one version together share the work. */
const underWay = new WeakMap<TreeState, Promise<Tree>>();

function isLargeTree(state: TreeState): boolean {
  return state.members.size + state.links.size > 4 * ITEMS_PER_PAUSE;
}

export function readTree(state: TreeState, scheduler: Scheduler): Tree | Promise<Tree> {
  if (!isLargeTree(state)) return toTree(state);
  const reading = underWay.get(state) ?? scheduler.run(prepare(state)).finally(() => underWay.delete(state));
  underWay.set(state, reading);
  return reading;
}

/** `JSON.stringify`, at no cost for a large tree from `readTree`, bare or as the field `tree`. */
export function jsonOf(value: object): string {
  if ("links" in value) return preparedJson.get(value) ?? JSON.stringify(value);
  const treeJson = "tree" in value && preparedJson.get(Object(value.tree));
  if (!treeJson) return JSON.stringify(value);
  return `${JSON.stringify({ ...value, tree: undefined }).slice(0, -1)},"tree":${treeJson}}`;
}

function* prepare(state: TreeState): Pausing<Tree> {
  const tree: Tree = {
    ...state,
    members: yield* listInSteps(state.members),
    unreachable: yield* listInSteps(state.unreachable),
    links: yield* listInSteps(state.links.values()),
  };
  preparedJson.set(tree, yield* stringifyInSteps(tree));
  return tree;
}

function* listInSteps<Item>(items: Iterable<Item>): Pausing<Item[]> {
  const list: Item[] = [];
  for (const item of items) if (list.push(item) % ITEMS_PER_PAUSE === 0) yield;
  return list;
}
