// Checks of the trees and diffs that a program passes back, which it may have saved, edited or made itself.
import type { AnyTree } from "../../core/forwarding/rooted-tree.ts";
import { show } from "../../core/network/show.ts";
import type { Diff, Link, Tree } from "../../core/protocol/messages.ts";
import { toTree as asPlainTree, type TreeState } from "../../core/protocol/tree-state.ts";
import {
  type Check,
  checkList,
  checkObject,
  checkString,
  checkTuple,
  type Fields,
  isCount,
  isObject,
  mustBe,
} from "../../core/public/arguments.ts";

/** A tree as plain JSON, to save. */
export function toTree(tree: TreeState): Tree {
  const { members, unreachable } = checkObject("tree", tree, "the tree of a subscription or feed");
  if (![members, unreachable].every((set) => isObject(set) && typeof set.toArray === "function")) {
    throw new TypeError(mustBe("tree", "the tree of a subscription or feed", tree));
  }
  checkLinks("tree.links", tree.links, checkString);
  return checkSavedFields("tree", asPlainTree(tree));
}

/** A copy of a whole tree, fit to resume from. */
export function checkSavedTree(name: string, value: unknown): Tree {
  const tree = checkObject(name, value, "a tree from toTree");
  const links = checkLinks(`${name}.links`, tree.links, checkString);
  const bad = links.findIndex((link) => !isAmount(link[2]));
  if (bad >= 0) throw new TypeError(mustBe(`${name}.links[${bad}][2]`, "a weight", links[bad][2]));
  const members = checkList(`${name}.members`, tree.members, checkString);
  const unreachable = checkList(`${name}.unreachable`, tree.unreachable, checkString);
  return checkSavedFields(name, { ...(value as Tree), members, unreachable, links });
}

function checkSavedFields(name: string, tree: Tree): Tree {
  checkString(`${name}.group`, tree.group);
  checkString(`${name}.epoch`, tree.epoch);
  checkVersion(`${name}.version`, tree.version);
  if (!isAmount(tree.cost)) throw new TypeError(mustBe(`${name}.cost`, "a number, 0 or more", tree.cost));
  if (tree.source !== null) checkString(`${name}.source`, tree.source);
  return tree;
}

/** All but a tree's lists. Forwarding only hands the group and position on, so they may be left out. */
export function checkTreeHead(name: string, value: unknown): Fields {
  const tree = checkObject(name, value, "a tree");
  if (tree.source !== null && !isId(tree.source)) {
    throw new TypeError(mustBe(`${name}.source`, "a node id or null", tree.source));
  }
  if (tree.group !== undefined) checkString(`${name}.group`, tree.group);
  if (tree.epoch !== undefined) checkString(`${name}.epoch`, tree.epoch);
  if (tree.version !== undefined) checkVersion(`${name}.version`, tree.version);
  return tree;
}

/** A copy of what forwarding reads of a tree. */
export function checkTree(name: string, value: unknown): AnyTree {
  const { group, epoch, version, source, members, unreachable = [], links } = checkTreeHead(name, value);
  // A tree made from a `DynamicTree` has numbers for ids. Mixed with strings, they would match nothing.
  const checkLikeSource: Check<string> = (part, id) => {
    if (source === null || typeof id === typeof source) return checkId(part, id);
    throw new TypeError(mustBe(part, `a ${typeof source}, like the source ${show(source)}`, id));
  };
  return {
    ...({ group, epoch, version, source } as AnyTree),
    members: checkList(`${name}.members`, members, checkLikeSource),
    unreachable: checkList(`${name}.unreachable`, unreachable, checkLikeSource),
    links: checkLinks(`${name}.links`, links, checkLikeSource),
  };
}

export function checkDiff(diff: Diff): Diff {
  return {
    ...diff,
    joined: checkList("diff.joined", diff.joined, checkString),
    left: checkList("diff.left", diff.left, checkString),
    added: checkLinks("diff.added", diff.added, checkString),
    removed: checkLinks("diff.removed", diff.removed, checkString).map(([from, to]) => [from, to]),
  };
}

export function checkId(name: string, value: unknown): string {
  if (isId(value)) return value as string;
  throw new TypeError(mustBe(name, "a node id", value));
}

function checkLinks(name: string, links: unknown, checkEnd: Check<string>): Link[] {
  if (!isObject(links) || typeof links.values !== "function") {
    throw new TypeError(mustBe(name, "a list or map of links", links));
  }
  return checkList(name, Array.isArray(links) ? links : links.values(), (part, link): Link => {
    const [from, to, weight] = checkTuple(part, link, "a link, [from, to, weight]");
    return [checkEnd(`${part}[0]`, from), checkEnd(`${part}[1]`, to), weight as number];
  });
}

function checkVersion(name: string, value: unknown): void {
  if (!isCount(value)) throw new TypeError(mustBe(name, "a whole number, 0 or more", value));
}

function isId(value: unknown): boolean {
  return typeof value === "string" || isCount(value);
}

function isAmount(value: unknown): boolean {
  return typeof value === "number" && value >= 0 && value < Infinity;
}
