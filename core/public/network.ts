// The library's view of a network and its index. The insides stay out of sight, so that they are free to change.
import { readNetwork as readWhole } from "../formats/read-network.ts";
import type { Topology as InnerTopology } from "../graph/topology.ts";
import { LEAST_EPSILON } from "../index/hierarchy/build.ts";
import { buildIndex as buildInner, type NetworkIndex as InnerIndex } from "../index/network-index.ts";
import type { Network as InnerNetwork } from "../network/network.ts";
import type { NodeNames as InnerNames } from "../network/node-names.ts";
import { InputError } from "../protocol/errors.ts";
import { checkNode, checkNumber, checkOptions, checkString, isCount, mustBe, numberIn } from "./arguments.ts";
import { checkContents, checkReadOptions, type FileContents, type ReadOptions } from "./file-arguments.ts";
import { checkTopology } from "./topology-argument.ts";

declare const opaque: unique symbol;

/** A network's nodes, numbered from 0, and its links. Only `readNetwork` makes one. */
export interface Topology {
  readonly [opaque]: "Topology";
  readonly kind: "graph" | "points";
  readonly nodeCount: number;
}

/** Between node ids, which files use, and node numbers, which trees and solvers use. */
export interface NodeNames {
  idOf(node: number): string;
  labelOf(node: number): string | null;
  /** The node with this id, or -1. */
  find(id: string): number;
  /** The node with this id, or else the only one with this label. Throws a `SteinerError` otherwise. */
  resolve(name: string): number;
}

export interface Network {
  readonly topology: Topology;
  readonly names: NodeNames;
  /** The name of the format that it was read from. */
  readonly format: string;
  /** One line for each rule that changed what the file said. */
  readonly warnings: readonly string[];
  /** Whether the links are the entries of a matrix, which `solveTour` wants to know. */
  readonly isMatrix: boolean;
}

export interface IndexOptions {
  /** One-off queries then work on distances between d and (1 + epsilon) d. A smaller one takes more memory. */
  readonly epsilon?: number;
}

/** What is worked out once for a network. Only `buildIndex` makes one, and it cannot leave its thread. */
export interface NetworkIndex {
  readonly [opaque]: "NetworkIndex";
}

const innerByIndex = new WeakMap<object, InnerIndex>();
/** Of the networks that were read. Their topologies need no check and no copy, which matters on a large network. */
const innerByTopology = new WeakMap<object, InnerNetwork>();

/** Reads a network file's bytes or text. A fault is an `InputError` that names the file, the line and the cause. */
export function readNetwork(bytes: FileContents, options?: ReadOptions): Network {
  const network = readWhole(checkContents("bytes", bytes), checkReadOptions(options));
  const { names, format, warnings, isMatrix = false } = network;
  const topology = network.topology as InnerTopology & Topology;
  innerByTopology.set(Object.freeze(topology), network);
  return { topology, names: checkedNames(names), format, warnings, isMatrix };
}

function checkedNames(names: InnerNames): NodeNames {
  // A node number that was an object's key comes back as a string.
  const unspelled = (node: unknown): unknown => (isCount(numberIn(node)) ? numberIn(node) : node);
  return {
    idOf: (node) => names.idOf(checkNode("node", unspelled(node), names.count)),
    labelOf: (node) => names.labelOf(checkNumber("node", unspelled(node))),
    find: (id) => names.find(checkString("id", id)),
    resolve: (name) => names.resolve(checkString("name", name)),
  };
}

export function buildIndex(topology: Topology, options?: IndexOptions): NetworkIndex {
  const checked = innerByTopology.has(topology)
    ? (topology as InnerTopology & Topology)
    : checkTopology(topology);
  const index = Object.freeze({}) as NetworkIndex;
  innerByIndex.set(index, buildInner(checked, { epsilon: checkEpsilon(checkOptions(options).epsilon) }));
  return index;
}

function checkEpsilon(epsilon: unknown): number | undefined {
  if (epsilon === undefined) return undefined;
  if (numberIn(epsilon) >= LEAST_EPSILON) return numberIn(epsilon);
  throw new InputError(mustBe("epsilon", `at least ${LEAST_EPSILON}`, epsilon));
}

export function innerOf(index: NetworkIndex): InnerIndex {
  const inner = innerByIndex.get(index);
  if (!inner) throw new TypeError(mustBe("index", "an index from buildIndex", index));
  return inner;
}

export function innerNetworkOf(network: Network): InnerNetwork {
  const inner = innerByTopology.get(Object(Object(network).topology));
  if (!inner) throw new TypeError(mustBe("network", "a network from readNetwork", network));
  return inner;
}
