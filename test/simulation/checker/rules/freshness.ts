import { label } from "../trees.ts";

/** No answer shows less than was seen before it was asked for, or than an earlier request on its connection. */
export function checkFreshness(group, _round, complain) {
  for (const { versions } of group.epochs.values()) {
    versions.forEach(({ sightings }, at) => {
      const next = versions[at + 1];
      for (const { call, fromMs } of sightings)
        if (fromMs > next?.firstMs)
          complain(
            "stale-read",
            call,
            `a ${call.method} gave ${label(versions[at])} after a later version was seen`,
          );
    });
  }
  const earlierByConnection = new Map();
  // A write that was sent twice may have taken effect by its other call, and a listing is not a request on the group.
  const inOrder = group.sightings
    .filter(({ call, isRetried }) => !isRetried && call.params.group === group.name)
    .sort((one, other) => one.fromMs - other.fromMs);
  for (const sighting of inOrder) {
    const { call, epoch, version } = sighting;
    const earlier = earlierByConnection.get(call.connection) ?? { last: null, ended: new Set() };
    const { last, ended } = earlier;
    if (last?.epoch && last.epoch !== epoch) ended.add(last.epoch);
    if (ended.has(epoch) || (last?.epoch === epoch && version < last.version))
      complain(
        "out-of-order",
        call,
        `${call.client} got ${label(last)}, and for a later request ${label(sighting)}`,
      );
    earlierByConnection.set(call.connection, { last: sighting, ended });
  }
}
