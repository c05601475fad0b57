import { isolate, Vertex } from "./link-cut.ts";

/** A member, or a relay: another node at which the tree branches. */
export class Anchor {
  readonly edges: Edge[] = [];
  /** Lighter than every edge, so that it is never the heaviest on a path. */
  readonly vertex = new Vertex<Edge | null>(null, -1);
  isMember = false;
  isAlive = true;
  /** Lets a search skip the anchors that it has seen. */
  visit = 0;
  /** The last round of repair that looked at it. */
  repairRound = 0;
  /** The last walk over a piece of the forest that met it. */
  label = 0;
  /** In the hierarchy, while the forest is ranked. */
  rank = 0;

  constructor(readonly node: number) {}

  /** For a new ranking, whose moves count their visits and rounds from the start. */
  startOver(rank: number): void {
    this.rank = rank;
    this.visit = 0;
    this.repairRound = 0;
    isolate(this.vertex);
  }

  edgeTo(other: Anchor): Edge | undefined {
    if (this.edges.length > other.edges.length) return other.edgeTo(this);
    return this.edges.find((edge) => edge.across(this) === other);
  }

  dropEdgeAt(slot: number): void {
    const last = this.edges.pop();
    if (last === undefined || slot === this.edges.length) return;
    this.edges[slot] = last;
    if (last.start === this) last.slotAtStart = slot;
    else last.slotAtEnd = slot;
  }
}

/** A path of links. `weights[i]` belongs to the link from `nodes[i]` to `nodes[i + 1]`. */
export interface Route {
  readonly nodes: number[];
  readonly weights: number[];
}

/** The route between two anchors, from `start` to `end`. No other edge touches its inner nodes. */
export class Edge implements Route {
  readonly nodes: number[];
  readonly weights: number[];
  readonly weight: number;
  readonly vertex: Vertex<Edge | null>;
  isAlive = true;
  /** Its positions in the lists that hold it, so that it leaves them in constant time. */
  slotAtStart = 0;
  slotAtEnd = 0;
  band = -1;
  slotInBand = 0;

  constructor(
    readonly start: Anchor,
    readonly end: Anchor,
    { nodes, weights }: Route,
  ) {
    this.nodes = nodes;
    this.weights = weights;
    let weight = 0;
    for (let link = 0; link < weights.length; link++) weight += weights[link];
    this.weight = weight;
    this.vertex = new Vertex<Edge | null>(this, weight);
  }

  across(anchor: Anchor): Anchor {
    return anchor === this.start ? this.end : this.start;
  }
}
