import type { NamedResult } from "../../../core/solvers/named-queries.ts";
import { renderColumns } from "../render/columns.ts";
import { formatCount, formatNumber } from "../render/values.ts";
import type { Problem } from "./query-flags.ts";

export function renderAnswer(problem: Problem, result: NamedResult): string[] {
  const [count, noun, lines] = contentsOf(result);
  const summary = `${problem}: cost ${formatNumber(result.cost)}, ${formatCount(count, noun)}`;
  const notes = result.stoppedEarly ? ["stopped at the time limit, with the best answer so far"] : [];
  return [summary, describeGuarantee(result.guarantee), ...notes, ...(count > 0 ? ["", ...lines] : [])];
}

function describeGuarantee(guarantee: number | null): string {
  if (guarantee === null) return "no bound on its cost over the optimum is proved";
  // Rounded up, so that it is still true.
  return guarantee === 1 ? "optimal" : `proved within ${Math.ceil(guarantee * 100) / 100} times the optimum`;
}

function contentsOf(result: NamedResult): [count: number, noun: string, lines: string[]] {
  if ("links" in result) {
    const rows = result.links.map(([from, to, weight]) => [`${from} ─ ${to}`, formatNumber(weight)]);
    return [rows.length, "link", renderColumns([["LINK", "WEIGHT"], ...rows])];
  }
  if ("order" in result) return [result.order.length, "node", result.order];
  if ("centers" in result) return [result.centers.length, "centre", result.centers];
  const served = new Map(result.open.map((facility): [string, string[]] => [facility, []]));
  for (const [node, facility] of Object.entries(result.assignment)) served.get(facility)?.push(node);
  const lines = Array.from(served, ([facility, nodes]) => `${facility} serves ${nodes.join(", ")}`);
  return [served.size, "open site", lines];
}
