import { linkName } from "../../../faults/grid.ts";
import { PossibleLinks } from "../link-history.ts";
import { copyOf, label } from "../trees.ts";
import { checkOnLinks } from "./valid-trees.ts";

/** Once the faults are over, every daemon serves, all agree, and every subscriber has caught up by itself. */
export function checkSettled({ entries, calls, streams, links }, complain) {
  const calm = entries.find(({ type }) => type === "calm");
  if (!calm) return;
  const audit = calls.filter(({ ms }) => ms > calm.ms);
  for (const call of audit)
    if (call.failure && call.failure !== "UNKNOWN_GROUP")
      complain("stalled", call, `after the faults, a ${call.method} got ${call.failure}`, call.params.group);

  const [first, ...others] = audit.filter(({ method, result }) => method === "network.changes" && result);
  if (!first) return complain("stalled", calm, "no daemon serves");
  const textOf = ({ result }) => JSON.stringify(result);
  for (const other of others)
    if (textOf(other) !== textOf(first)) complain("split-links", other, "two daemons have different links");
  const live = takeLinks(first, links, complain);

  for (const call of audit.filter(({ method }) => method === "group.get")) {
    const { group } = call.params;
    const tree = call.result && copyOf(call.result);
    const about = (rule, entry, text) => complain(rule, entry, text, group);
    if (tree) checkOnLinks(tree, live, call, about);
    for (const stream of streams.values()) {
      if (stream.follows(group) && !stream.holds(group, tree))
        about(
          "stale-subscriber",
          call,
          `${stream.client} has ${label(stream.copies.get(group))}, not ${label(tree)}`,
        );
    }
  }
  for (const stream of streams.values())
    if (stream.awaitsReady) complain("broken-feed", calm, `${stream.client} never got groups.ready`);
}

/** The links as a daemon reports them, which must be ones that the updates can have left. */
function takeLinks(call, links, complain) {
  const live = new Map();
  const reported = new Map(call.result.links.map((link) => [linkName(link.from, link.to), link]));
  for (const [name, { weights, downs }] of links.during(call.ms, call.doneMs).links) {
    const { weight = links.fileWeights.get(name), down = false } = reported.get(name) ?? {};
    if (!weights.includes(weight) || !downs.includes(down))
      complain("lost-update", call, `the link ${name} is ${down ? "down" : "up"} at weight ${weight}`);
    live.set(name, { weights: [weight], downs: [down] });
  }
  return new PossibleLinks(live);
}
