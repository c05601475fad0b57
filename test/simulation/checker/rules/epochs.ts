import { createsGroup } from "../writes.ts";

/** An epoch ends with a deletion or a possible loss, with nothing else, and for good. */
export function checkEpochs(group, { troubles }, complain) {
  const firstUseMs = group.calls.find(createsGroup)?.ms ?? Infinity;
  for (const epoch of group.epochs.values()) {
    const { name, firstMs, lastMs, afterMs, versions } = epoch;
    const title = `the epoch ${name.slice(0, 6)}`;
    if (firstMs < firstUseMs) complain("unasked-group", versions[0].entry, "no request has made the group");

    const latest = () => group.sightings.find((one) => one.epoch === name && one.fromMs === lastMs).call;
    const loss = troubles.lossesBetween(firstMs, lastMs).find(({ type }) => type === "loss");
    if (loss) complain("kept-epoch", latest(), `${title} outlived the loss at ${loss.ms.toFixed(1)}`);

    for (const { entry, fromMs, toMs } of group.omissions)
      if (firstMs < fromMs && lastMs > toMs)
        complain("broken-feed", entry, "a feed was ready without the group");

    const standingMs = Math.max(lastMs, afterMs);
    const farewells = group.farewells.filter((farewell) => farewell.epoch === name);
    for (const { entry, ms, isDeletion } of farewells)
      if (isDeletion && !group.mayBeDeleted(standingMs, ms))
        complain("false-deletion", entry, `${entry.client} was told that ${title} was deleted`);

    const [end] = group.sightings
      .filter((one) => one.epoch !== name && one.fromMs > firstMs)
      .map(({ call, toMs }) => ({ entry: call, ms: toMs }))
      .concat(farewells)
      .sort((one, other) => one.ms - other.ms);
    if (!end) continue;
    const hasCause =
      group.mayBeDeleted(standingMs, end.ms) ||
      troubles.lossesBetween(standingMs, end.ms).length > 0 ||
      group.mayGiveWay(versions.at(-1).version, end.ms);
    if (end.ms < lastMs) complain("stale-read", latest(), `${title} was seen to end at ${end.ms.toFixed(1)}`);
    else if (!hasCause) complain("needless-epoch", end.entry, `${title} ended without a deletion or a loss`);
  }
}
