import { placeWrites } from "../placements.ts";
import { areSame, haveSameMembers, haveSameUnreachable, label, without } from "../trees.ts";

/** Each version is the whole of one request, or an expiry, a repair or a saving. */
export function checkCauses(group, { links }, complain) {
  for (const { epoch, version, before, after } of group.steps()) {
    const { entry, afterMs, firstMs } = version;
    const refuse = (text) => complain("uncaused-version", entry, `${label(after)} ${text}`);
    if (areSame(before, after)) refuse("changes nothing");
    else if (haveSameMembers(before, after)) {
      const possible = links.during(afterMs, firstMs);
      const mayBeRepair =
        !haveSameUnreachable(before, after) || !before.links.every((one) => possible.mustHave(one));
      if (!mayBeRepair && after.cost >= before.cost) refuse("moves links that were sound, and saves nothing");
    } else {
      const placements = placeWrites(group, epoch);
      const joined = without(after.members, before.members);
      const left = without(before.members, after.members);
      const isRequest = placements.some(
        (one) =>
          (one.version === undefined
            ? one.fromMs < firstMs && one.toMs > afterMs
            : one.version === after.version) && explains(one.write, before, after, joined, left),
      );
      const mayExpire = (node) => placements.some(({ write }) => write.ttlMs && write.join.includes(node));
      const isExpiry = joined.length === 0 && before.source === after.source && left.every(mayExpire);
      if (!isRequest && !isExpiry) refuse(`joins [${joined}] and drops [${left}], as no one request does`);
    }
  }
}

function explains(write, before, after, joined, left) {
  const { join, leave, source = before.source } = write;
  return (
    after.source === source &&
    join.every((node) => after.members.includes(node)) &&
    joined.every((node) => join.includes(node) || node === source) &&
    left.every((node) => leave.includes(node) || node === before.source)
  );
}
