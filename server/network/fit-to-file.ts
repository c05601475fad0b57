// Stored changes on today's file, which may have been edited since.
import {
  areAlike,
  type ChangedLink,
  type ChangedNode,
  Changes,
  keyOf,
  linkInFile,
  type Patch,
  removalOf,
} from "./changes.ts";

export interface Fitting {
  /** What turns the changes at hand into the stored ones. */
  readonly patch: Patch;
  /** The stored changes to what has left the file, and the file's new links at removed nodes. */
  readonly dropped: Patch;
}

/** `stored` are a snapshot and its records, which lead to `revision`. */
export function fitToFile(current: Changes, stored: readonly Patch[], revision: number): Fitting {
  const { file } = current;
  const nodes = new Map(stored.flatMap((part) => part.nodes.map((node) => [node.id, node] as const)));
  const links = new Map(stored.flatMap((part) => part.links.map((link) => [keyOf(link), link] as const)));
  const [droppedNodes, droppedLinks]: [ChangedNode[], ChangedLink[]] = [[], []];
  const isGraph = file.topology.kind === "graph";

  for (const [id, node] of nodes) {
    const isInFile = file.names.findStored(id) >= 0;
    if (isGraph && (isInFile || node.added)) nodes.set(id, { ...node, added: isInFile ? undefined : true });
    else if (nodes.delete(id) && !areAlike(node, { id })) droppedNodes.push(node);
  }
  const isKnown = (id: string) => isGraph && (nodes.has(id) || file.names.findStored(id) >= 0);
  for (const [key, link] of links) {
    const fileWeight = linkInFile(file, link.from, link.to)?.weight ?? null;
    // A link that was only down takes the file's new weight.
    const weight = link.weight === link.fileWeight ? (fileWeight ?? link.weight) : link.weight;
    const wasAdded = link.fileWeight === null;
    if (isKnown(link.from) && isKnown(link.to) && (wasAdded || fileWeight !== null))
      links.set(key, { ...link, weight, fileWeight });
    else if (links.delete(key) && differsFromItsFile(link)) droppedLinks.push(link);
  }
  // The file may have given a removed node new links.
  const asInFile = Changes.none(file);
  for (const { id, removed } of nodes.values()) {
    for (const link of removed ? asInFile.linksAt(id) : []) {
      if (links.get(keyOf(link))?.removedAt !== undefined) continue;
      links.set(keyOf(link), removalOf(link, revision));
      droppedLinks.push(link);
    }
  }

  for (const [id, { added, removedAt = revision }] of current.nodes)
    if (!nodes.has(id)) nodes.set(id, added ? { id, added, removed: true, removedAt } : { id });
  for (const [key, link] of current.links) {
    if (links.has(key)) continue;
    links.set(key, linkInFile(file, link.from, link.to) ?? removalOf(link, link.removedAt ?? revision));
  }
  return {
    patch: current.patchFor(nodes.values(), links.values()),
    dropped: { nodes: droppedNodes, links: droppedLinks },
  };
}

function differsFromItsFile(link: ChangedLink): boolean {
  const { from, to, fileWeight, removedAt } = link;
  if (fileWeight === null) return removedAt === undefined;
  return !areAlike(link, { from, to, weight: fileWeight, down: false, fileWeight });
}
