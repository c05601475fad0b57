// Other kinds of network, which show whether the figures on roads carry over.

import { buildIndex } from "../../core/index/network-index.ts";
import { generateNetwork } from "../../core/simulation/generators/generate.ts";
import { reportChurn } from "./graph-rows.ts";
import { readTopology } from "./networks.ts";
import { dataOrSkip } from "./report.ts";

const generated = (kind, nodeCount) => buildIndex(generateNetwork(kind, { nodeCount }).topology);

reportChurn("Geometric graph", generated("geometric", 30_000), 1000);
reportChurn("Grid", generated("grid", 10_000), 300);
const file = dataOrSkip("Sprint: churn", "rocketfuel/1239.latencies.intra");
if (file) reportChurn("Sprint", buildIndex(readTopology(file)), 50);
