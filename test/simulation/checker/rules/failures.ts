import { isOpen } from "../troubles.ts";

/** These need the store, or a proof of the lease from it. */
const needsStore = ({ method, params, result }) =>
  (method === "network.update" && (result || !params.dryRun)) ||
  (method.startsWith("group.") && method !== "group.unsubscribe");

/** Requests fail only for a fault, and none succeeds without the store. No daemon shows a defect. */
export function checkFailures({ entries, calls, troubles }, complain) {
  for (const entry of entries) if (entry.type === "defect") complain("defect", entry, entry.text);
  const outages = troubles.faults.filter(({ stopsAll }) => stopsAll);
  for (const call of calls) {
    const { method, params, failure, ms, doneMs } = call;
    const fault = (rule, text) => complain(rule, call, `a ${method} ${text}`, params.group);
    if (doneMs === undefined) fault("stalled", "was never answered");
    else if (failure === "UNAVAILABLE" && !troubles.isTroubled(ms, doneMs))
      fault("needless-failure", "got UNAVAILABLE");
    else if (isOpen(call)) continue;
    else if (failure && !params.group && method !== "network.update") fault("wrong-answer", `got ${failure}`);
    else if (needsStore(call) && outages.some((outage) => outage.ms < ms && outage.endMs > doneMs))
      fault("unstored-reply", "was answered while the store was away");
  }
}
