import { type Random, randomBelow } from "../../graph/random.ts";
import type { PathSearch } from "./path-search.ts";
import type { TrialTree } from "./trial-tree.ts";

const CHANCE_OF_ANOTHER_ANCHOR = 0.5;
const LEAST_SOURCES = 4;
const MOST_PIECES = 32;
const MOST_SOURCES = 2048;

/** Cuts out a route, or a few anchors with all their routes, and joins the pieces again by shortest paths. */
export class RejoinMove {
  /** The node at the cut of each piece. */
  private readonly ends: number[] = [];
  private readonly sources = new Int32Array(MOST_SOURCES);
  /** The top of each node's piece, valid where `knownIn` is the present round. */
  private readonly top: Int32Array;
  private readonly knownIn: Int32Array;
  private round = 0;

  constructor(
    private readonly tree: TrialTree,
    private readonly search: PathSearch,
    private readonly random: Random,
  ) {
    this.top = new Int32Array(tree.graph.nodeCount);
    this.knownIn = new Int32Array(tree.graph.nodeCount);
  }

  /** Returns false, with the tree in pieces, when the cost would rise by more than is allowed. */
  attempt(node: number, allowedRise: number): boolean {
    const { tree, ends, random } = this;
    const above = tree.parent[node];
    if (above < 0) return false;
    tree.cut(node, above);
    ends.length = 0;
    ends.push(tree.prune(node), tree.prune(above));
    while (random() < CHANCE_OF_ANOTHER_ANCHOR && ends.length < MOST_PIECES) this.dissolve(this.takeEnd());
    // With this tail, searches of each size get about the same share of the work.
    const sourceCount = Math.min(MOST_SOURCES, LEAST_SOURCES / (1 - random()));
    while (ends.length > 1) {
      if (!this.joinPiece(this.takeEnd(), sourceCount, allowedRise - tree.rise)) return false;
    }
    return true;
  }

  private takeEnd(): number {
    const { ends } = this;
    const at = randomBelow(this.random, ends.length);
    const end = ends[at];
    ends[at] = ends[ends.length - 1];
    ends.pop();
    return end;
  }

  private dissolve(node: number): void {
    const { tree, ends } = this;
    const { firstArc, arcHead } = tree.graph;
    if (tree.degree[node] > MOST_PIECES) {
      ends.push(node);
      return;
    }
    tree.stepCount += firstArc[node + 1] - firstArc[node];
    for (let arc = firstArc[node]; tree.degree[node] > 0; arc++) {
      if (!tree.areLinked(node, arcHead[arc])) continue;
      tree.cut(node, arcHead[arc]);
      ends.push(tree.prune(arcHead[arc]));
    }
    if (tree.isRequired(node)) ends.push(node);
  }

  /** Links a piece, from its nodes near the cut, to the nearest other piece. */
  private joinPiece(end: number, mostSources: number, radius: number): boolean {
    const { tree, search } = this;
    this.round++;
    search.startWithin(radius);
    this.searchFromAround(end, mostSources);
    const ownTop = this.topOf(end);
    for (let node = search.next(); node >= 0; node = search.next()) {
      if (!tree.has(node)) search.scan(node);
      else if (this.topOf(node) !== ownTop) {
        // A piece that was cut from its parent has its top at the cut, so it is the cheap one to turn.
        search.addPath(search.startOfPath(node), node, ownTop !== end);
        return true;
      }
    }
    return false;
  }

  private searchFromAround(end: number, mostSources: number): void {
    const { tree, search, sources, knownIn, top, round } = this;
    const { firstArc, arcHead } = tree.graph;
    const ownTop = this.topOf(end);
    let count = 0;
    sources[count++] = end;
    search.addSource(end);
    for (let at = 0; at < count && count < mostSources; at++) {
      const node = sources[at];
      tree.stepCount += firstArc[node + 1] - firstArc[node];
      for (let arc = firstArc[node]; arc < firstArc[node + 1] && count < mostSources; arc++) {
        const head = arcHead[arc];
        if (!tree.areLinked(node, head) || search.distance[head] === 0) continue;
        sources[count++] = head;
        search.addSource(head);
        knownIn[head] = round;
        top[head] = ownTop;
      }
    }
    for (let at = 0; at < count; at++) search.scan(sources[at]);
  }

  private topOf(node: number): number {
    const { knownIn, top, round } = this;
    const { parent } = this.tree;
    let last = node;
    let stepCount = 1;
    for (; knownIn[last] !== round && parent[last] >= 0; stepCount++) last = parent[last];
    const found = knownIn[last] === round ? top[last] : last;
    for (let at = node; at !== last; at = parent[at]) {
      knownIn[at] = round;
      top[at] = found;
    }
    this.tree.stepCount += stepCount;
    return found;
  }
}
