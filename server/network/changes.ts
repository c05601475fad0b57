import { Map as ImmutableMap, Set as ImmutableSet } from "immutable";
import { findArc } from "../../core/graph/graph.ts";
import { ChangedNames } from "../../core/network/changed-names.ts";
import { attributesOfArc } from "../../core/network/link-attributes.ts";
import type { Network } from "../../core/network/network.ts";
import type { NodeNames } from "../../core/network/node-names.ts";
import { linkKey } from "../../core/protocol/tree-state.ts";

/** A node as it is stored. What is absent is as the file has it. */
export interface ChangedNode {
  readonly id: string;
  readonly added?: true;
  readonly down?: true;
  readonly drain?: true;
  readonly removed?: true;
  /** The revision of its last removal. It stays when the id is added again, as another node. */
  readonly removedAt?: number;
  readonly label?: string | null;
  readonly position?: readonly [x: number, y: number] | null;
}

/** A link as it is stored. The first release knows only the fields up to `fileWeight`. */
export interface ChangedLink {
  readonly from: string;
  readonly to: string;
  readonly weight: number;
  readonly down: boolean;
  /** Null for a link that was added. */
  readonly fileWeight: number | null;
  readonly drain?: true;
  /** Set while it is removed. It is down too. */
  readonly removedAt?: number;
  /** Null follows the weight. */
  readonly delay?: number | null;
  readonly capacity?: number | null;
  readonly tags?: readonly string[];
}

/** What one revision changes. Each entry replaces the earlier one whole. */
export interface Patch {
  readonly nodes: readonly ChangedNode[];
  readonly links: readonly ChangedLink[];
}

export const keyOf = ({ from, to }: Pick<ChangedLink, "from" | "to">): string => linkKey(from, to);

export const isEmpty = ({ nodes, links }: Patch): boolean => nodes.length + links.length === 0;

export const isOfFirstFormat = ({ drain, removedAt, delay, capacity, tags }: ChangedLink): boolean =>
  [drain, removedAt, delay, capacity, tags].every((field) => field === undefined);

export function areAlike<Entry extends ChangedNode | ChangedLink>(one: Entry, other: Entry): boolean {
  const fields = Object.keys({ ...one, ...other }) as (keyof Entry)[];
  return fields.every(
    (name) => one[name] === other[name] || JSON.stringify(one[name]) === JSON.stringify(other[name]),
  );
}

export function removalOf({ from, to, weight, fileWeight }: ChangedLink, revision: number): ChangedLink {
  return { from, to, weight, down: true, fileWeight, removedAt: revision };
}

/** The arc of a link in the file, or -1. */
export function arcInFile({ topology, names }: Network, from: string, to: string): number {
  const [one, other] = [names.findStored(from), names.findStored(to)];
  return topology.kind === "graph" && one >= 0 && other >= 0 ? findArc(topology, one, other) : -1;
}

/** Null when the file has no such link. */
export function linkInFile(network: Network, one: string, other: string): ChangedLink | null {
  const { topology, names } = network;
  const arc = arcInFile(network, one, other);
  if (arc < 0 || topology.kind !== "graph") return null;
  const [from, to] = names.findStored(one) < names.findStored(other) ? [one, other] : [other, one];
  return { from, to, weight: topology.arcWeight[arc], down: false, fileWeight: topology.arcWeight[arc] };
}

/**
 * How the network differs from its file. It never changes, and later versions share its structure. What was added
 * and removed again keeps an entry for a while, so that repeating the removal is no error.
 */
export class Changes {
  private constructor(
    readonly file: Network,
    readonly nodes: ImmutableMap<string, ChangedNode>,
    /** By `linkKey`. */
    readonly links: ImmutableMap<string, ChangedLink>,
    /** For each node, the other ends of its added links. */
    private readonly addedAt: ImmutableMap<string, ImmutableSet<string>>,
    /** The file's own, until a node is added, removed or labelled. */
    readonly names: NodeNames,
    /** The same object for as long as the network would be drawn the same. */
    readonly shape: object,
    /** Of the nodes that exist: all, and those that the file does not have. */
    readonly nodeCount: number,
    readonly addedNodeCount: number,
  ) {}

  static none(file: Network): Changes {
    return new Changes(
      file,
      ImmutableMap(),
      ImmutableMap(),
      ImmutableMap(),
      file.names,
      file,
      file.names.count,
      0,
    );
  }

  /** Null when there is no such node. */
  nodeAt(id: string): ChangedNode | null {
    return this.names.findStored(id) < 0 ? null : (this.nodes.get(id) ?? { id });
  }

