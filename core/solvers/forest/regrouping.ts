import type { NodeLink } from "../../graph/topology.ts";
import { linkCost } from "../tree/link-cost.ts";
import { type Component, linksOf, type Pair } from "./components.ts";

/** A split rebuilds its component once for each pair, so only small ones are tried. */
const MAX_SPLIT_PAIR_COUNT = 6;

interface PricedComponent extends Component {
  readonly cost: number;
  /** The components with which a merge has been tried. */
  readonly tried: Set<PricedComponent>;
}

/** Changes which pairs share a tree, by building other groupings and keeping those that are cheaper. */
export class Regrouping {
  private readonly current = new Set<PricedComponent>();
  /** A component that serves each node of a pair. */
  private readonly componentOf = new Map<number, PricedComponent>();
  private readonly build: (pairs: Pair[]) => Component[];
  private readonly mustStop: () => boolean;
  /** How many more pairs may be passed to `build`. */
  private pairBudget: number;

  constructor(
    components: readonly Component[],
    build: (pairs: Pair[]) => Component[],
    pairBudget: number,
    mustStop: () => boolean,
  ) {
    this.build = build;
    this.pairBudget = pairBudget;
    this.mustStop = mustStop;
    for (const component of components) this.add(component);
  }

  components(): Component[] {
    return [...this.current];
  }

  /** Tries one tree for the components on both sides of each gap that is short beside their cost. */
  tryMerges(gaps: readonly NodeLink[]): void {
    for (const [from, to, distance] of gaps) {
      const one = this.componentOf.get(from);
      const other = this.componentOf.get(to);
      if (!one || !other || one === other || one.tried.has(other)) continue;
      if (distance >= Math.min(one.cost, other.cost)) continue;
      one.tried.add(other);
      other.tried.add(one);
      if (this.mayBuild(one.pairs.length + other.pairs.length)) {
        this.replaceIfCheaper([one, other], this.build([...one.pairs, ...other.pairs]));
      }
    }
  }

  /** Tries each pair of a small component on a path of its own. New components are visited too. */
  trySplits(): void {
    for (const component of this.current) {
      const { pairs } = component;
      if (pairs.length < 2 || pairs.length > MAX_SPLIT_PAIR_COUNT) continue;
      for (const pair of pairs) {
        if (!this.current.has(component) || !this.mayBuild(pairs.length)) break;
        const rest = pairs.filter((other) => other !== pair);
        this.replaceIfCheaper([component], [...this.build([pair]), ...this.build(rest)]);
      }
    }
  }

  private mayBuild(pairCount: number): boolean {
    if (pairCount > this.pairBudget || this.mustStop()) return false;
    this.pairBudget -= pairCount;
    return true;
  }

  private replaceIfCheaper(old: readonly PricedComponent[], built: readonly Component[]): void {
    if (linkCost(linksOf(built)) >= linkCost(linksOf(old))) return;
    for (const component of old) this.current.delete(component);
    for (const component of built) this.add(component);
  }

  private add({ pairs, links }: Component): void {
    const component: PricedComponent = { pairs, links, cost: linkCost(links), tried: new Set() };
    this.current.add(component);
    for (const node of pairs.flat()) this.componentOf.set(node, component);
  }
}
