import { MAX_DESCRIBED_NODES } from "../../core/protocol/messages.ts";
import type { Result, SteinerClient } from "../sdk/index.ts";

/** `network.nodes` for any number of ids or labels. */
export async function describeNodes(
  client: SteinerClient,
  names: readonly string[],
): Promise<Result<"network.nodes">> {
  const ask = (start: number) =>
    client.call("network.nodes", { nodes: names.slice(start, start + MAX_DESCRIBED_NODES) });
  const described = await ask(0);
  for (let start = MAX_DESCRIBED_NODES; start < names.length; start += MAX_DESCRIBED_NODES)
    described.nodes.push(...(await ask(start)).nodes);
  return described;
}
