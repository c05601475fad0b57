import type { NetworkIndex } from "../index/network-index.ts";
import { MAX_OPENING_COST } from "../solvers/facilities/problem.ts";
import type { Pair } from "../solvers/forest/components.ts";
import { DisconnectedQuery, type SolveOptions } from "../solvers/query.ts";
import { NodeMarks } from "../solvers/tree/node-marks.ts";
import {
  checkCount,
  checkFlag,
  checkList,
  checkNode,
  checkOptions,
  checkQuantity,
  checkTuple,
  isCount,
  isObject,
  mustBe,
  numberIn,
} from "./arguments.ts";

/** Programs rely on a `RangeError` for nodes and costs that are given but wrong, whatever their kind. */
export function faultOf(value: unknown): TypeErrorConstructor {
  return value === undefined || value === null ? TypeError : RangeError;
}

export function checkNodes({ topology }: NetworkIndex, nodes: unknown): number[] {
  return checkList("nodes", nodes, (name, node) => checkNode(name, node, topology.nodeCount), faultOf(nodes));
}

export function checkStops({ topology }: NetworkIndex, nodes: unknown): number[] {
  let first: number | undefined;
  return checkList(
    "nodes",
    nodes,
    (name, node) => {
      const stop = checkEnd(name, node, first ?? (nodes as ArrayLike<unknown>)[1], topology.nodeCount);
      first ??= stop;
      return stop;
    },
    faultOf(nodes),
  );
}

export function checkPairs({ topology: { nodeCount } }: NetworkIndex, pairs: unknown): Pair[] {
  return checkList("pairs", pairs, (name, pair): Pair => {
    const [from, to] = checkTuple(name, pair, "a pair of node numbers");
    return [checkEnd(`${name}[0]`, from, to, nodeCount), checkEnd(`${name}[1]`, to, from, nodeCount)];
  });
}

/** To a tour or a forest, what is no node is a place that no path from the other end reaches. */
function checkEnd(name: string, node: unknown, other: unknown, nodeCount: number): number {
  try {
    return checkNode(name, node, nodeCount);
  } catch (error) {
    const spellsNode = isCount(numberIn(node)) && numberIn(node) < nodeCount;
    if (spellsNode || !isCount(other) || other >= nodeCount) throw error;
    throw new DisconnectedQuery(other, node as number, (error as Error).message);
  }
}

export function checkK(k: unknown, nodes: readonly number[]): number {
  return checkCount("k", k, Math.min(1, nodes.length));
}

export function checkCost(name: string, cost: unknown): number {
  return checkQuantity(name, cost, 0, MAX_OPENING_COST);
}

export function checkCostByNode(costByNode: unknown, nodeCount: number): Float64Array {
  const costs = checkList(
    "costByNode",
    costByNode,
    (name, cost) => (numberIn(cost) === Infinity ? Infinity : checkCost(name, cost)),
    faultOf(costByNode),
  );
  if (costs.length === nodeCount) return Float64Array.from(costs);
  throw new RangeError(mustBe("costByNode.length", `the count of nodes, ${nodeCount}`, costs.length));
}

export function checkSolveOptions(index: NetworkIndex, options: unknown): SolveOptions {
  const { polish = true, shouldStop } = checkOptions(options);
  return { polish: checkFlag("polish", polish), shouldStop: checkShouldStop(index, shouldStop) };
}

function checkShouldStop(index: NetworkIndex, shouldStop: unknown): SolveOptions["shouldStop"] {
  if (shouldStop === undefined || shouldStop === null) return undefined;
  if (typeof shouldStop !== "function") throw new TypeError(mustBe("shouldStop", "a function", shouldStop));
  return () => {
    const answer: unknown = NodeMarks.sparedBy(index, () => shouldStop());
    if (!isObject(answer) || typeof answer.then !== "function") return Boolean(answer);
    throw new TypeError(mustBe("the result of shouldStop", "true or false", answer));
  };
}
