import { fieldsOf, listingFlawOf, networkOf } from "../network/reports.ts";
import { nameOf } from "../network/settings.ts";
import { copyOf, label } from "../trees.ts";
import { checkDrains } from "./drains.ts";
import { checkOnNetwork } from "./valid-trees.ts";

/** Once the faults are over, every daemon serves, all agree, and every subscriber has caught up by itself. */
export function checkSettled({ entries, calls, streams, network }, complain) {
  const calm = entries.find(({ type }) => type === "calm");
  if (!calm) return;
  const audit = calls.filter(({ client }) => client === "auditor");
  for (const call of audit)
    if (call.failure && call.failure !== "UNKNOWN_GROUP")
      complain("stalled", call, `after the faults, a ${call.method} got ${call.failure}`, call.params.group);

  const [first, ...others] = audit.filter(({ method, result }) => method === "network.changes" && result);
  if (!first) return complain("stalled", calm, "no daemon serves");
  const textOf = ({ result }) => JSON.stringify(result);
  for (const other of others)
    if (textOf(other) !== textOf(first)) complain("split-links", other, "two daemons have different links");
  const live = takeNetwork(first, network, complain);
  const trees = new Map();

  for (const call of audit.filter(({ method }) => method === "group.get")) {
    const { group } = call.params;
    const tree = call.result && copyOf(call.result);
    const about = (rule, entry, text) => complain(rule, entry, text, group);
    if (tree) {
      trees.set(group, tree);
      checkOnNetwork(tree, live, call, about);
      checkDrains(tree, live, () => false, call, about);
    }
    for (const stream of streams.values()) {
      if (stream.follows(group) && !stream.holds(group, tree))
        about(
          "stale-subscriber",
          call,
          `${stream.client} has ${label(stream.copies.get(group))}, not ${label(tree)}`,
        );
    }
  }
  for (const call of audit.filter(({ method, result }) => method === "network.links" && result))
    checkListing(call, live, [...trees.values()], complain);
  for (const stream of streams.values())
    if (stream.awaitsReady) complain("broken-feed", calm, `${stream.client} never got groups.ready`);
}

/** The network as a daemon reports it, which must be one that the updates can have left. */
function takeNetwork(call, network, complain) {
  const live = networkOf(call.result, network);
  const possible = network.during(call.ms, call.doneMs);
  for (const subject of network.subjects) {
    for (const field of fieldsOf(subject)) {
      const [value] = live.valuesOf(subject, field);
      if (!possible.valuesOf(subject, field).includes(value))
        complain("lost-update", call, `${subject} has ${field} ${value}`);
    }
  }
  return live;
}

function checkListing(call, live, trees, complain) {
  const flaw = listingFlawOf(call.result.links, live);
  if (flaw) complain("wrong-listing", call, flaw);
  const used = trees.flatMap(({ links }) => links.map(([name]) => name));
  for (const row of call.result.links) {
    const count = used.filter((name) => name === nameOf(row)).length;
    if (row.groupCount !== count)
      complain("wrong-listing", call, `${count} trees use ${nameOf(row)}, not ${row.groupCount}`);
  }
}
