// Trees that hang from a source, and whose changes can be taken back.
import { LinkJournal } from "../link-journal.ts";

/** A node of a tree, with the link that feeds it. */
export class Branch {
  parent: Branch | null = null;
  readonly children: Branch[] = [];
  /** From the parent, in the current terrain. */
  arc = -1;
  weight = 0;
  isMember = false;
  /** For a member of a main tree: the nodes and links that its two paths share, and need not. */
  overlap = 0;
  isInTree = false;

  constructor(
    readonly tree: RootedTree,
    readonly node: number,
  ) {}

  get isAnchor(): boolean {
    return this.isMember || this.children.length > 1;
  }

  /** Itself and all below it, nearest first. It stops once it has over `most`. */
  subtree(most = Infinity): Branch[] {
    const branches: Branch[] = [this];
    for (let at = 0; at < branches.length && branches.length <= most; at++)
      for (const child of branches[at].children) branches.push(child);
    return branches;
  }
}

/** A branch as it was before a change. */
class Saved {
  readonly parent: Branch | null;
  readonly arc: number;
  readonly weight: number;
  readonly isMember: boolean;
  readonly overlap: number;
  readonly isInTree: boolean;

  constructor(
    readonly branch: Branch,
    readonly price: number,
  ) {
    this.parent = branch.parent;
    this.arc = branch.arc;
    this.weight = branch.weight;
    this.isMember = branch.isMember;
    this.overlap = branch.overlap;
    this.isInTree = branch.isInTree;
  }
}

/** The changes to a group's trees since they were last committed. */
export class Edits {
  /** What they have added to the price. */
  price = 0;
  private readonly log: Saved[] = [];

  /** A place to go back to. */
  get mark(): number {
    return this.log.length;
  }

  save(branch: Branch): void {
    this.log.push(new Saved(branch, this.price));
  }

  undo(mark: number): void {
    for (const { log } = this; log.length > mark; ) {
      const { branch, parent, arc, weight, isMember, overlap, isInTree, price } = log[log.length - 1];
      log.pop();
      branch.tree.put(branch, parent, isInTree);
      branch.arc = arc;
      branch.weight = weight;
      branch.isMember = isMember;
      branch.overlap = overlap;
      this.price = price;
    }
  }

  /** The branches changed since a mark, each as it was then. */
  since(mark: number): Saved[] {
    const first = new Map<Branch, Saved>();
    for (let at = this.log.length - 1; at >= mark; at--) first.set(this.log[at].branch, this.log[at]);
    return [...first.values()];
  }

  /** Moves the changes of links into the trees' journals, and tells each in the direction of its packets. */
  commit(onChange?: (from: number, to: number, sign: 1 | -1) => void): void {
    for (const { branch, parent, weight } of this.since(0)) {
      const { journal } = branch.tree;
      if (parent) journal.record(parent.node, branch.node, weight, -1);
      if (branch.parent) journal.record(branch.parent.node, branch.node, branch.weight, 1);
      if (parent === branch.parent) continue;
      if (parent) onChange?.(parent.node, branch.node, -1);
      if (branch.parent) onChange?.(branch.parent.node, branch.node, 1);
    }
    this.log.length = 0;
    this.price = 0;
  }
}

/** The weights and prices of the current terrain's arcs. */
export interface ArcPrices {
  weightOf(arc: number): number;
  priceOf(arc: number): number;
}

/** While it is being mended, some of its branches may hang loose. */
export class RootedTree {
  readonly branches = new Map<number, Branch>();
  readonly journal = new LinkJournal();
  readonly root: Branch;

  constructor(
    source: number,
    private readonly edits: Edits,
    private readonly prices: ArcPrices,
  ) {
    this.root = new Branch(this, source);
    this.root.isMember = true;
    this.put(this.root, null, true);
  }

  feeds(from: number, to: number): boolean {
    return this.branches.get(to)?.parent?.node === from;
  }

  /** Feeds a node from a branch. A node that is in the tree brings along all below it. */
  hang(parent: Branch, node: number, arc: number, weight = this.prices.weightOf(arc)): Branch {
    const branch = this.branches.get(node) ?? new Branch(this, node);
    this.detach(branch);
    this.put(branch, parent, true);
    branch.arc = arc;
    branch.weight = weight;
    this.edits.price += this.prices.priceOf(arc);
    return branch;
  }

  /** Leaves it loose, and gives its parent, which may now need pruning. */
  detach(branch: Branch): Branch | null {
    const { parent } = branch;
    this.edits.save(branch);
    if (parent) this.edits.price -= this.prices.priceOf(branch.arc);
    this.put(branch, null, branch.isInTree);
    return parent;
  }

  setMember(branch: Branch, isMember: boolean): void {
    this.edits.save(branch);
    branch.isMember = isMember;
  }

  /** Removes the branches that serve nobody, from one upward. Gives the first that stays. */
  prune(from: Branch | null): Branch | null {
    let branch = from;
    while (branch?.isInTree && !branch.isMember && branch.children.length === 0) {
      const parent = this.detach(branch);
      this.put(branch, null, false);
      branch = parent;
    }
    return branch;
  }

  /** Changes the structure alone, and leaves no trace. */
  put(branch: Branch, parent: Branch | null, isInTree: boolean): void {
    if (branch.parent !== parent) {
      const siblings = branch.parent?.children;
      if (siblings) siblings[siblings.lastIndexOf(branch)] = siblings[siblings.length - 1];
      siblings?.pop();
      parent?.children.push(branch);
      branch.parent = parent;
    }
    if (isInTree === branch.isInTree) return;
    branch.isInTree = isInTree;
    if (isInTree) this.branches.set(branch.node, branch);
    else this.branches.delete(branch.node);
  }
}
