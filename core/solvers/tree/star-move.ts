import type { Random } from "../../graph/random.ts";
import type { PathSearch } from "./path-search.ts";
import type { TrialTree } from "./trial-tree.ts";

const MOST_EAGERNESS = 0.25;
/** Lets a path replace a route that is as heavy or a little lighter, which is how plateaus are crossed. */
const PULL_OF_ANY_ROUTE = 0.1;
const MOST_SCANS = 1024;
const MOST_SPOKES = 24;

/**
 * Links a node to the tree, and offers its paths to the other tree nodes nearby. Each path closes a cycle,
 * and replaces the cycle's heaviest route if that is about as heavy or more.
 */
export class StarMove {
  private readonly spokeEnds = new Int32Array(MOST_SPOKES);
  private readonly climbedIn: Int32Array;
  private round = 0;
  /** How much heavier a route seems for ending at a relay that is close to being needless. */
  private eagerness = 0;
  /** The heaviest route of the present cycle: what it seems to weigh, and the lower end of one of its links. */
  private heaviest = 0;
  private heaviestAt = -1;
  /** The unfinished route at the top of the last climb: its weight, and the pull of its lower end. */
  private openWeight = 0;
  private openPull = 0;
  /** The last node that a climb passed below the top. */
  private lastBelow = -1;

  constructor(
    private readonly tree: TrialTree,
    private readonly search: PathSearch,
    private readonly random: Random,
  ) {
    this.climbedIn = new Int32Array(tree.graph.nodeCount);
  }

  /** Always leaves a tree. */
  attempt(centre: number): void {
    const { tree, search, spokeEnds, random } = this;
    // Most stars have only direct links; a few reach far.
    const spokeCount = this.findSpokes(centre, Math.min(MOST_SCANS, 1 / (1 - random()) - 1));
    const isOnTree = tree.has(centre);
    if (!isOnTree && spokeCount < 2) return;
    tree.pinned = centre;
    this.eagerness = MOST_EAGERNESS * random();
    if (!isOnTree) search.addPath(centre, spokeEnds[0], false);
    for (let at = isOnTree ? 0 : 1; at < spokeCount; at++)
      if (tree.has(spokeEnds[at])) this.offer(spokeEnds[at]);
    tree.pinned = -1;
    tree.prune(centre);
  }

  private findSpokes(centre: number, mostScans: number): number {
    const { tree, search, spokeEnds } = this;
    search.startWithin(Infinity);
    search.addSource(centre);
    search.scan(centre);
    let count = 0;
    let scanCount = 1;
    for (let node = search.next(); node >= 0 && count < MOST_SPOKES; node = search.next()) {
      if (tree.has(node)) spokeEnds[count++] = node;
      else if (scanCount++ < mostScans) search.scan(node);
    }
    return count;
  }

  private offer(end: number): void {
    const { tree, search } = this;
    const start = search.startOfPath(end);
    if (tree.areLinked(start, end) && search.previous[end] === start) return;
    const top = this.commonAncestor(start, end);
    this.heaviest = search.weighPath(start, end);
    this.heaviestAt = -1;
    this.climb(start, top, start === top || end === top);
    const { openWeight, openPull, heaviestAt: onStartSide } = this;
    this.climb(end, top, start === top || end === top);
    let isOnEndSide = this.heaviestAt !== onStartSide;
    // One route may run through the top of the cycle.
    if (this.consider(openWeight + this.openWeight, openPull + this.openPull, this.lastBelow))
      isOnEndSide = true;
    const lower = this.heaviestAt;
    if (lower < 0) return;
    const upper = tree.parent[lower];
    tree.cut(lower, upper);
    search.addPath(start, end, isOnEndSide);
    tree.prune(lower);
    tree.prune(upper);
  }

  /** Considers the routes from a node up to its ancestor. */
  private climb(from: number, top: number, endsAtTop: boolean): void {
    const { tree } = this;
    const { parent, weight, degree } = tree;
    let routeWeight = 0;
    let pull = 0;
    for (let node = from; node !== top; node = parent[node]) {
      const above = parent[node];
      routeWeight += weight[node];
      this.lastBelow = node;
      const isRequired = tree.isRequired(above) || (above === top && endsAtTop);
      if (!isRequired && degree[above] === 2) continue;
      const pullAbove = isRequired ? 0 : 1 / (degree[above] - 2);
      this.consider(routeWeight, pull + pullAbove, node);
      routeWeight = 0;
      pull = pullAbove;
    }
    this.openWeight = routeWeight;
    this.openPull = pull;
  }

  private consider(weight: number, pull: number, lower: number): boolean {
    const seeming = weight * (1 + this.eagerness * (pull + PULL_OF_ANY_ROUTE));
    if (seeming <= this.heaviest) return false;
    this.heaviest = seeming;
    this.heaviestAt = lower;
    return true;
  }

  /** Climbs from both nodes in turn, so that the steps go by the cycle's length and not by its depth. */
  private commonAncestor(first: number, second: number): number {
    const { climbedIn, tree } = this;
    const { parent } = tree;
    const round = ++this.round;
    for (let node = first, other = second; ; ) {
      if (climbedIn[node] === round) return node;
      climbedIn[node] = round;
      tree.stepCount += 2;
      const above = parent[node];
      if (other < 0) node = above;
      else {
        node = other;
        other = above;
      }
    }
  }
}
