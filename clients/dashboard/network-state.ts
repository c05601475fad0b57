import type { Result } from "../../core/protocol/methods.ts";
import { linkKey } from "../../core/protocol/tree-state.ts";

type Changes = Omit<Result<"network.changes">, "revision">;
type ChangedNode = NonNullable<Changes["nodes"]>[number];
type ChangedLink = Changes["links"][number];
type LinkIds = readonly [from: string, to: string];

/** How the nodes and links differ from the network's file. What is both down and drained is listed as down. */
export class NetworkState {
  readonly downNodes: readonly string[];
  readonly drainedNodes: readonly string[];
  readonly failedLinks: readonly LinkIds[];
  readonly drainedLinks: readonly LinkIds[];
  /** The same text for as long as `network.map` stays the same. */
  readonly shape: string;
  private readonly nodes: ReadonlyMap<string, ChangedNode>;
  private readonly links: ReadonlyMap<string, ChangedLink>;

  constructor({ nodes = [], links }: Changes = { links: [] }) {
    this.nodes = new Map(nodes.map((node) => [node.id, node]));
    this.links = new Map(links.map((link) => [linkKey(link.from, link.to), link]));
    const idOf = ({ id }: ChangedNode): string => id;
    const endsOf = ({ from, to }: ChangedLink): LinkIds => [from, to];
    this.downNodes = nodes.filter(isDown).map(idOf);
    this.drainedNodes = nodes.filter(isOnlyDrained).map(idOf);
    this.failedLinks = links.filter(isDown).map(endsOf);
    this.drainedLinks = links.filter(isOnlyDrained).map(endsOf);
    this.shape = JSON.stringify([
      nodes
        .filter(
          (node) => node.added || node.removed || node.label !== undefined || node.position !== undefined,
        )
        .map(({ id, removed, label, position }) => ({ id, removed, label, position })),
      links.filter(({ removed, fileWeight }) => removed || fileWeight === null).map(endsOf),
    ]);
  }

  nodeAt(id: string): ChangedNode | undefined {
    return this.nodes.get(id);
  }

  linkAt(from: string, to: string): ChangedLink | undefined {
    return this.links.get(linkKey(from, to));
  }

  /** The other ends of a node's changed links, which the map of a dense network may lack. */
  neighboursOf(id: string): string[] {
    return [...this.links.values()].flatMap(({ from, to }) => (from === id ? [to] : to === id ? [from] : []));
  }
}

/** The daemon lists a removed link as down. */
const isDown = ({ down, removed }: ChangedNode | ChangedLink): boolean => down && !removed;

const isOnlyDrained = ({ down, drain }: ChangedNode | ChangedLink): boolean => !down && drain === true;
