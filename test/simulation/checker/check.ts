// Replays a round's journal, and complains of whatever breaks a promise. It shares no code with the product.
import { GroupHistory } from "./group-history.ts";
import { NetworkHistory } from "./network/history.ts";
import { checkAffected } from "./rules/affected.ts";
import { checkBystanders } from "./rules/bystanders.ts";
import { checkCauses } from "./rules/causes.ts";
import { checkEpochs } from "./rules/epochs.ts";
import { checkFailures } from "./rules/failures.ts";
import { checkFreshness } from "./rules/freshness.ts";
import { checkHolds } from "./rules/holds.ts";
import { checkKeys } from "./rules/keys.ts";
import { checkLag } from "./rules/lag.ts";
import { checkProbes } from "./rules/probes.ts";
import { checkRefusals } from "./rules/refusals.ts";
import { checkSettled } from "./rules/settled.ts";
import { checkUpdates } from "./rules/updates.ts";
import { checkTrees } from "./rules/valid-trees.ts";
import { Stream } from "./streams.ts";
import { Troubles } from "./troubles.ts";

/** Each is called as `rule(group, round, complain)`, with a `GroupHistory`. */
const GROUP_RULES = [
  checkTrees,
  checkEpochs,
  checkFreshness,
  checkHolds,
  checkCauses,
  checkBystanders,
  checkKeys,
  checkRefusals,
  checkAffected,
];
/** Each is called as `rule(round, complain)`. */
const ROUND_RULES = [checkFailures, checkUpdates, checkLag, checkSettled, checkProbes];

/** Complaints are `{ rule, ms, text, group }`, earliest first. */
export function check(entries, plan) {
  const { groupNames, leaseMs, defaultSlack } = plan;
  const complaints = [];
  const complain = (rule, entry, text, group) =>
    void complaints.push({ rule, ms: entry.doneMs ?? entry.ms, text, group });
  const about = (group) => (rule, entry, text) => complain(rule, entry, text, group);

  const calls = entries.filter(({ type }) => type === "call");
  const troubles = new Troubles(entries, leaseMs);
  const groups = new Map(
    groupNames.map((name) => [name, new GroupHistory(name, calls, troubles, about(name))]),
  );
  const streams = new Map();
  for (const entry of entries) {
    // Reading a group could stir its owner, and subscribers must catch up without that.
    if (entry.type === "calm") break;
    const { client, method } = entry.call ?? entry;
    if (entry.type !== "notification" && entry.type !== "closed" && !method?.endsWith("subscribe")) continue;
    if (!streams.has(client)) streams.set(client, new Stream(client, groups, troubles, complain));
    streams.get(client).step(entry);
  }
  for (const group of groups.values()) group.close();

  const network = new NetworkHistory(calls, troubles, plan);
  const round = { entries, calls, troubles, groups, streams, network, defaultSlack };
  for (const group of groups.values()) for (const rule of GROUP_RULES) rule(group, round, about(group.name));
  for (const rule of ROUND_RULES) rule(round, complain);
  return complaints.sort((one, other) => one.ms - other.ms);
}
