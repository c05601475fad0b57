import { linkName } from "../../../faults/grid.ts";
import { haveSameMembers, haveSameUnreachable, label } from "../trees.ts";

/** `affected` names the groups that an update made repair. It may not when owners change or updates overlap. */
export function checkAffected(group, { links, troubles }, complain) {
  const isAlone = (update, fromMs, toMs) =>
    !troubles.isTroubled(fromMs, toMs) &&
    links.updates.every((other) => other === update || other.toMs < fromMs || other.fromMs > toMs);

  for (const { version, before, after } of group.steps()) {
    const isRepair =
      haveSameMembers(before, after) && (after.cost >= before.cost || !haveSameUnreachable(before, after));
    if (!isRepair) continue;
    const { afterMs, firstMs } = version;
    const update = links.updates.find(({ fromMs, toMs }) => fromMs < firstMs && toMs > afterMs);
    if (
      !update?.call.result ||
      !isAlone(update, Math.min(afterMs, update.fromMs), Math.max(firstMs, update.toMs))
    )
      continue;
    if (!update.call.result.affected.includes(group.name))
      complain(
        "wrong-affected",
        update.call,
        `the update led to ${label(after)}, but does not name the group`,
      );
  }

  for (const update of links.updates) {
    const { call, fromMs, toMs } = update;
    if (!call.result?.affected.includes(group.name) || !isAlone(update, fromMs, toMs)) continue;
    const changed = call.params.links.map(({ from, to }) => linkName(from, to));
    const trees = group.treesDuring(fromMs, toMs);
    const isTouched = (tree) =>
      tree.unreachable.length > 0 || tree.links.some(([name]) => changed.includes(name));
    if (trees && !trees.slice(0, -1).some(isTouched))
      complain("wrong-affected", call, "the update names the group, whose tree it did not touch");
  }
}
