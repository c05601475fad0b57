import { haveSameUnreachable, label, servedOf, shapeFlawOf } from "../trees.ts";
import { checkDrains } from "./drains.ts";

/** Every version is a tree, on links that may have been in force when it was made and whenever it was sighted. */
export function checkTrees(group, { network }, complain) {
  for (const { versions } of group.epochs.values()) {
    for (const { tree, entry, afterMs, firstMs, sightings } of versions) {
      if (!tree) continue;
      const flaw = shapeFlawOf(tree);
      if (flaw) complain("invalid-tree", entry, `${label(tree)}: ${flaw}`);
      const checked = new Set();
      for (const { call, fromMs, toMs } of [{ call: entry, fromMs: afterMs, toMs: firstMs }, ...sightings]) {
        const possible = network.during(fromMs, toMs);
        if (checked.has(possible)) continue;
        checkOnNetwork(tree, possible, call, complain);
        checkDrains(tree, possible, (name) => network.mayFlap(name, fromMs, toMs), call, complain);
        checked.add(possible);
      }
    }
  }
  for (const { version, before, after } of group.steps()) {
    if (after.source !== null || haveSameUnreachable(before, after)) continue;
    const dropped = servedOf(before).filter((member) => after.unreachable.includes(member));
    const served = servedOf(after);
    const hasMoved = served.length > 0 && served.every((member) => before.unreachable.includes(member));
    if (hasMoved && largestSide(dropped, network.during(version.afterMs, version.firstMs)) === served.length)
      complain("wrong-side", version.entry, `${label(after)} changes sides on a tie`);
  }
}

export function checkOnNetwork(tree, possible, entry, complain) {
  const dead = tree.links.find((link) => !possible.mayHave(link));
  if (dead) complain("dead-link", entry, `${label(tree)} uses the link ${dead[0]} at weight ${dead[1]}`);
  const gone = tree.members.find((member) => !possible.may(member, "exists"));
  if (gone) complain("ignored-removal", entry, `${label(tree)} has ${gone}, which the network has not`);
  const served = servedOf(tree);
  const down = served.find((member) => possible.must(member, "down"));
  if (down) complain("wrong-side", entry, `${label(tree)} serves ${down}, which is down`);
  if (tree.unreachable.length === 0) return;
  if (tree.unreachable.includes(tree.source) && !possible.may(tree.source, "down"))
    complain("wrong-side", entry, `${label(tree)} does not serve its source, which is up`);
  const islands = served.map((member) => possible.islandOf(member));
  const neglected = tree.unreachable.find((member) => islands.includes(possible.islandOf(member)));
  if (neglected)
    complain("wrong-side", entry, `${label(tree)} does not serve ${neglected}, which has a path`);
  else if (tree.source === null && largestSide(tree.unreachable, possible) > served.length)
    complain("wrong-side", entry, `${label(tree)} serves a side with fewer members than another`);
}

function largestSide(members, possible) {
  const islands = members
    .filter((member) => !possible.may(member, "down"))
    .map((member) => possible.islandOf(member));
  return Math.max(0, ...islands.map((island) => islands.filter((other) => other === island).length));
}
