import { label } from "../trees.ts";
import { PUT_BACK_MS } from "../troubles.ts";

/** Far longer than a diff takes, and long enough for a daemon to learn of a new group. */
const MAX_LAG_MS = 1500;

/** Between faults, a subscriber that is reading soon has what others have seen. */
export function checkLag({ entries, streams, groups, troubles }, complain) {
  const calmMs = entries.find(({ type }) => type === "calm")?.ms ?? 0;
  for (const { client, spans } of streams.values()) {
    for (const { group, copy, connection, fromMs, toMs } of spans) {
      if (toMs - fromMs < MAX_LAG_MS) continue;
      const stalls = troubles.faults.filter(({ target }) => target === connection);
      const history = groups.get(group);
      const missed = history.sightings.find((one) => {
        const dueMs = one.toMs + MAX_LAG_MS;
        const isNews = one.epoch !== (copy?.epoch ?? null) || one.version > copy?.version;
        return (
          isNews &&
          one.fromMs > fromMs &&
          dueMs < Math.min(toMs, calmMs) &&
          !troubles.isTroubled(
            one.fromMs - (troubles.lossesBetween(0, dueMs).length > 0 ? PUT_BACK_MS : 0),
            dueMs,
          ) &&
          // A feed leaves out a group that is deleted before it is sent.
          !(copy === undefined && history.mayBeDeleted(one.fromMs, dueMs)) &&
          !stalls.some(({ ms, endMs }) => ms < dueMs && endMs > one.fromMs)
        );
      });
      if (missed)
        complain(
          "stale-subscriber",
          { ms: missed.toMs + MAX_LAG_MS },
          `${client} has ${label(copy)}, long after ${label(missed)} was seen`,
          group,
        );
    }
  }
}
