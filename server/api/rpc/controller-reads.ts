// Answers group.forwarding and group.delays as JSON, in steps, so that a large group holds up no other.

import { listDelays } from "../../../core/forwarding/delays.ts";
import { listForwarding, requireSource } from "../../../core/forwarding/entries.ts";
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { Tree } from "../../../core/protocol/messages.ts";
import type { Result } from "../../../core/protocol/methods.ts";
import { stringifyInSteps } from "../../groups/state/in-steps.ts";
import type { LiveNetwork } from "../../network/live-network.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { ignore } from "../../runtime/lock.ts";
import type { Scheduler } from "../../runtime/scheduler.ts";

const MAX_SMALL_TREE_ITEMS = 4 * ITEMS_PER_PAUSE;

let lastLargeRead: Promise<unknown> = Promise.resolve();

export function readForwarding(tree: Tree, scheduler: Scheduler): Promise<string> {
  return run(scheduler, forwardingJson(tree), isLarge(tree));
}

export async function readDelays(
  tree: Tree,
  liveNetwork: LiveNetwork,
  scheduler: Scheduler,
): Promise<string> {
  const source = requireSource(tree);
  // The group's owner may be another daemon, which knows of later links than this one.
  await liveNetwork.refresh();
  const { view } = liveNetwork;
  return run(scheduler, delaysJson(tree, source, view), isLarge(tree) || !view.index);
}

function isLarge(tree: Tree): boolean {
  return tree.members.length + tree.links.length > MAX_SMALL_TREE_ITEMS;
}

/** Large reads go one at a time, so that many of them need the scratch space of one. */
function run(scheduler: Scheduler, steps: Pausing<string>, isLargeRead: boolean): Promise<string> {
  if (!isLargeRead) return scheduler.run(steps);
  const json = lastLargeRead.then(() => scheduler.run(steps));
  lastLargeRead = json.then(ignore, ignore);
  return json;
}

function* forwardingJson(tree: Tree): Pausing<string> {
  const result: Result<"group.forwarding"> = yield* listForwarding(tree);
  return yield* stringifyInSteps(result);
}

function* delaysJson(tree: Tree, source: string, view: NetworkView): Pausing<string> {
  const { group, epoch, version } = tree;
  const members = yield* listDelays(tree, view.network.names, view.index?.metric ?? view.liveGraph.graph);
  const result: Result<"group.delays"> = {
    group,
    epoch,
    version,
    source,
    revision: view.storedRevision,
    members,
  };
  return yield* stringifyInSteps(result);
}
