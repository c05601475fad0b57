import { causesOf } from "../step-causes.ts";
import { areSame, haveSameMembers, label, linksOnlyIn, without } from "../trees.ts";

/** Timers and clocks count whole milliseconds. */
const EARLY_MS = 5;

/** Each version has a cause, and one that only saves cost waits for the links that it takes to be quiet. */
export function checkCauses(group, round, complain) {
  for (const step of group.steps()) {
    const { version, before, after } = step;
    const refuse = (text) => complain("uncaused-version", version.entry, `${label(after)} ${text}`);
    const causes = causesOf(step, group, round);
    if (areSame(before, after)) refuse("changes nothing");
    else if (causes.join() === "saving") checkHoldDown(step, round, complain);
    else if (causes.length > 0) continue;
    else if (haveSameMembers(before, after))
      refuse(`moves links that were sound, to go from a cost of ${before.cost} to ${after.cost}`);
    else {
      const [joined, left] = [without(after.members, before.members), without(before.members, after.members)];
      refuse(`joins [${joined}] and drops [${left}], as no one request does`);
    }
  }
}

/** A daemon that starts does not know how long links have been quiet. */
function checkHoldDown({ version, before, after }, { network, troubles }, complain) {
  const { afterMs, firstMs, entry } = version;
  const quietMs = firstMs - network.holdDownMs + EARLY_MS;
  if (troubles.isTroubled(Math.min(afterMs, quietMs), firstMs)) return;
  const moments = network.turningPoints.filter((ms) => ms > quietMs && ms < afterMs);
  const pasts = [
    network.during(Math.min(afterMs, quietMs), quietMs),
    ...moments.map((ms) => network.during(ms, ms)),
  ];
  const wasAsGood = (past, name, weight) =>
    past.valuesOf(name, "weight").some((was) => was <= weight && past.mayHave([name, was]));
  for (const [name, weight] of linksOnlyIn(after, before))
    if (!pasts.every((past) => wasAsGood(past, name, weight)))
      complain("early-move", entry, `${label(after)} moves onto ${name}, which has only just got better`);
}
