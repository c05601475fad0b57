// The library: read a network, index it once, and keep trees or answer one-off queries on it.
// Whatever is exported here must keep working. See docs/library.md.

export type { NodeLink } from "../graph/topology.ts";
export { type ErrorReason, InputError, SteinerError } from "../protocol/errors.ts";
export { UnservedClient } from "../solvers/facilities.ts";
export { type Answer, DisconnectedQuery, type SolveOptions } from "../solvers/query.ts";
export type { TreeOptions } from "../tree/dynamic-tree.ts";
export type { LinkChanges } from "../tree/link-journal.ts";
export { DynamicTree } from "./dynamic-tree.ts";
export type { ReadOptions } from "./file-arguments.ts";
export { buildIndex, type Network, type NetworkIndex, readNetwork } from "./network.ts";
export type { Policy } from "./policy-arguments.ts";
export { PolicyTree, type PolicyTreeOptions, Reservations } from "./policy-tree.ts";
export {
  OpeningCosts,
  solveCenter,
  solveFacilities,
  solveForest,
  solveMedian,
  solveTour,
  solveTree,
} from "./solvers.ts";
