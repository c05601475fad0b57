import { withoutPauses } from "../graph/pausing.ts";
import type { NodeLink } from "../graph/topology.ts";
import { LiveGraph } from "../network/live-graph.ts";
import type { Network as InnerNetwork } from "../network/network.ts";
import { InputError } from "../protocol/errors.ts";
import { DEFAULT_SLACK } from "../tree/dynamic-tree.ts";
import type { LinkChanges } from "../tree/link-journal.ts";
import { PolicyTree as InnerTree } from "../tree/policies/policy-tree.ts";
import { refusalFor } from "../tree/policies/refusals.ts";
import { Reservations as InnerReservations } from "../tree/policies/reservations.ts";
import { Terrain } from "../tree/policies/terrain.ts";
import { checkCount, checkList, checkNode, checkObject, checkSlack, checkThis, mustBe } from "./arguments.ts";
import { innerNetworkOf, type Network } from "./network.ts";
import { checkPolicy, type Policy } from "./policy-arguments.ts";

export interface PolicyTreeOptions {
  readonly source: number;
  readonly policy: Policy;
  /** Links are rerouted only where the old ones weigh over 1 + slack times the new. */
  readonly slack?: number;
  /** Shares the links' capacities with the other trees that have it. */
  readonly reservations?: Reservations;
}

/** Hours of work, and the call cannot be stopped. */
const MAX_ATTEMPTS = 10_000_000;

const terrainByNetwork = new WeakMap<InnerNetwork, Terrain>();
const innerByReservations = new WeakMap<object, InnerReservations>();

function terrainOf(network: InnerNetwork): Terrain {
  const { topology, attributes } = network;
  if (topology.kind !== "graph")
    throw new InputError("a policy needs a graph, and the network is a set of points");
  const terrain = terrainByNetwork.get(network) ?? new Terrain(new LiveGraph(topology), attributes);
  terrainByNetwork.set(network, terrain);
  return terrain;
}

/** The bandwidth that trees have reserved on one network. */
export class Reservations {
  readonly #inner: InnerReservations;

  constructor(network: Network) {
    this.#inner = new InnerReservations(terrainOf(innerNetworkOf(network)).graph);
    innerByReservations.set(this, this.#inner);
  }

  /** In Mbit/s, in this direction. */
  loadOf(from: number, to: number): number {
    checkThis(this, Reservations, "reservations");
    const { nodeCount } = this.#inner.graph;
    return this.#inner.loadOf(checkNode("from", from, nodeCount), checkNode("to", to, nodeCount));
  }
}

/** A cheap tree from a source that keeps a policy. It needs no index. */
export class PolicyTree {
  readonly #tree: InnerTree;
  readonly #network: InnerNetwork;
  readonly #source: number;

  constructor(network: Network, options: PolicyTreeOptions) {
    this.#network = innerNetworkOf(network);
    const whole = terrainOf(this.#network);
    const { source, policy, slack, reservations } = checkObject("options", options);
    const { avoid, ...rules } = checkPolicy(policy, whole.graph);
    this.#source = checkNode("source", source, whole.graph.nodeCount);
    if (avoid.nodes.includes(this.#source))
      throw new RangeError("policy.avoid.nodes must not have the source");
    const shared = innerByReservations.get(Object(reservations));
    if (reservations !== undefined && shared?.graph !== whole.graph)
      throw new TypeError(mustBe("reservations", "those of the same network", reservations));
    const room = rules.bandwidth === undefined ? undefined : shared?.roomFor(rules.bandwidth);
    const setting = { terrain: whole.without(avoid), room };
    this.#tree = withoutPauses(
      InnerTree.create(this.#source, rules, setting, checkSlack(slack) ?? DEFAULT_SLACK),
    );
  }

  /** The sum of the weights of `links`. */
  get cost(): number {
    return this.#tree.cost;
  }

  get backupCost(): number {
    return this.#tree.backupCost;
  }

  /** The source first. */
  members(): number[] {
    checkThis(this, PolicyTree, "tree");
    return this.#tree.members();
  }

  /** Each in the direction of its packets. */
  links(): NodeLink[] {
    checkThis(this, PolicyTree, "tree");
    return this.#tree.links();
  }

  backupLinks(): NodeLink[] {
    checkThis(this, PolicyTree, "tree");
    return this.#tree.links("backup");
  }

  /** The members whose two paths share a link or an inner node. */
  unprotected(): number[] {
    checkThis(this, PolicyTree, "tree");
    return [...this.#tree.unprotected];
  }

  /** Joins all the nodes, or else throws a `SteinerError` that says why, and changes nothing. */
  join(nodes: Iterable<number>): void {
    checkThis(this, PolicyTree, "tree");
    const obstacle = withoutPauses(this.#tree.change({ join: this.#checked(nodes) }));
    if (!obstacle) return;
    const { componentOf } = terrainOf(this.#network).live;
    throw refusalFor(obstacle, this.#network.names, componentOf[obstacle.node] === componentOf[this.#source]);
  }

  /** The source stays, so `leave(members())` frees all that the tree has reserved. */
  leave(nodes: Iterable<number>): void {
    checkThis(this, PolicyTree, "tree");
    withoutPauses(this.#tree.change({ leave: this.#checked(nodes) }));
  }

  /** Regrows this many parts at random, pinned or not, and keeps what is no dearer. */
  optimize(attemptCount: number): void {
    checkThis(this, PolicyTree, "tree");
    let left = checkCount("attemptCount", attemptCount);
    if (left > MAX_ATTEMPTS) throw new RangeError(mustBe("attemptCount", `at most ${MAX_ATTEMPTS}`, left));
    withoutPauses(this.#tree.optimize(() => left-- === 0));
  }

  /** The net change of each tree's links since the last call. */
  takeChanges(): LinkChanges & { backup: LinkChanges } {
    checkThis(this, PolicyTree, "tree");
    const { main, backup } = this.#tree.takeChanges();
    return { ...main, backup: backup ?? { added: [], removed: [] } };
  }

  #checked(nodes: unknown): number[] {
    return checkList("nodes", nodes, (name, node) => checkNode(name, node, this.#network.topology.nodeCount));
  }
}
