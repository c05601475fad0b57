import type { Metric } from "../../graph/metric.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { type Answer, DisconnectedQuery } from "../query.ts";
import { StopCheck } from "../stop-check.ts";

export interface CentersAnswer extends Answer {
  /** At most k of the query's nodes, in ascending order. */
  readonly centers: number[];
}

const STEPS_BETWEEN_STOP_CHECKS = 20_000;
/** A graph this large does not store all distances, so each distance counts as several steps. */
const LARGE_GRAPH_NODE_COUNT = 5000;
const LARGE_GRAPH_DISTANCE_STEPS = 8;

/** The distinct nodes of a query, numbered island by island, and a count of the work spent on them. */
export class Clients extends StopCheck {
  readonly count: number;
  readonly nodes: Int32Array;
  readonly islandOf: Int32Array;
  /** Each island's first client, and then `count`. */
  readonly islandStart: number[] = [];
  readonly roundingAllowance: number;
  steps = 0;
  private readonly metric: Metric;
  private readonly stepsPerDistance: number;

  /** Throws unless `k` centres can serve the nodes. */
  constructor(index: NetworkIndex, nodes: ArrayLike<number>, k: number, shouldStop?: () => boolean) {
    super(shouldStop, STEPS_BETWEEN_STOP_CHECKS);
    const { hierarchy, topology } = index;
    const distinct = [...new Set(Array.from(nodes))];
    distinct.sort((a, b) => hierarchy.rootOf(a) - hierarchy.rootOf(b) || a - b);
    this.count = distinct.length;
    this.nodes = Int32Array.from(distinct);
    this.islandOf = this.nodes.map((node, client) => {
      const isFirst = client === 0 || hierarchy.rootOf(node) !== hierarchy.rootOf(distinct[client - 1]);
      if (isFirst) this.islandStart.push(client);
      return this.islandStart.length - 1;
    });
    if (this.islandStart.length > k) throw new DisconnectedQuery(distinct[0], distinct[this.islandStart[k]]);
    this.islandStart.push(this.count);
    this.roundingAllowance = hierarchy.roundingAllowance;
    this.metric = index.metric;
    const isLargeGraph = topology.kind === "graph" && topology.nodeCount > LARGE_GRAPH_NODE_COUNT;
    this.stepsPerDistance = isLargeGraph ? LARGE_GRAPH_DISTANCE_STEPS : 1;
  }

  distance(from: number, to: number): number {
    this.steps += this.stepsPerDistance;
    return this.metric.distance(this.nodes[from], this.nodes[to]);
  }

  /** Whether the work is short of `stepLimit` and the caller still waits. */
  mayWork(stepLimit = Infinity): boolean {
    return !this.saysStop(this.steps) && this.steps < stepLimit;
  }

  /** `factor` is what the method proved, provided that distances are a metric, which rounded ones are not. */
  answer(centers: readonly number[], cost: number, factor: number | null): CentersAnswer {
    return {
      cost,
      centers: centers.map((center) => this.nodes[center]).sort((a, b) => a - b),
      stretch: 1,
      guarantee: cost === 0 ? 1 : this.roundingAllowance > 0 ? null : factor,
      stoppedEarly: this.hasStopped,
    };
  }
}
