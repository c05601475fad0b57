// How the live links differ from the network's file.
import { Map as ImmutableMap } from "immutable";
import { weightOfLink } from "../../core/index/distances/weights.ts";
import type { Network } from "../../core/network/network.ts";
import { quote } from "../../core/network/quote.ts";
import { InputError } from "../../core/protocol/errors.ts";
import type { CheckedParams, Result } from "../../core/protocol/methods.ts";
import { linkKey } from "../../core/protocol/tree-state.ts";

export type LinkUpdate = CheckedParams<"network.update">["links"][number];
export type ChangedLink = Readonly<Result<"network.changes">["links"][number]>;

/** By `linkKey`. A link that is up at its weight in the file has no entry. */
export type ChangedLinks = ImmutableMap<string, ChangedLink>;

/** The weight is Infinity for a link that is down or gone. */
export type LiveLink = readonly [from: string, to: string, weight: number];

export const NO_CHANGES: ChangedLinks = ImmutableMap();

function liveWeight(link: ChangedLink): number {
  return link.down ? Infinity : link.weight;
}

/** Applies updates in order, and gives the links that end up different. Throws on a bad update. */
export function applyUpdates(
  network: Network,
  changes: ChangedLinks,
  updates: readonly LinkUpdate[],
): ChangedLink[] {
  if (network.topology.kind !== "graph") {
    throw new InputError("the network is a set of points, which has no links to change");
  }
  const { names } = network;
  const updated = new Map<string, ChangedLink>();
  for (const update of updates) {
    const ends = [names.resolve(update.from), names.resolve(update.to)].sort((one, other) => one - other);
    const [from, to] = ends.map((node) => names.idOf(node));
    const refuse = (fault: string) => new InputError(`link ${quote(from)} to ${quote(to)} ${fault}`);
    if (from === to) throw refuse("needs two different nodes");
    if (update.weight === undefined && update.down === undefined) throw refuse("needs a weight or down");
    const fileWeight = weightInFile(network, ends[0], ends[1]);
    const key = linkKey(from, to);
    const before = updated.get(key) ?? changes.get(key);
    const weight = update.weight ?? before?.weight ?? fileWeight;
    if (weight === null) throw refuse("is not in the network; give a weight to add it");
    updated.set(key, { from, to, weight, down: update.down ?? before?.down ?? false, fileWeight });
  }
  return [...updated.values()].filter((link) => {
    const before = changes.get(keyOf(link)) ?? { weight: link.fileWeight, down: false };
    return link.weight !== before.weight || link.down !== before.down;
  });
}

export const keyOf = ({ from, to }: ChangedLink): string => linkKey(from, to);

export function withLinks(changes: ChangedLinks, links: readonly ChangedLink[]): ChangedLinks {
  return changes.withMutations((draft) => {
    for (const link of links) {
      if (link.down || link.weight !== link.fileWeight) draft.set(keyOf(link), link);
      else draft.delete(keyOf(link));
    }
  });
}

/** The link as `after` has it, if it was added, or went down, came up or changed weight while up. */
export function differenceAt(before: ChangedLinks, after: ChangedLinks, key: string): LiveLink | null {
  const link = after.get(key) ?? before.get(key);
  if (!link) return null;
  const [was, is] = [before.get(key), after.get(key)].map((one) =>
    one ? liveWeight(one) : (link.fileWeight ?? Infinity),
  );
  return was === is ? null : [link.from, link.to, is];
}

/**
 * A stored link on today's file, which may have been edited since. Null when one of its nodes or the link
 * itself has left the file. A link that was only down takes the file's new weight.
 */
export function fitToFile(network: Network, link: ChangedLink): ChangedLink | null {
  const [from, to] = [link.from, link.to].map((id) => network.names.findStored(id));
  if (from < 0 || to < 0 || network.topology.kind !== "graph") return null;
  const fileWeight = weightInFile(network, from, to);
  if (fileWeight === null && link.fileWeight !== null) return null;
  const weight = link.weight === link.fileWeight ? (fileWeight ?? link.weight) : link.weight;
  return { ...link, weight, fileWeight };
}

function weightInFile({ topology }: Network, from: number, to: number): number | null {
  const weight = topology.kind === "graph" ? weightOfLink(topology, from, to) : Infinity;
  return weight === Infinity ? null : weight;
}
