import { Counter, Gauge, type Registry } from "prom-client";
import type { GroupReading } from "../../groups/groups.ts";

const NOT_KEPT_BY_UTF8 = /[\p{Surrogate}\ufffd]/gu;

/**
 * UTF-8 turns every unpaired surrogate into U+FFFD, and two groups with one label would be one series.
 * So those, and U+FFFD itself, are followed by their code. prom-client escapes the rest.
 */
function labelOf(group: string): string {
  return group.replace(NOT_KEPT_BY_UTF8, (found) => `\ufffd${found.charCodeAt(0).toString(16)}`);
}

/** The first `maxLabelCount` groups get series of their own. The sums cover them all. */
export function registerGroups(
  registry: Registry,
  readings: Iterable<GroupReading>,
  maxLabelCount: number,
): void {
  const registers = [registry];
  const ofGroup = (name: string, help: string) => ({ name, help, labelNames: ["group"], registers });
  const cost = new Gauge(ofGroup("steinerd_group_cost", "The summed weight of the group's links."));
  const members = new Gauge(ofGroup("steinerd_group_members", "The group's members, reachable or not."));
  const unreachable = new Gauge(
    ofGroup("steinerd_group_unreachable_members", "Members that the group's tree cannot reach."),
  );
  const links = new Gauge(ofGroup("steinerd_group_links", "The links in the group's tree."));
  const linkChanges = new Counter(
    ofGroup("steinerd_group_link_changes_total", "Links added and removed since this daemon took the group."),
  );
  const sums = { groups: 0, cost: 0, members: 0, unreachable: 0 };
  for (const { tree, linkChangeCount } of readings) {
    sums.cost += tree.cost;
    sums.members += tree.members.size;
    sums.unreachable += tree.unreachable.size;
    if (++sums.groups > maxLabelCount) continue;
    const labels = { group: labelOf(tree.group) };
    cost.set(labels, tree.cost);
    members.set(labels, tree.members.size);
    unreachable.set(labels, tree.unreachable.size);
    links.set(labels, tree.links.size);
    linkChanges.inc(labels, linkChangeCount);
  }
  const show = (name: string, help: string, value: number) => new Gauge({ name, help, registers }).set(value);
  show("steinerd_groups", "The groups that this daemon owns.", sums.groups);
  show(
    "steinerd_groups_omitted",
    "Groups without series of their own, because of --max-metric-groups.",
    Math.max(0, sums.groups - maxLabelCount),
  );
  show("steinerd_cost", "The cost of all this daemon's groups together.", sums.cost);
  show("steinerd_members", "The members of all this daemon's groups together.", sums.members);
  show("steinerd_unreachable_members", "Those of them that their tree cannot reach.", sums.unreachable);
}
