import { placeWrites, precedes } from "../placements.ts";
import { label } from "../trees.ts";

/** Wall clocks count whole milliseconds, and work takes time. */
const EARLY_MS = 50;
/** Clocks within a second of each other are taken to agree. */
const LATE_MS = 1500;
/** A daemon measures an outage in ticks, so it may miss this much of one. */
const UNMEASURED_MS = 250;
const LEAST_OUTAGE_MS = 500;
const GRACE_FACTOR = 4;
const SOURCE = "source";

/** Each version has just the members that someone may hold, and the source that was set last. */
export function checkHolds(group, { troubles, network }, complain) {
  for (const epoch of group.epochs.values()) {
    const registers = registersOf(placeWrites(group, epoch), troubles);
    for (const version of epoch.versions) {
      const { tree, entry, afterMs, firstMs, lastMs, sightings } = version;
      if (!tree) continue;
      const momentMs = Math.max(firstMs, ...sightings.map(({ toMs }) => toMs));
      const calmMs = Math.max(epoch.firstMs, troubles.calmSinceMs(momentMs));
      const held = new Set([tree.source]);
      const [overdue, removed] = [new Set(), new Set()];
      const isRemovedSince = (node, { toMs }) =>
        network.mustRemove(node, toMs, Math.max(afterMs, lastMs), momentMs);
      for (const { node, holder, settings } of registers) {
        const { standing, mayBeUnset } = standingAt(settings, tree.version, momentMs);
        if (node === SOURCE) {
          const fits = (setting) =>
            tree.source === null
              ? setting.value === null || network.mayRemove(setting.value, setting.fromMs, firstMs)
              : setting.value === tree.source && !isRemovedSince(tree.source, setting);
          if (!standing.some(fits) && !(mayBeUnset && tree.source === null))
            complain("lost-write", entry, `${label(tree)} has the source ${tree.source}`);
          continue;
        }
        for (const setting of standing.filter(({ value }) => value)) {
          const isOverdue = lastMs > Math.max(setting.toMs, calmMs) + setting.write.ttlMs + LATE_MS;
          (isRemovedSince(node, setting) ? removed : isOverdue ? overdue : held).add(node);
        }
        const isHeld =
          !mayBeUnset && standing.every(({ value, safeUntilMs }) => value && safeUntilMs > firstMs);
        const mayBeRemoved = ({ fromMs }) => network.mayRemove(node, fromMs, firstMs);
        if (isHeld && !tree.members.includes(node) && !standing.some(mayBeRemoved)) {
          const rule = standing.some(({ write }) => write.ttlMs) ? "early-expiry" : "lost-write";
          complain(rule, entry, `${label(tree)} lacks ${node}, which "${holder}" holds`);
        }
      }
      for (const node of tree.members.filter((member) => !held.has(member))) {
        if (overdue.has(node))
          complain("late-expiry", sightings.at(-1).call, `${label(tree)} still has ${node}`);
        else if (removed.has(node))
          complain(
            "ignored-removal",
            sightings.at(-1)?.call ?? entry,
            `${label(tree)} has ${node}, which was removed`,
          );
        else complain("lost-write", entry, `${label(tree)} has ${node}, which nobody holds`);
      }
    }
  }
}

/** One for each holder's hold on each node, and one for the source, with the writes that set it. */
function registersOf(placements, troubles) {
  const registers = new Map();
  for (const placement of placements) {
    const { join, leave, source, holder } = placement.write;
    const safeUntilMs = safeUntil(placement, troubles);
    const set = (node, owner, value, rest) => {
      const name = `${node} ${owner}`;
      if (!registers.has(name)) registers.set(name, { node, holder: owner, settings: [] });
      registers.get(name).settings.push({ ...placement, value, safeUntilMs, isOptional: false, ...rest });
    };
    for (const node of join) set(node, holder, true);
    for (const node of leave) if (!join.includes(node)) set(node, holder, false);
    if (source !== undefined) set(SOURCE, "", source);
    // A new source gets a hold only if it has none.
    if (source && !join.includes(source)) set(source, holder, true, { isOptional: true });
  }
  return [...registers.values()];
}

/** The settings that may be the last one at the end of a version. */
function standingAt(settings, version, momentMs) {
  let standing = [];
  const sure = [];
  for (const setting of settings) {
    if (setting.version === undefined ? setting.fromMs > momentMs : setting.version > version) continue;
    standing.push(setting);
    if (setting.version !== undefined && !setting.isOptional) sure.push(setting);
  }
  standing = standing.filter((one) => !sure.findLast((other) => precedes(one, other)));
  return { standing, mayBeUnset: sure.length === 0 };
}

/** A hold lasts its time, and is then kept for a while after each outage that it had not ended before. */
function safeUntil({ write: { ttlMs = Infinity }, fromMs, toMs }, troubles) {
  let untilMs = fromMs + ttlMs - EARLY_MS;
  for (const { ms, endMs, stopsAll, unseenMs = 0 } of troubles.faults) {
    const measuredMs = endMs - ms - unseenMs - UNMEASURED_MS;
    if (stopsAll && measuredMs >= LEAST_OUTAGE_MS && toMs < ms && ms < untilMs - UNMEASURED_MS)
      untilMs = Math.max(untilMs, endMs + Math.min(ttlMs, GRACE_FACTOR * measuredMs) - UNMEASURED_MS);
  }
  return untilMs;
}
