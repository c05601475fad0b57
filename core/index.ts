// The library: read a network, index it once, and keep trees or answer one-off queries on it.
// Whatever is exported here must keep working. See docs/library.md.

export type { TreeOptions } from "./group/dynamic-tree.ts";
export type { LinkChanges } from "./group/link-journal.ts";
export { DynamicTree } from "./library/dynamic-tree.ts";
export type { ReadOptions } from "./library/file-arguments.ts";
export { buildIndex, type Network, type NetworkIndex, readNetwork } from "./library/network.ts";
export {
  OpeningCosts,
  solveCenter,
  solveFacilities,
  solveForest,
  solveMedian,
  solveTour,
  solveTree,
} from "./library/solvers.ts";
export type { NodeLink } from "./network/topology.ts";
export { type ErrorReason, InputError, SteinerError } from "./protocol/errors.ts";
export { UnservedClient } from "./solvers/facilities.ts";
export { type Answer, DisconnectedQuery, type SolveOptions } from "./solvers/query.ts";
