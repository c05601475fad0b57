import { listDelays } from "../../../core/forwarding/delays.ts";
import { listForwarding, requireSource } from "../../../core/forwarding/entries.ts";
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { Tree } from "../../../core/protocol/messages.ts";
import type { Result } from "../../../core/protocol/methods.ts";
import { stringifyInSteps } from "../../groups/state/in-steps.ts";
import type { LiveNetwork } from "../../network/live-network.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { Lock } from "../../runtime/lock.ts";
import type { Runtime } from "../../runtime/runtime.ts";

const MAX_SMALL_TREE_ITEMS = 4 * ITEMS_PER_PAUSE;

/** Answers group.forwarding and group.delays as JSON, in steps, so that a large group holds up no other. */
export class ControllerReads {
  /** Large reads go one at a time, so that many of them need the scratch space of one. */
  private readonly largeReads = new Lock();

  constructor(private readonly runtime: Runtime) {}

  forwarding(tree: Tree): Promise<string> {
    return this.run(forwardingJson(tree), isLarge(tree));
  }

  async delays(tree: Tree, liveNetwork: LiveNetwork): Promise<string> {
    const source = requireSource(tree);
    // The group's owner may be another daemon, which knows of later links than this one.
    await liveNetwork.refresh();
    const { view } = liveNetwork;
    return this.run(delaysJson(tree, source, view), isLarge(tree) || !view.index);
  }

  private run(steps: Pausing<string>, isLargeRead: boolean): Promise<string> {
    const start = () => this.runtime.scheduler.run(steps);
    return isLargeRead ? this.largeReads.run(start) : start();
  }
}

function isLarge(tree: Tree): boolean {
  return tree.members.length + tree.links.length > MAX_SMALL_TREE_ITEMS;
}

function* forwardingJson(tree: Tree): Pausing<string> {
  const result: Result<"group.forwarding"> = yield* listForwarding(tree);
  return yield* stringifyInSteps(result);
}

function* delaysJson(tree: Tree, source: string, view: NetworkView): Pausing<string> {
  const { group, epoch, version } = tree;
  const members = yield* listDelays(tree, view.names, view.index?.metric ?? view.liveGraph.graph);
  const revision = view.storedRevision;
  const result: Result<"group.delays"> = { group, epoch, version, source, revision, members };
  return yield* stringifyInSteps(result);
}
