import { haveSameUnreachable, label, servedOf, shapeFlawOf } from "../trees.ts";

/** Every version is a tree, on links that may have been in force when it was made and whenever it was sighted. */
export function checkTrees(group, { links }, complain) {
  for (const { versions } of group.epochs.values()) {
    for (const { tree, entry, afterMs, firstMs, sightings } of versions) {
      if (!tree) continue;
      const flaw = shapeFlawOf(tree);
      if (flaw) complain("invalid-tree", entry, `${label(tree)}: ${flaw}`);
      const checked = new Set();
      for (const { call, fromMs, toMs } of [{ call: entry, fromMs: afterMs, toMs: firstMs }, ...sightings]) {
        const possible = links.during(fromMs, toMs);
        if (!checked.has(possible)) checkOnLinks(tree, possible, call, complain);
        checked.add(possible);
      }
    }
  }
  for (const { version, before, after } of group.steps()) {
    if (after.source !== null || haveSameUnreachable(before, after)) continue;
    const dropped = servedOf(before).filter((member) => after.unreachable.includes(member));
    const served = servedOf(after);
    const hasMoved = served.length > 0 && served.every((member) => before.unreachable.includes(member));
    if (hasMoved && largestSide(dropped, links.during(version.afterMs, version.firstMs)) === served.length)
      complain("wrong-side", version.entry, `${label(after)} changes sides on a tie`);
  }
}

export function checkOnLinks(tree, possible, entry, complain) {
  const dead = tree.links.find((link) => !possible.mayHave(link));
  if (dead) complain("dead-link", entry, `${label(tree)} uses the link ${dead[0]} at weight ${dead[1]}`);
  if (tree.unreachable.length === 0) return;
  const served = servedOf(tree);
  const islands = served.map((member) => possible.islandOf(member));
  const neglected = tree.unreachable.find((member) => islands.includes(possible.islandOf(member)));
  if (neglected)
    complain("wrong-side", entry, `${label(tree)} does not serve ${neglected}, which has a path`);
  else if (tree.source === null && largestSide(tree.unreachable, possible) > served.length)
    complain("wrong-side", entry, `${label(tree)} serves a side with fewer members than another`);
}

function largestSide(members, possible) {
  const islands = members.map((member) => possible.islandOf(member));
  return Math.max(0, ...islands.map((island) => islands.filter((other) => other === island).length));
}
