import type { Metric } from "../../graph/metric.ts";
import type { Graph, Topology } from "../../graph/topology.ts";
import { InputError } from "../../protocol/errors.ts";
import { createUnroundedMetric, ROUNDING_ALLOWANCE } from "../distances/point-metric.ts";
import { GraphBalls } from "./graph-balls.ts";
import type { HierarchyData } from "./hierarchy.ts";
import { type Families, MeetingFinder } from "./meetings.ts";
import { type BallSearch, buildNets } from "./nets.ts";
import { PointBalls } from "./point-balls.ts";
import { SPANNER_EXCESS } from "./pseudospanner.ts";
import { buildSetTree } from "./set-tree.ts";

/** All that decides a network's hierarchy. */
export interface HierarchySettings {
  /** How many scales apart two sets may be and still know each other. Meetings grow with its square. */
  readonly reach: number;
  /** On a graph, the most meetings that one set may host. The default, 8 (reach + 4)^2, is ample for a map. */
  readonly maxHostedMeetings: number;
}

export interface HierarchyChoices extends Partial<HierarchySettings> {
  /** Chooses the reach at which pseudospanner distances are within 1 + epsilon of the true ones. */
  readonly epsilon?: number;
}

interface HierarchyOptions extends HierarchyChoices {
  /** The result of `buildGraphFamilies`, if another thread has worked it out. */
  readonly families?: Families;
  /** Called with a fraction that never falls and ends at 1. */
  readonly onProgress?: (fraction: number) => void;
}

const DEFAULT_REACH = 4;
export const LEAST_EPSILON = 0.001;

/** The nets' part of the progress; the meetings have the rest. */
const NETS_SHARE = 0.4;

/** Fills in the defaults, and refuses settings that are out of range. */
export function hierarchySettings({
  epsilon,
  reach = epsilon === undefined ? DEFAULT_REACH : reachFor(epsilon),
  maxHostedMeetings = 8 * (reach + 4) ** 2,
}: HierarchyChoices): HierarchySettings {
  if (!(reach >= 2 && reach <= Number.MAX_SAFE_INTEGER)) {
    throw new RangeError(`reach must be a number from 2 to 2^53 - 1, not ${reach}`);
  }
  if (!(maxHostedMeetings >= 1)) {
    throw new RangeError(`maxHostedMeetings must be at least 1, not ${maxHostedMeetings}`);
  }
  return { reach, maxHostedMeetings };
}

function reachFor(epsilon: number): number {
  if (!(epsilon >= LEAST_EPSILON))
    throw new InputError(`epsilon must be at least ${LEAST_EPSILON}, not ${epsilon}`);
  return Math.max(DEFAULT_REACH, Math.ceil(SPANNER_EXCESS / epsilon));
}

/** Builds the compressed tree and its meetings. The same network always gives the same hierarchy. */
export function buildHierarchy(
  topology: Topology,
  networkMetric: Metric,
  options: HierarchyOptions = {},
): HierarchyData {
  const { reach, maxHostedMeetings } = hierarchySettings(options);
  const { onProgress = () => {} } = options;
  const isPoints = topology.kind === "points";
  const roundingAllowance = isPoints ? ROUNDING_ALLOWANCE[topology.geometry] : 0;
  // Rounded distances break the triangle inequality, and GEO's put any number of nodes 1 apart.
  const metric = isPoints && roundingAllowance > 0 ? createUnroundedMetric(topology) : networkMetric;
  const families =
    options.families ?? buildFamilies(topology, metric, (fraction) => onProgress(NETS_SHARE * fraction));
  const meetings = new MeetingFinder(families, topology, metric, reach, maxHostedMeetings).run((fraction) =>
    onProgress(NETS_SHARE + (1 - NETS_SHARE) * fraction),
  );
  onProgress(1);
  return { reach, ...(roundingAllowance > 0 && { roundingAllowance }), ...families.tree, ...meetings };
}

/** A function of its own, so that the searches' memory is free before the meetings need theirs. */
function buildFamilies(topology: Topology, metric: Metric, onProgress: (fraction: number) => void): Families {
  const balls =
    topology.kind === "graph" ? new GraphBalls(topology) : new PointBalls(topology.nodeCount, metric);
  return familiesOf(balls, onProgress);
}

/** The part of a graph's hierarchy that needs no metric. */
export function buildGraphFamilies(graph: Graph): Families {
  return familiesOf(new GraphBalls(graph), () => {});
}

function familiesOf(balls: BallSearch, onProgress: (fraction: number) => void): Families {
  const nets = buildNets(balls, onProgress);
  return { tree: buildSetTree(nets), eldestDistance: nets.absorbedDistance };
}
