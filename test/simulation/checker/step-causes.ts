import { placeWrites } from "./placements.ts";
import { haveSameMembers, haveSameUnreachable, linksOnlyIn, without } from "./trees.ts";

/** What may have made one of a group's steps: a request, expiry, removal, repair, evacuation or saving. */
export function causesOf(step, group, { network, defaultSlack }) {
  const { epoch, version, before, after } = step;
  const { afterMs, firstMs } = version;
  const placements = placeWrites(group, epoch);
  if (haveSameMembers(before, after)) {
    const possible = network.during(afterMs, firstMs);
    const servesSame = haveSameUnreachable(before, after);
    return namesOfTrue({
      repair: !servesSame || !before.links.every((one) => possible.mustHave(one)),
      evacuation: servesSame && linksOnlyIn(before, after).some(([name]) => possible.mayBeDrained(name)),
      saving: servesSame && before.cost > (1 + leastSlack(placements, defaultSlack)) * after.cost,
    });
  }
  const joined = without(after.members, before.members);
  const left = without(before.members, after.members);
  const mayBeHere = (one) =>
    one.version === undefined ? one.fromMs < firstMs && one.toMs > afterMs : one.version === after.version;
  const mayExpire = (node) => placements.some(({ write }) => write.ttlMs && write.join.includes(node));
  return namesOfTrue({
    request: placements.some((one) => mayBeHere(one) && explains(one.write, before, after, joined, left)),
    expiry: joined.length === 0 && before.source === after.source && left.every(mayExpire),
    removal:
      joined.length === 0 &&
      after.source === (left.includes(before.source) ? null : before.source) &&
      left.every((node) => network.mayRemove(node, afterMs, firstMs)),
  });
}

const namesOfTrue = (flags) => Object.keys(flags).filter((name) => flags[name]);

function explains(write, before, after, joined, left) {
  const { join, leave, source = before.source, allowUnreachable } = write;
  return (
    after.source === source &&
    join.every((node) => after.members.includes(node)) &&
    joined.every((node) => join.includes(node) || node === source) &&
    (allowUnreachable || !joined.some((node) => after.unreachable.includes(node))) &&
    left.every((node) => leave.includes(node) || node === before.source)
  );
}

/** Once a `group.create` has succeeded, the slack is that of some such call. */
function leastSlack(placements, defaultSlack) {
  const creations = placements.filter(({ write }) => write.calls[0].method === "group.create");
  const slacks = creations.map(({ write }) => write.calls[0].params.slack ?? defaultSlack);
  return Math.min(...slacks, creations.some(({ version }) => version >= 0) ? Infinity : defaultSlack);
}
