import type { Diff } from "../../sdk/index.ts";
import { formatCostChange, formatNumber, localDateAndClock } from "./values.ts";

interface Previous {
  readonly cost: number;
  readonly unreachable: Iterable<string>;
}

export function renderDiff(diff: Diff, previous: Previous): string[] {
  const facts = [
    localDateAndClock(diff.time)[1],
    `version ${diff.version}`,
    `cost ${formatNumber(diff.cost)} (${formatCostChange(previous.cost, diff.cost)})`,
  ];
  if (diff.joined.length > 0) facts.push(`joined ${diff.joined.join(", ")}`);
  if (diff.left.length > 0) facts.push(`left ${diff.left.join(", ")}`);
  if (diff.source !== undefined) facts.push(diff.source === null ? "no source" : `source ${diff.source}`);
  if (diff.unreachable) facts.push(...reachFacts(new Set(previous.unreachable), diff.unreachable, diff.left));
  return [
    facts.join("  "),
    ...diff.removed.map(([from, to]) => `  - ${from} ─ ${to}`),
    ...diff.added.map(([from, to, weight]) => `  + ${from} ─ ${to}  ${formatNumber(weight)}`),
  ];
}

/** A diff carries the whole list of unreachable members, but a reader wants to know who moved. */
function reachFacts(
  before: ReadonlySet<string>,
  after: readonly string[],
  left: readonly string[],
): string[] {
  const notBack = new Set([...after, ...left]);
  const cutOff = after.filter((member) => !before.has(member));
  const back = [...before].filter((member) => !notBack.has(member));
  const facts: string[] = [];
  if (cutOff.length > 0) facts.push(`cut off ${cutOff.join(", ")}`);
  if (back.length > 0) facts.push(`back ${back.join(", ")}`);
  facts.push(after.length > 0 ? `(${after.length} unreachable)` : "(all reachable)");
  return facts;
}
