import type { Diff, Position } from "../protocol/messages.ts";
import type { ForwardingEntry } from "./entries.ts";
import { type Installed, type Moves, movesOfDiff, movesToTree } from "./moves.ts";
import type { AnyTree } from "./rooted-tree.ts";

/** One change to one node's entry. `set-upstream` creates a missing entry, with no output. */
export type ForwardingStep =
  | { action: "set-upstream"; node: string; upstream: string | null }
  | { action: "add-downstream" | "remove-downstream"; node: string; downstream: string }
  | { action: "start-delivery" | "stop-delivery" | "remove-entry"; node: string };

/** The way to the entries of one position. */
export interface ForwardingPlan extends Position {
  /** To be applied in order, each finished before the next. None makes a loop. */
  steps: ForwardingStep[];
  /** Whether every member that stays keeps receiving one source's packets: neither of the next two applies. */
  seamless: boolean;
  /** Set when the source moves. During the steps, each member receives from one of the two. */
  handover: { from: string; to: string } | null;
  /** Members that stay but lose their entry, being unreachable now or in a group without a source. */
  cutOff: string[];
}

/** The entries that a controller has installed for one group. It starts with none. */
export class ForwardingTable {
  private readonly installed = new Map<string, Installed>();
  private members = new Set<string>();
  private last: (Position & { group: string; source: string | null }) | null = null;

  entryOf(node: string): ForwardingEntry | undefined {
    const entry = this.installed.get(node);
    return entry && { node, upstream: entry.upstream, downstream: [...entry.downstream], local: entry.local };
  }

  entries(): ForwardingEntry[] {
    return [...this.installed.keys()].flatMap((node) => this.entryOf(node) ?? []);
  }

  /**
   * Takes the table to `tree`, and returns the steps that do the same to the network. Given the diff that led
   * there from the last tree, it need not read the whole tree. After a gap it does, so no diff can be missed.
   */
  update(tree: AnyTree, diff?: Diff): ForwardingPlan {
    const plan = diff && this.leadsTo(tree, diff) && this.follow(tree, diff);
    if (plan) return plan;
    const moves = movesToTree(this.installed, tree);
    this.members = new Set(tree.members);
    return this.carryOut(tree, moves, [...this.installed.keys()]);
  }

  /** Whether the diff's position is that of `tree`, and the next after the table's. */
  leadsTo(tree: AnyTree, diff: Diff): boolean {
    const { last } = this;
    if (!last || last.group !== diff.group || last.epoch !== diff.epoch) return false;
    return tree.epoch === diff.epoch && tree.version === diff.version && diff.version === last.version + 1;
  }

  /** For a diff that `leadsTo` the tree. Null, with nothing changed, where it takes the whole tree after all. */
  follow(tree: AnyTree, diff: Diff): ForwardingPlan | null {
    const oldSource = this.last?.source ?? null;
    if (oldSource === null || tree.source === null || !this.fits(tree, diff)) return null;
    const moves = movesOfDiff(this.installed, oldSource, tree.source, diff);
    if (!this.leavesOneTree(moves, diff)) return null;
    for (const member of diff.left) this.members.delete(member);
    for (const member of diff.joined) this.members.add(member);
    return this.carryOut(tree, moves, [...diff.left, ...diff.joined]);
  }

  /** What can be seen without reading the tree: the diff removes only what is there, and the counts agree. */
  private fits(tree: AnyTree, { added, removed, joined, left }: Diff): boolean {
    const feeds = (from: string, to: string): boolean => this.installed.get(to)?.upstream === from;
    return (
      removed.every(([from, to]) => feeds(from, to) || feeds(to, from)) &&
      left.every((member) => this.members.has(member)) &&
      mayHaveSize(tree.links, this.installed.size - 1 + added.length - removed.length) &&
      mayHaveSize(tree.members, this.members.size + joined.length - left.length)
    );
  }

  /** Whether each dropped node loses all its links, and the links still number one less than the nodes. */
  private leavesOneTree({ moves, dropped }: Moves, { added, removed }: Diff): boolean {
    const newCount = moves.filter(([node]) => !this.installed.has(node)).length;
    if (newCount - dropped.length !== added.length - removed.length) return false;
    const cutNodes = new Set(
      removed.map(([from, to]) => (this.installed.get(to)?.upstream === from ? to : from)),
    );
    return dropped.every((node) =>
      [...(this.installed.get(node)?.downstream ?? [])].every((next) => cutNodes.has(next)),
    );
  }

  private carryOut(tree: AnyTree, moves: Moves, mayChangeDelivery: readonly string[]): ForwardingPlan {
    const { group, epoch, version, source } = tree;
    const oldSource = this.last?.source ?? null;
    this.last = { group, epoch, version, source };

    const cutOff = moves.dropped.filter((node) => this.installed.get(node)?.local && this.members.has(node));
    const isHandover = oldSource !== null && source !== null && oldSource !== source;
    const handover = isHandover ? { from: oldSource, to: source } : null;
    const steps: ForwardingStep[] = [];
    for (const [node, upstream] of moves.moves) this.move(node, upstream, steps);
    this.drop(moves.dropped, steps);
    for (const node of mayChangeDelivery) this.settleDelivery(node, steps);
    return { epoch, version, steps, seamless: !handover && cutOff.length === 0, handover, cutOff };
  }

  /**
   * Make, switch, break. The new upstream neighbour already has its final path, which does not pass this
   * node, so the switch closes no loop, and whatever hangs below the node is fed before and after it.
   */
  private move(node: string, upstream: string | null, steps: ForwardingStep[]): void {
    const entry = this.installed.get(node) ?? { upstream: null, downstream: new Set(), local: false };
    if (upstream !== null) {
      this.installed.get(upstream)?.downstream.add(node);
      steps.push({ action: "add-downstream", node: upstream, downstream: node });
    }
    steps.push({ action: "set-upstream", node, upstream });
    this.stopFeeding(node, entry.upstream, steps);
    entry.upstream = upstream;
    this.installed.set(node, entry);
    this.settleDelivery(node, steps);
  }

  private drop(nodes: readonly string[], steps: ForwardingStep[]): void {
    const upstreams = nodes.map((node) => this.installed.get(node)?.upstream ?? null);
    for (const node of nodes) this.installed.delete(node);
    for (const [at, node] of nodes.entries()) this.stopFeeding(node, upstreams[at], steps);
    for (const node of nodes) steps.push({ action: "remove-entry", node });
  }

  private stopFeeding(node: string, upstream: string | null, steps: ForwardingStep[]): void {
    if (upstream === null || !this.installed.get(upstream)?.downstream.delete(node)) return;
    steps.push({ action: "remove-downstream", node: upstream, downstream: node });
  }

  private settleDelivery(node: string, steps: ForwardingStep[]): void {
    const entry = this.installed.get(node);
    if (!entry || entry.local === this.members.has(node)) return;
    entry.local = !entry.local;
    steps.push({ action: entry.local ? "start-delivery" : "stop-delivery", node });
  }
}

function mayHaveSize(list: object, size: number): boolean {
  const told = Object(list) as { length?: number; size?: number };
  return (told.length ?? told.size ?? size) === size;
}
