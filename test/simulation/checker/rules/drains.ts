import { islandsOf } from "../network/possible.ts";
import { endsOf } from "../network/settings.ts";
import { label } from "../trees.ts";

/** A tree has no drained link, and passes through no drained node, that a sure and undrained way could replace. */
export function checkDrains(tree, possible, mayFlap, entry, complain) {
  const names = tree.links.map(([name]) => name);
  const nodes = names.flatMap(endsOf);
  const isLeaf = (node) => nodes.indexOf(node) === nodes.lastIndexOf(node);
  const isCrossed = (node) => node !== tree.source && !isLeaf(node) && possible.must(node, "drain");
  for (const name of names) {
    if (!possible.must(name, "drain") && !endsOf(name).some(isCrossed)) continue;
    const mayEnter = (node) =>
      node === tree.source || !possible.may(node, "drain") || (isLeaf(node) && endsOf(name).includes(node));
    const isClear = (other) =>
      possible.mustWork(other) &&
      !possible.may(other, "drain") &&
      endsOf(other).every(mayEnter) &&
      !mayFlap(other);
    const islandOf = islandsOf([
      ...names.filter((other) => other !== name),
      ...possible.linkNames.filter(isClear),
    ]);
    const [one, other] = endsOf(name).map(islandOf);
    if (one === other)
      complain("ignored-drain", entry, `${label(tree)} keeps the link ${name}, and has an undrained way`);
  }
}