  /** Null when there is no such link, whatever its state. */
  linkAt(from: string, to: string): ChangedLink | null {
    const link = this.linkEvenIfRemoved(from, to);
    return link?.removedAt === undefined ? link : null;
  }

  linkEvenIfRemoved(from: string, to: string): ChangedLink | null {
    return this.links.get(linkKey(from, to)) ?? linkInFile(this.file, from, to);
  }

  linksAt(id: string): ChangedLink[] {
    const { topology, names } = this.file;
    const others = new Set(this.addedAt.get(id));
    const node = names.findStored(id);
    if (node >= 0 && topology.kind === "graph") {
      for (let arc = topology.firstArc[node]; arc < topology.firstArc[node + 1]; arc++)
        others.add(names.idOf(topology.arcHead[arc]));
    }
    return [...others].flatMap((other) => this.linkAt(id, other) ?? []);
  }

  attributesOf(link: ChangedLink): { delay: number; capacity: number | null; tags: string[] } {
    const stated = attributesOfArc(this.file.attributes, arcInFile(this.file, link.from, link.to));
    const { delay = stated.delay, capacity = stated.capacity, tags = stated.tags } = link;
    return { delay: delay ?? link.weight, capacity, tags: [...tags] };
  }

  positionOf(node: number): [x: number, y: number] | null {
    const { coordinates } = this.file;
    const inFile = coordinates && ([coordinates.x[node], coordinates.y[node]] as const);
    const { position = inFile } = this.nodes.get(this.names.idOf(node)) ?? {};
    return position && Number.isFinite(position[0] + position[1]) ? [...position] : null;
  }

  /** Those of the entries that would change anything. */
  patchFor(nodes: Iterable<ChangedNode>, links: Iterable<ChangedLink>): Patch {
    return {
      nodes: [...nodes].filter((node) => !areAlike(node, this.nodes.get(node.id) ?? { id: node.id })),
      links: [...links].filter((link) => {
        const old = this.linkEvenIfRemoved(link.from, link.to);
        return !old || !areAlike(link, old);
      }),
    };
  }

  with(patch: Patch): Changes {
    let { nodes, links, addedAt, names, shape, nodeCount, addedNodeCount } = this;
    const renamed = patch.nodes.filter((node) => {
      const before = this.nodeAt(node.id);
      return !before !== !!node.removed || before?.label !== node.label;
    });
    if (renamed.length > 0) {
      names = (names instanceof ChangedNames ? names : ChangedNames.of(names)).with(
        renamed.map(({ id, label, removed }) => ({ id, label, isRemoved: removed === true })),
      );
      shape = {};
    }
    for (const node of patch.nodes) {
      const gain = Number(!node.removed) - Number(this.nodeAt(node.id) !== null);
      nodeCount += gain;
      if (node.added) addedNodeCount += gain;
      if (`${node.position}` !== `${nodes.get(node.id)?.position}`) shape = {};
      nodes = areAlike(node, { id: node.id }) ? nodes.delete(node.id) : nodes.set(node.id, node);
    }
    for (const link of patch.links) {
      const { from, to, fileWeight } = link;
      const isThere = link.removedAt === undefined;
      const isAsInFile = link.weight === fileWeight && !link.down && isOfFirstFormat(link);
      links = isAsInFile ? links.delete(keyOf(link)) : links.set(keyOf(link), link);
      if (isThere === (this.linkAt(from, to) !== null)) continue;
      shape = {};
      if (fileWeight === null) addedAt = withEnd(withEnd(addedAt, from, to, isThere), to, from, isThere);
    }
    return new Changes(this.file, nodes, links, addedAt, names, shape, nodeCount, addedNodeCount);
  }

  /** Without what was added, and then removed before this revision. */
  forgetBefore(revision: number): Changes {
    const isOld = ({ removedAt = Infinity }: ChangedNode | ChangedLink) => removedAt < revision;
    const nodes = this.nodes.filterNot((node) => !!node.added && !!node.removed && isOld(node));
    const links = this.links.filterNot((link) => link.fileWeight === null && isOld(link));
    const { file, addedAt, names, shape, nodeCount, addedNodeCount } = this;
    return new Changes(file, nodes, links, addedAt, names, shape, nodeCount, addedNodeCount);
  }
}

function withEnd(
  ends: ImmutableMap<string, ImmutableSet<string>>,
  id: string,
  other: string,
  isThere: boolean,
): ImmutableMap<string, ImmutableSet<string>> {
  const before = ends.get(id) ?? ImmutableSet();
  const after = isThere ? before.add(other) : before.delete(other);
  return after.size > 0 ? ends.set(id, after) : ends.delete(id);
}
