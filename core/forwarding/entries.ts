import { eachOf, type Pausing } from "../graph/pausing.ts";
import { quote } from "../network/quote.ts";
import { SteinerError } from "../protocol/errors.ts";
import type { Position } from "../protocol/messages.ts";
import { type AnyTree, rootTree } from "./rooted-tree.ts";

/** What one node does with a group's packets. */
export interface ForwardingEntry {
  node: string;
  /** The only neighbour whose packets it accepts. Null at the source, which accepts its own sender's. */
  upstream: string | null;
  /** The neighbours that get a copy. */
  downstream: string[];
  /** Whether it delivers to receivers of its own: true for a member, the source included. */
  local: boolean;
}

export interface Forwarding extends Position {
  group: string;
  source: string;
  /** One for each node of the tree, each after that of its upstream neighbour. */
  entries: ForwardingEntry[];
  /** The members that no path leads to. They have no entry, except for a source that is down. */
  unreachable: string[];
}

export function requireSource({ group, source }: AnyTree): string {
  if (source !== null) return source;
  const message = `group ${quote(group)} has no source, so its tree has no direction; set one with group.change or steiner source`;
  throw new SteinerError("NO_SOURCE", message, { group });
}

export function* listForwarding(tree: AnyTree): Pausing<Forwarding> {
  const source = requireSource(tree);
  const rooted = yield* rootTree(tree, source);
  const members = new Set<string>();
  yield* eachOf(tree.members, (member) => members.add(member));
  const entries: ForwardingEntry[] = [];
  yield* eachOf(rooted.values(), ({ node, upstream, downstream }) =>
    entries.push({ node, upstream, downstream, local: members.has(node) }),
  );
  const { group, epoch, version } = tree;
  return { group, epoch, version, source, entries, unreachable: [...tree.unreachable] };
}
