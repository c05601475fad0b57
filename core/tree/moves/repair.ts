import { type Anchor, Edge } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";
import type { SavingTest } from "../slack.ts";
import { NearbyAnchors } from "./nearby-anchors.ts";
import { SpokeMoves } from "./spoke-moves.ts";
import { StarMoves } from "./star-moves.ts";

/** How many changed edges and anchors one round looks at. */
const CHANGES_POLISHED = 20;
const ANCHORS_BEHIND_EDGE = 3;
const ANCHORS_BEHIND_REVISITED_EDGE = 16;
/** In a small tree one edge can be much of the cost before it is heavy enough for a sweep to notice. */
const DOMINANT_SHARE = 1 / 16;
const MOST_ANCHORS_OF_FULL_EXCHANGE = 128;

/** The bounded local work of one update. Every move but the attaching of a new member lowers the cost. */
export class Repair {
  private readonly nearby: NearbyAnchors;
  private readonly stars: StarMoves;
  private readonly spokes: SpokeMoves | null;
  private round = 0;

  constructor(
    private readonly forest: AnchorForest,
    private readonly saves: SavingTest,
  ) {
    const { topology } = forest.index;
    this.nearby = new NearbyAnchors(forest);
    this.stars = new StarMoves(forest, saves);
    this.spokes = topology.kind === "graph" ? new SpokeMoves(forest, topology, saves) : null;
  }

  /** Links a new member, which is not on the tree, to the nearest anchor and offers it the next ones. */
  attach(member: Anchor): void {
    this.nearby.search(member.node);
    this.forest.connect(member.node, this.nearby.anchors[0].node);
    this.offerNearby(member, 1);
  }

  /** Lets a member go, and offers new edges around the hole that it leaves. */
  detach(member: Anchor): void {
    const { forest } = this;
    forest.dismiss(member);
    forest.tidy();
    // An edge made here replaces two, so it is the likeliest to have a lighter alternative.
    const edge = forest.changed.find((item) => item instanceof Edge && item.isAlive);
    if (!(edge instanceof Edge)) return;
    const isDominant = edge.weight > DOMINANT_SHARE * forest.journal.cost;
    if (isDominant && forest.anchorCount <= MOST_ANCHORS_OF_FULL_EXCHANGE) {
      this.exchange(edge, MOST_ANCHORS_OF_FULL_EXCHANGE);
      return;
    }
    this.offerAround(edge.start);
  }

  offerAround(anchor: Anchor): void {
    this.nearby.search(anchor.node);
    this.offerNearby(anchor, 0);
  }

  /** Offers an anchor's surroundings anew, and leaves its edges for `polish`. */
  revisit(anchor: Anchor): void {
    this.offerAround(anchor);
    for (const edge of anchor.edges.slice(0, CHANGES_POLISHED)) {
      if (edge.isAlive && !this.exchange(edge, ANCHORS_BEHIND_REVISITED_EDGE)) this.forest.changed.push(edge);
    }
  }

  /** Tries the local moves wherever the tree has changed, and where those change it in turn, up to a limit. */
  polish(): void {
    const { changed } = this.forest;
    this.round++;
    this.spokes?.startRound();
    for (let at = 0, budget = CHANGES_POLISHED; at < changed.length && budget > 0; at++) {
      const item = changed[at];
      if (!item.isAlive) continue;
      budget--;
      if (item instanceof Edge) this.polishEdge(item);
      else this.polishAnchor(item);
    }
    this.forest.changed = [];
  }

  private offerNearby(from: Anchor, firstAt: number): void {
    const { anchors, distances } = this.nearby;
    for (let at = firstAt; at < anchors.length && from.isAlive; at++) {
      const to = anchors[at];
      if (!to.isAlive) continue;
      const heaviest = this.forest.heaviestEdge(from, to);
      if (this.saves(heaviest.weight, distances[at])) this.forest.swap(heaviest, from.node, to.node);
    }
  }

  private polishEdge(edge: Edge): void {
    if (this.exchange(edge, ANCHORS_BEHIND_EDGE)) return;
    for (const end of [edge.start, edge.end]) {
      if (edge.isAlive && !isSimpleRelay(end)) this.stars.branchOff(end, edge);
      if (end.isAlive) this.polishAnchor(end);
    }
  }

  private polishAnchor(anchor: Anchor): void {
    if (anchor.repairRound === this.round) return;
    if (isSimpleRelay(anchor) && this.stars.moveRelay(anchor)) return;
    anchor.repairRound = this.round;
    this.spokes?.improveAround(anchor);
  }

  /** Looks for a lighter way between the anchors on the two sides of an edge. */
  private exchange(edge: Edge, anchorsASide: number): boolean {
    const { metric } = this.forest.index;
    let best = edge.weight;
    let bestFrom = edge.start;
    let bestTo = edge.end;
    const others = anchorsBehind(edge.end, edge, anchorsASide);
    for (const from of anchorsBehind(edge.start, edge, anchorsASide)) {
      for (const to of others) {
        const distance = metric.distance(from.node, to.node);
        if (distance >= best) continue;
        best = distance;
        bestFrom = from;
        bestTo = to;
      }
    }
    return this.saves(edge.weight, best) && this.forest.swap(edge, bestFrom.node, bestTo.node);
  }
}

function isSimpleRelay(anchor: Anchor): boolean {
  return !anchor.isMember && anchor.edges.length === 3;
}

/** One end of an edge and the first few anchors beyond it, breadth first. */
function anchorsBehind(end: Anchor, cut: Edge, most: number): Anchor[] {
  const found = [end];
  const cameBy = [cut];
  for (let at = 0; at < found.length; at++) {
    for (const edge of found[at].edges) {
      if (found.length >= most) return found;
      if (edge === cameBy[at]) continue;
      found.push(edge.across(found[at]));
      cameBy.push(edge);
    }
  }
  return found;
}
