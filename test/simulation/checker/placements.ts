import { onlyCall } from "./writes.ts";

/**
 * Where each write may stand in one epoch of its group.
 *
 * A placement took effect between `fromMs` and `toMs`. With a `version` it surely did, and shows from that
 * version on; -1 is for a write that the epoch must have inherited. Without one, it may not have.
 */
export function placeWrites(group, epoch) {
  epoch.placements ??= group.writes.flatMap((write) => {
    const place = placeOf(write, group, epoch);
    return place ? { write, fromMs: write.ms, ...place } : [];
  });
  return epoch.placements;
}

function placeOf(write, group, epoch) {
  const { acks, open, openUntilMs } = write;
  const own = write.ackByEpoch.get(epoch.name);
  if (own) return { version: own.result.version, toMs: own.doneMs, only: onlyCall(write, own.doneMs) };
  const isNamed = acks.some(({ result }) => result.epoch === epoch.name);
  const kept =
    !isNamed && acks.find((ack) => ack.doneMs < epoch.lastMs && group.keeps(write, ack, epoch.firstMs));
  if (kept) return { version: -1, toMs: kept.doneMs };
  const toMs = Math.max(openUntilMs, acks.at(-1)?.doneMs ?? 0);
  const mayBeOwn = isNamed || (open.length > 0 && openUntilMs > epoch.afterMs);
  const mayBeInherited = acks.length + open.length > 0 && mayInherit(group, epoch, write.ms, toMs);
  return mayBeOwn || mayBeInherited ? { toMs, only: onlyCall(write, Infinity) } : null;
}

/**
 * Only a loss lets one epoch go on from another, and never past a deletion that the store has kept. A deletion
 * leaves no trace, though, so a daemon that remembers a group from before an emptying may put it back after one.
 */
function mayInherit({ troubles, deletions }, epoch, fromMs, toMs) {
  const erases = ({ call }) =>
    call.result &&
    call.ms > toMs &&
    call.doneMs < epoch.lastMs &&
    troubles.keeps(call.ms, call.doneMs, epoch.firstMs) &&
    !troubles.lossesBetween(0, call.doneMs).some(({ isEmpty }) => isEmpty);
  // An owner that has yet to notice a loss goes on working out writes, and puts those back too.
  const losses = [
    ...troubles.lossesBetween(fromMs, epoch.firstMs),
    ...(fromMs < epoch.firstMs ? troubles.unnoticedLossesAt(fromMs) : []),
  ];
  return losses.length > 0 && !deletions.some(erases);
}

/** Whether the first cannot have taken effect after the second. */
export function precedes(one, other) {
  if (one.toMs < other.fromMs || one.version < other.version) return true;
  return !!one.only && one.only.connection === other.only?.connection && one.only.ms < other.only.ms;
}
