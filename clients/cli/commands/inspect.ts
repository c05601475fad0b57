import type { Command } from "commander";
import { listNames } from "../../../core/formats/links/weight-names.ts";
import type { Topology } from "../../../core/graph/topology.ts";
import { measureStretch, type Stretch } from "../../../core/index/hierarchy/stretch.ts";
import { buildIndexData, indexByteLength, openIndex } from "../../../core/index/network-index.ts";
import type { Network } from "../../../core/network/network.ts";
import { quote } from "../../../core/network/quote.ts";
import { type NetworkSummary, summarizeNetwork } from "../../../core/network/summary.ts";
import { globalOptions } from "../daemon.ts";
import { addNetworkArgument, loadNetwork, type NetworkOptions } from "../network-file.ts";
import { epsilonOption } from "../option-values.ts";
import { printJson, printLines, withProgress } from "../output.ts";
import { formatBytes, formatCount, formatNumber } from "../render/values.ts";

const SAMPLE_SIZE = 100_000;
/** Without labels or all pairs stored, each true distance takes a search. */
const SEARCHED_SAMPLE_SIZE = 2000;

interface IndexReport {
  indexBytes: number;
  stretch: Stretch;
}

const EXAMPLES = `
Examples:
  steiner inspect backbone.txt
  steiner inspect Abilene.gml.gz --weight hops
  steiner inspect links.csv --from-column here --to-column there --delay lag_us
  steiner inspect roads.gr --coordinates roads.co --no-index
  steiner generate fat-tree | steiner inspect - --json`;

export function addInspectCommand(program: Command): void {
  addNetworkArgument(program.command("inspect"))
    .summary("describe a network file")
    .description(
      "Read a network file as steinerd would, and report how it was understood, its shape, its warnings and its index's size and stretch.",
    )
    .addOption(epsilonOption())
    .option("--no-index", "skip building the index, which takes a while on a large network")
    .addHelpText("after", EXAMPLES)
    .action(inspect);
}

async function inspect(
  file: string,
  options: NetworkOptions & { index: boolean; epsilon?: number },
  command: Command,
): Promise<void> {
  const network = await loadNetwork(file, options);
  const summary = summarizeNetwork(network);
  if (globalOptions(command).json) {
    printJson({ ...summary, ...(options.index ? measureIndex(network.topology, options.epsilon) : {}) });
    return;
  }
  // Printed before the index is built, so that there is something to read meanwhile.
  printLines(describe(network, summary));
  if (options.index) printLines(describeIndex(measureIndex(network.topology, options.epsilon)));
}

function measureIndex(topology: Topology, epsilon?: number): IndexReport {
  const data = withProgress((onProgress) => buildIndexData(topology, { epsilon, onProgress }));
  const { hierarchy, metric } = openIndex(topology, data);
  const sampleSize = data.distances.kind === "search" ? SEARCHED_SAMPLE_SIZE : SAMPLE_SIZE;
  return { indexBytes: indexByteLength(data), stretch: measureStretch(hierarchy, metric, sampleSize) };
}

function describeIndex({ indexBytes, stretch: { bound, worstSampled, pairCount } }: IndexReport): string[] {
  const proved =
    bound === null ? "no proved bound, as meetings were capped" : `proved at most ${formatNumber(bound)}`;
  return [
    fact("index", formatBytes(indexBytes)),
    fact("stretch", `${worstSampled.toFixed(2)} at worst over ${formatCount(pairCount, "pair")}; ${proved}`),
  ];
}

function fact(label: string, value: string | number): string {
  return `${label.padEnd(13)}${value}`;
}

function describeRange(label: string, range: NetworkSummary["weights"], unit: string): string[] {
  return range ? [fact(label, `${formatNumber(range.min)} to ${formatNumber(range.max)}${unit}`)] : [];
}

function describeWeight({ weight, kind }: NetworkSummary): string[] {
  if (!weight)
    return [fact("weight", kind === "points" ? "the distance between points" : "as the file gives it")];
  const others = weight.offered.filter((name) => name !== weight.used).map(quote);
  return [
    fact("weight", quote(weight.used)),
    fact(
      "also offers",
      others.length > 0 ? `${others.join(", ")} (choose with --weight)` : "no other weight",
    ),
  ];
}

function describe({ names }: Network, summary: NetworkSummary): string[] {
  const { nodeCount, componentCount, largestComponentSize, tags } = summary;
  const sample = Array.from({ length: Math.min(3, nodeCount) }, (_, node) => {
    const label = names.labelOf(node);
    return quote(names.idOf(node)) + (label === null ? "" : ` or ${quote(label)}`);
  });
  const largest = componentCount > 1 ? ` (the largest has ${largestComponentSize} nodes)` : "";
  return [
    fact("format", summary.format),
    fact("read as", summary.reading?.slice(summary.format.length + 2) ?? ""),
    fact("nodes", `${nodeCount} (${sample.join(", ")}${nodeCount > sample.length ? ", ..." : ""})`),
    fact("links", summary.kind === "points" ? "between any two points" : summary.linkCount),
    ...describeRange("weights", summary.weights, ""),
    ...describeRange("delays", summary.delays, " ms"),
    ...describeRange("capacities", summary.capacities, " Mbit/s"),
    ...(tags.length > 0 ? [fact("tags", listNames(tags))] : []),
    fact("components", `${componentCount}${largest}`),
    fact("coordinates", summary.coordinates ?? "none"),
    ...describeWeight(summary),
    ...summary.warnings.map((warning) => fact("warning", warning)),
  ];
}
