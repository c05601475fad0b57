import { isWanting, touches } from "../network/effects.ts";
import { causesOf } from "../step-causes.ts";
import { label } from "../trees.ts";

/** `affected` names the groups that an update made repair. It may not when owners change. */
export function checkAffected(group, round, complain) {
  const { network, troubles } = round;
  const updatesIn = (fromMs, toMs) => network.updates.filter((one) => one.fromMs < toMs && one.toMs > fromMs);

  for (const step of group.steps()) {
    const { afterMs, firstMs } = step.version;
    // A link that stops flapping opens a way without an update.
    const isOfUpdate = (cause) =>
      cause === "repair" ||
      cause === "removal" ||
      (cause === "evacuation" && !network.linkNames.some((name) => network.mayFlap(name, afterMs, firstMs)));
    const updates = updatesIn(afterMs, firstMs);
    if (
      updates.length === 0 ||
      updates.some(({ call }) => call.result?.affected.includes(group.name) ?? true)
    )
      continue;
    const lastMs = Math.max(firstMs, ...updates.map(({ toMs }) => toMs));
    if (troubles.isTroubled(Math.min(afterMs, updates[0].fromMs), lastMs)) continue;
    if (causesOf(step, group, round).every(isOfUpdate))
      complain(
        "wrong-affected",
        updates.at(-1).call,
        `an update led to ${label(step.after)}, but none names the group`,
      );
  }

  for (const update of network.updates) {
    const { call, fromMs, toMs } = update;
    if (!call.result?.affected.includes(group.name)) continue;
    if (troubles.isTroubled(fromMs, toMs) || updatesIn(fromMs, toMs).length > 1) continue;
    const trees = group.treesDuring(fromMs, toMs);
    const isTouched = (tree) => touches(update, tree) || isWanting(tree, network.during(fromMs, toMs));
    if (trees && !trees.slice(0, -1).some(isTouched))
      complain("wrong-affected", call, "the update names the group, whose tree it did not touch");
  }
}
