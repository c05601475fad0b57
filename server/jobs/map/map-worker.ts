import { parentPort, workerData } from "node:worker_threads";
import { layOut } from "../../../core/network/layout/lay-out.ts";
import type { Network } from "../../../core/network/network.ts";
import { type NamesData, NodeNames } from "../../../core/network/node-names.ts";
import type { Result } from "../../../core/protocol/methods.ts";

export interface MapSource extends Pick<Network, "topology" | "coordinates" | "isMatrix"> {
  readonly names: NamesData;
}

const source = workerData as MapSource;
const names = new NodeNames(source.names.ids, source.names.labels);
const { x, y, links, geographic, isComputed } = layOut(source);
const labels = Array.from(x, (_, node) => names.labelOf(node));
const map: Result<"network.map"> = {
  kind: source.topology.kind,
  ids: Array.from(x, (_, node) => names.idOf(node)),
  labels: labels.some((label) => label !== null) ? labels : null,
  x: Array.from(x),
  y: Array.from(y),
  links: Array.from(links),
  geographic,
  isComputed,
};
parentPort?.postMessage({ result: JSON.stringify(map) });
