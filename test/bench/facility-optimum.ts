import loadHighs from "highs";
import type { Metric } from "../../core/graph/metric.ts";

const highs = await loadHighs();

/** The least cost of serving the clients when node i opens at costs[i], as an integer program. */
export function facilityOptimum(
  metric: Metric,
  clients: readonly number[],
  costs: readonly number[],
): number {
  const objective = costs.map((cost, site) => `${cost} y${site}`);
  const constraints: string[] = [];
  for (const client of clients) {
    const distances = costs.map((_, site) => metric.distance(client, site));
    // No optimum sends a client farther than a facility of its own would cost it.
    const alone = Math.min(...costs.map((cost, site) => cost + distances[site]));
    const sites = [...costs.keys()].filter((site) => distances[site] <= alone);
    for (const site of sites) {
      objective.push(`${distances[site]} x${client}_${site}`);
      constraints.push(`x${client}_${site} - y${site} <= 0`);
    }
    constraints.push(`${sites.map((site) => `x${client}_${site}`).join("\n+ ")} = 1`);
  }
  const binaries = costs.map((_, site) => `y${site}`);
  const lines = [
    "Minimize",
    objective.join("\n+ "),
    "Subject To",
    ...constraints,
    "Binary",
    ...binaries,
    "End",
  ];
  const solution = highs.solve(lines.join("\n"), { mip_rel_gap: 0 });
  if (solution.Status !== "Optimal") throw new Error(`HiGHS ended with "${solution.Status}"`);
  return solution.ObjectiveValue;
}
