import { label } from "../trees.ts";

/** A key gives its first result, to its own request only, for as long as that write stands. */
export function checkKeys(group, { troubles }, complain) {
  const keyed = group.writes.filter(({ key }) => key);
  for (const write of keyed) {
    const { key, acks, calls } = write;
    const rivals = keyed.filter((other) => other.key === key && other !== write);
    for (const call of calls) {
      const { result, failure, doneMs } = call;
      const stands = (one) => one.acks.find((ack) => ack.doneMs < call.ms && group.keeps(one, ack, doneMs));
      if (failure === "KEY_REUSED") {
        if (!rivals.some((rival) => rival.ms < doneMs && rival.acks.length + rival.open.length > 0))
          complain("wrong-key", call, `${key} was refused, though no other request with it took effect`);
      } else if (result) {
        // When a write is lost, an earlier try that changed nothing may be put back, with the version of its time.
        const mayBePutBack = (ack) =>
          ack !== call &&
          write.open.length > 0 &&
          result.version < ack.result.version &&
          troubles.lossesBetween(ack.doneMs, doneMs).length > 0;
        const first =
          stands(write) ?? acks.find((ack) => ack.result.epoch === result.epoch && !mayBePutBack(ack));
        if (label(first.result) !== label(result) || first.result.cost !== result.cost)
          complain("applied-twice", call, `${key} gave ${label(first.result)}, then ${label(result)}`);
        if (rivals.some(stands)) complain("wrong-key", call, `${key} was taken for a second request`);
      } else if (failure && failure !== "UNAVAILABLE" && failure !== "CLOSED" && stands(write))
        complain("applied-twice", call, `${key} was acknowledged, and then got ${failure}`);
    }
  }
}
