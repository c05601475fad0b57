// Steady churn: a random member leaves and a random non-member joins, in turn.

import { randomBelow, seededRandom, shuffle } from "../../core/graph/random.ts";
import { Mehlhorn } from "../../core/simulation/baselines/mehlhorn.ts";
import { assertSteinerTree } from "../support/steiner-trees.ts";
import { mainNodes } from "./networks.ts";
import { mean } from "./report.ts";

const ROUND_COUNT = 20;
export const UPDATES_PER_ROUND = 500;
/** Long enough to compile the code, and to replace most of 1,000 first members. */
export const WARM_UP_UPDATES = 4000;
const WARM_UP_RECOMPUTES = 5;

export class Churn {
  readonly members: number[];
  private readonly others: number[];
  private readonly random = seededRandom(1);

  constructor(nodes: readonly number[], memberCount: number) {
    this.others = shuffle([...nodes], this.random);
    this.members = this.others.splice(0, memberCount);
  }

  /** The nodes of the next updates: those at even positions leave, and the others join. */
  next(updateCount: number): number[] {
    const { members, others, random } = this;
    const nodes = [];
    while (nodes.length < updateCount) {
      const [member, other] = [members, others].map((list) => randomBelow(random, list.length));
      nodes.push(members[member], others[other]);
      [members[member], others[other]] = [others[other], members[member]];
    }
    return nodes;
  }
}

/** One tree under churn, and what was measured of it. */
export class Trial {
  readonly tree;
  readonly timesMs: number[] = [];
  readonly linksChanged: number[] = [];
  /** At the end of each round. */
  readonly costs: number[] = [];

  constructor(tree, members: readonly number[]) {
    this.tree = tree;
    for (const node of members) tree.join(node);
    tree.takeChanges();
  }

  warmUp(nodes: readonly number[]): void {
    this.play(nodes);
    for (const measured of [this.timesMs, this.linksChanged, this.costs]) measured.length = 0;
  }

  play(nodes: readonly number[]): void {
    const { tree } = this;
    for (let at = 0; at < nodes.length; at++) {
      const startedMs = performance.now();
      if (at % 2 === 0) tree.leave(nodes[at]);
      else tree.join(nodes[at]);
      const { added, removed } = tree.takeChanges();
      this.timesMs.push(performance.now() - startedMs);
      this.linksChanged.push(added.length + removed.length);
    }
    this.costs.push(tree.cost);
  }

  /** A figure counts only if it was measured on a real tree. */
  verify(index, members: readonly number[]): void {
    assertSteinerTree(index, members, this.tree.links(), this.tree.cost);
  }
}

/** Gives every tree the same updates. They take turns with a recompute, so that load slows all alike. */
export function compareUnderChurn(index, trees, memberCount: number) {
  const churn = new Churn(mainNodes(index.topology), memberCount);
  const trials: Trial[] = trees.map((tree) => new Trial(tree, churn.members));
  const mehlhorn = new Mehlhorn(index.topology);
  const recompute = { timesMs: [] as number[], costs: [] as number[] };
  const firstNodes = churn.next(WARM_UP_UPDATES);
  for (const trial of trials) trial.warmUp(firstNodes);
  // A small network needs many more calls before the code is compiled.
  const warmUntilMs = performance.now() + 300;
  for (let run = 0; run < WARM_UP_RECOMPUTES || performance.now() < warmUntilMs; run++) {
    mehlhorn.solve(churn.members);
  }
  for (let round = 0; round < ROUND_COUNT; round++) {
    const nodes = churn.next(UPDATES_PER_ROUND);
    for (const trial of trials) trial.play(nodes);
    // The trees run with warm caches, so the recompute does too.
    recompute.costs.push(mehlhorn.solve(churn.members).cost);
    const startedMs = performance.now();
    mehlhorn.solve(churn.members);
    recompute.timesMs.push(performance.now() - startedMs);
  }
  for (const trial of trials) trial.verify(index, churn.members);
  const costRatio = (trial: Trial) => mean(trial.costs.map((cost, round) => cost / recompute.costs[round]));
  return { trials, recompute, costRatio };
}
