// The runs of joins and leaves in repetita/cases.json, whose optima an exact solver found.
import { readFileSync } from "node:fs";
import path from "node:path";
import { PolicyTree, readNetwork } from "../../core/public/index.ts";

/** As the solver read it: each link by its first row, with the delay as written. */
export function operatorMap(folder, map, byHops, capacity = "") {
  const rows = new Map();
  for (const line of readFileSync(path.join(folder, `${map}.graph`), "utf8").split("\n")) {
    const [, from, to, weight, , delay] = line.trim().split(/\s+/);
    const key = [from, to].sort().join();
    if (delay && /^\d+$/.test(from) && !rows.has(key))
      rows.set(key, [from, to, byHops ? 1 : weight, delay, capacity]);
  }
  return readNetwork(["from,to,weight,delay,capacity", ...rows.values()].join("\n"));
}

/** The last cost over the optimum, and the links changed by an update. */
export function runCase(folder, { map, hops, policy, source, events, optimum }, slack) {
  const network = operatorMap(folder, map, hops);
  const tree = new PolicyTree(network, { source: network.names.resolve(source), policy, slack });
  const counts = events.split(" ").map((event) => {
    tree[event[0] === "+" ? "join" : "leave"]([network.names.resolve(event.slice(1))]);
    const { added, removed, backup } = tree.takeChanges();
    return added.length + removed.length + backup.added.length + backup.removed.length;
  });
  const changed = counts.reduce((sum, count) => sum + count) / counts.length;
  return { ratio: (tree.cost + tree.backupCost) / optimum, changed };
}
