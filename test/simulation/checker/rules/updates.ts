import { listingFlawOf } from "../network/reports.ts";
import { nameOf } from "../network/settings.ts";
import { isOpen } from "../troubles.ts";

const INVALID_PARAMS = -32602;

/** Updates are refused just when they must be, and take revisions in order. Links are listed as they may be. */
export function checkUpdates({ calls, network, troubles }, complain) {
  for (const call of calls) {
    const { method, params, result, failure, ms, doneMs } = call;
    if (!method.startsWith("network.") || isOpen(call)) continue;
    // A daemon that is cut off reads the network as it last knew it.
    if ((method !== "network.update" || params.dryRun) && troubles.isTroubled(ms, doneMs)) continue;
    const possible = network.during(ms, doneMs);
    if (method === "network.update") {
      const flaws = flawsOf(params, possible);
      if (failure ? !flaws.some(({ reason }) => reason === failure) : flaws.some(({ isSure }) => isSure))
        complain("wrong-answer", call, `a network.update ${failure ? `got ${failure}` : "was not refused"}`);
    } else if (method === "network.links" && result && !params.limit) {
      const flaw = listingFlawOf(result.links, possible);
      if (flaw) complain("wrong-listing", call, flaw);
    }
  }
  checkRevisions(
    network.updates.filter(({ revision }) => revision !== undefined),
    complain,
  );
}

/** The reasons for which an update may be refused. */
function flawsOf({ nodes = [], links = [] }, possible) {
  const flaws = [];
  const note = (reason, values, bad) => {
    if (values.includes(bad)) flaws.push({ reason, isSure: values.every((value) => value === bad) });
  };
  const existing = new Map();
  for (const { id, remove } of nodes) {
    if (remove && !existing.has(id)) note("UNKNOWN_NODE", possible.valuesOf(id, "known"), false);
    existing.set(id, [!remove]);
  }
  for (const link of links) {
    const { from, to, weight, remove } = link;
    for (const id of [from, to])
      note("UNKNOWN_NODE", existing.get(id) ?? possible.valuesOf(id, "exists"), false);
    if (from === to) note(INVALID_PARAMS, [true], true);
    else if (remove) note(INVALID_PARAMS, possible.valuesOf(nameOf(link), "known"), false);
    else if (weight === undefined) note(INVALID_PARAMS, possible.valuesOf(nameOf(link), "weight"), undefined);
  }
  return flaws;
}

/** A revision has all of each update that names it, so two that disagree cannot share one. */
function checkRevisions(updates, complain) {
  updates.forEach((later, at) => {
    for (const earlier of updates.slice(0, at)) {
      const isAfter = earlier.toMs < later.fromMs || earlier.call.connection === later.call.connection;
      if (isAfter && later.revision < earlier.revision)
        complain("wrong-revision", later.call, `revision ${later.revision} came after ${earlier.revision}`);
      else if (later.revision === earlier.revision && disagree(earlier, later))
        complain("wrong-revision", later.call, `two updates that disagree got revision ${later.revision}`);
    }
  });
}

function disagree(one, other) {
  return [...one.settings].some(([subject, fields]) =>
    Object.entries(other.settings.get(subject) ?? {}).some(
      ([field, value]) => field in fields && fields[field] !== value,
    ),
  );
}
