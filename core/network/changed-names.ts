import { Map as ImmutableMap, Stack } from "immutable";
import { nearestNames } from "./nearest-names.ts";
import { composed, type NamedNode, type NamesData, NodeNames, SUGGESTION_COUNT } from "./node-names.ts";
import { quote } from "./quote.ts";

/** An undefined label is the file's, if it has the node. */
export interface NameChange {
  readonly id: string;
  readonly label: string | null | undefined;
  readonly isRemoved: boolean;
}

export function namesFrom({ ids, labels, changed }: NamesData): NodeNames {
  const names = new NodeNames(ids, labels);
  return changed ? ChangedNames.of(names, changed) : names;
}

/**
 * A file's names, with nodes added, removed and labelled since. It never changes, and later versions share its
 * structure. A node keeps its number for as long as it exists, so `count` includes those of removed nodes.
 */
export class ChangedNames extends NodeNames {
  /** The changed nodes that exist, as names of their own. Only labels and slips need them. */
  private own: NodeNames | null = null;

  private constructor(
    private readonly file: NodeNames,
    override readonly count: number,
    private readonly byNode: ImmutableMap<number, NamedNode>,
    private readonly byId: ImmutableMap<string, NamedNode>,
    /** The numbers of added nodes that were removed again. */
    private readonly free: Stack<number>,
  ) {
    super({ first: 0, count: 0 });
  }

  static of(file: NodeNames, changed: readonly NamedNode[] = []): ChangedNames {
    const isFree = ({ node, isRemoved }: NamedNode) => isRemoved && node >= file.count;
    return new ChangedNames(
      file,
      changed.reduce((count, { node }) => Math.max(count, node + 1), file.count),
      ImmutableMap(changed.map((named) => [named.node, named])),
      ImmutableMap(changed.filter((named) => !isFree(named)).map((named) => [named.id, named])),
      Stack(changed.filter(isFree).map(({ node }) => node)),
    );
  }

  /** The numbers freed here are given out only by a later call, so `idOf` still knows the nodes removed. */
  with(changes: readonly NameChange[]): ChangedNames {
    const { file } = this;
    let { count, byNode, byId, free } = this;
    const freed: number[] = [];
    for (const { id, label, isRemoved } of changes) {
      let node = byId.get(id)?.node ?? file.findStored(id);
      if (node < 0 && isRemoved) continue;
      if (node < 0) [node, free] = [free.peek() ?? count++, free.pop()];
      const isInFile = node < file.count;
      const named = {
        node,
        id,
        isRemoved,
        label: label === undefined && isInFile ? file.labelOf(node) : (label ?? null),
      };
      byNode = byNode.set(node, named);
      byId = isRemoved && !isInFile ? byId.delete(id) : byId.set(id, named);
      if (isRemoved && !isInFile) freed.push(node);
    }
    return new ChangedNames(file, count, byNode, byId, free.pushAll(freed));
  }

  override idOf(node: number): string {
    return node < this.file.count ? this.file.idOf(node) : (this.byNode.get(node)?.id ?? "");
  }

  override labelOf(node: number): string | null {
    const named = this.byNode.get(node);
    return named ? named.label : this.file.labelOf(node);
  }

  override toData(): NamesData {
    return { ...this.file.toData(), changed: [...this.byNode.values()] };
  }

  override find(name: string): number {
    const node = this.findStored(name);
    return node >= 0 ? node : this.findStored(composed(name));
  }

  override findStored(name: string): number {
    const named = this.byId.get(name);
    if (!named) return this.file.findStored(name);
    return named.isRemoved ? -1 : named.node;
  }

  override nodesLabelled(label: string, limit: number): number[] {
    const own = this.ownNames();
    const inFile = this.file.nodesLabelled(label, limit + this.byNode.size);
    const changed = own.nodesLabelled(label, limit).map((node) => this.findStored(own.idOf(node)));
    return [...inFile.filter((node) => !this.byNode.has(node)), ...changed].slice(0, limit);
  }

  override suggest(name: string): string[] {
    const exists = (other: string) => this.findStored(other) >= 0 || this.nodesLabelled(other, 1).length > 0;
    const near = new Set([...this.file.suggest(name), ...this.ownNames().suggest(name)].filter(exists));
    return nearestNames(name, [...near], SUGGESTION_COUNT);
  }

  override advice(suggestions: readonly string[]): string {
    if (suggestions.length > 0) return `did you mean ${suggestions.map(quote).join(" or ")}?`;
    return "use an id from the network, or add the node first";
  }

  private ownNames(): NodeNames {
    if (this.own) return this.own;
    const existing = [...this.byId.values()].filter(({ isRemoved }) => !isRemoved);
    this.own = new NodeNames(
      existing.map(({ id }) => id),
      existing.map(({ label }) => label ?? ""),
    );
    return this.own;
  }
}
