import { betteredBy, isWanting, touches } from "../network/effects.ts";
import { withEnds } from "../network/possible.ts";
import { haveSameMembers, label, linksOnlyIn } from "../trees.ts";

/** A tree that no update has touched since all was last at rest moves unasked only for something that got better. */
export function checkBystanders(group, { network, troubles }, complain) {
  for (const { epoch, version, before, after } of group.steps()) {
    if (!haveSameMembers(before, after)) continue;
    const { updates, sinceMs } = updatesSinceRest(network, version);
    if (troubles.isTroubled(sinceMs - network.settleMs, version.firstMs)) continue;
    const trees = treesSince(epoch, before.version, sinceMs);
    if (!trees || updates.some((update) => trees.some((tree) => touches(update, tree)))) continue;

    const bettered = updates.flatMap((update) => betteredBy(update, network));
    const possible = network.during(sinceMs, version.firstMs);
    // A tree that grows meanwhile may do so in haste.
    const mayGain = trees.some((tree) => isWanting(tree, possible) || !haveSameMembers(tree, after));
    const gains = linksOnlyIn(after, before).some(([name]) =>
      withEnds(name).some((one) => bettered.includes(one)),
    );
    if (!gains && !(mayGain && bettered.length > 0))
      complain("moved-bystander", version.entry, `${label(after)} moves, though no change concerned it`);
  }
}

/** The updates before a version, back to a gap in which the daemons came to rest. */
function updatesSinceRest({ updates: all, settleMs }, { afterMs, firstMs }) {
  for (let sinceMs = afterMs; ; ) {
    const updates = all.filter(({ fromMs, toMs }) => fromMs < firstMs && toMs + settleMs > sinceMs);
    if (!(updates[0]?.fromMs < sinceMs)) return { updates, sinceMs };
    sinceMs = updates[0].fromMs;
  }
}

/** Those that may have stood from then until the version `last`. Null unless clients saw all of them. */
function treesSince({ byNumber }, last, sinceMs) {
  const trees = [];
  for (let number = last; number > 0; number--) {
    const version = byNumber.get(number);
    if (!version?.tree) return null;
    trees.push(version.tree);
    if (version.firstMs < sinceMs) break;
  }
  return trees;
}
