import { parentPort, workerData } from "node:worker_threads";
import { type ReadOptions, readNetwork } from "../../core/formats/read-network.ts";
import { networkFingerprint } from "../../core/network/fingerprint.ts";
import type { Network } from "../../core/network/network.ts";
import type { NamesData } from "../../core/network/node-names.ts";
import { buffersIn } from "../jobs/run-worker.ts";

export interface NetworkSource {
  readonly bytes: Uint8Array;
  readonly options: ReadOptions;
}

/** A network as plain data, which can leave a thread. */
export interface ParsedNetwork extends Omit<Network, "names"> {
  readonly names: NamesData;
  readonly fingerprint: string;
}

const { bytes, options } = workerData as NetworkSource;
const network = readNetwork(bytes, options);
const { names, ...rest } = network;
const result: ParsedNetwork = { ...rest, names: names.toData(), fingerprint: networkFingerprint(network) };
parentPort?.postMessage({ result }, buffersIn(result));
