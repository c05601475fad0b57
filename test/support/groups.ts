import pino from "pino";
import * as assert from "uvu/assert";
import { buildIndex } from "../../core/index/network-index.ts";
import { NodeNames } from "../../core/network/node-names.ts";
import { applyDiff, fromTree, linkKey, toTree } from "../../core/protocol/tree-state.ts";
import { Cluster } from "../../server/cluster/cluster.ts";
import { SystemRuntime } from "../../server/runtime/system.ts";
import { openStore } from "../../server/stores/open-store.ts";
import { scratchFolder } from "./environment.ts";
import { graphOf } from "./networks.ts";

export const runtime = new SystemRuntime();

/** The path n0 - n1 - ... with links of weight 1, and one isolated node after it. */
export const pathAndIsland = (length) =>
  graphOf(
    length + 1,
    Array.from({ length: length - 1 }, (_, node) => [node, node + 1, 1]),
  );

/** From a topology, or from a whole network. */
function mapOf(given, ids = Array.from({ length: given.nodeCount }, (_, node) => `n${node}`)) {
  const network = given.names
    ? given
    : { topology: given, names: new NodeNames(ids), coordinates: null, format: "test", warnings: [] };
  return { network, index: buildIndex(network.topology) };
}

/**
 * Groups on a real file store, over nodes named n0, n1 and so on. The rig's `clock` is their time, unless
 * `options` has a `clock`. `intercept[method] = (proceed) => ...` delays or fails calls to the store.
 */
export async function openRig(topology, options = {}) {
  let { network, index } = mapOf(topology);
  const logger = pino({ level: "silent" });
  const dataDir = scratchFolder();
  const rig = { clock: 1_800_000_000_000, intercept: {}, open, close, restart, editMap };
  const intercepted = (_, method) => {
    if (typeof rig.store[method] !== "function") return rig.store[method];
    return (...args) => (rig.intercept[method] ?? ((proceed) => proceed()))(() => rig.store[method](...args));
  };

  async function open() {
    rig.store = await openStore({ runtime, dataDir, networkFingerprint: "test", logger });
    const store = new Proxy({}, { get: intercepted });
    const clock = { wallMs: () => rig.clock, steadyMs: () => rig.clock };
    const defaults = {
      runtime,
      clock,
      logger,
      holdDownMs: 0,
      buildIndex: async (graph) => buildIndex(graph),
    };
    rig.groups = await Cluster.open({ ...defaults, network, index, store, ...options });
  }
  async function close() {
    await rig.groups.close();
    await rig.store.close();
  }
  async function restart() {
    await close();
    await open();
  }
  /** Restarts on an edited network. */
  async function editMap(edited, ids) {
    ({ network, index } = mapOf(edited, ids));
    await restart();
  }
  await open();
  return rig;
}

/** A subscriber that keeps a copy of one group, and throws on a diff that does not follow from it. */
export class Mirror {
  state = null;
  events = [];

  async follow(groups, group) {
    const since = this.state ? { epoch: this.state.epoch, version: this.state.version } : undefined;
    const { reply, subscription } = await groups.subscribe({ group, since }, this);
    this.subscription = subscription;
    if (reply.tree) this.state = fromTree(reply.tree);
    this.subscription.resume();
    return reply;
  }

  diff(_group, json) {
    this.events.push(JSON.parse(json));
    this.state = applyDiff(this.state, this.events.at(-1));
  }

  reset(tree) {
    this.events.push("reset");
    this.state = fromTree(tree);
  }

  deleted() {
    this.events.push("deleted");
  }

  get tree() {
    return toTree(this.state);
  }
}

export function assertSameTree(actual, expected) {
  const sorted = (tree) => ({
    ...tree,
    members: tree.members.toSorted(),
    unreachable: tree.unreachable.toSorted(),
    links: tree.links.map(([from, to, weight]) => `${linkKey(from, to)}=${weight}`).sort(),
  });
  assert.equal(sorted(actual), sorted(expected));
}

/** The reason of a refusal, or undefined when the request succeeds. */
export const reasonOf = (request) =>
  request.then(
    () => undefined,
    (error) => error.reason ?? Promise.reject(error),
  );

export async function until(condition) {
  const deadline = Date.now() + 20_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`still waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}
