import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { choicesIn, readNetwork } from "../../core/formats/read-network.ts";
import { readOpeningCosts } from "../../core/formats/tables/opening-costs.ts";
import { isPacked } from "../../core/formats/text/packed.ts";
import { noEdges } from "../../core/graph/edge-list.ts";
import { buildGraph } from "../../core/graph/graph.ts";
import { networkFingerprint } from "../../core/network/fingerprint.ts";
import type { Network } from "../../core/network/network.ts";
import { NodeNames } from "../../core/network/node-names.ts";
import { InputError } from "../../core/protocol/errors.ts";
import { demoNetwork } from "../../core/simulation/generators/demo.ts";
import { buffersIn, runWorker } from "../jobs/run-worker.ts";
import type { NetworkSource, ParsedNetwork } from "./network-worker.ts";
import type { Options } from "./options.ts";

const CAUSE_BY_CODE: Partial<Record<string, string>> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder, not a file",
  EACCES: "permission to read it is denied",
};

/** Less than this is parsed in about the time that a thread takes to start. */
const LEAST_BYTES_FOR_WORKER = 2 ** 18;

export interface LoadedNetwork {
  readonly network: Network;
  readonly fingerprint: string;
}

/** A large file is parsed off the event loop. */
export async function loadNetwork(options: Options, signal: AbortSignal): Promise<LoadedNetwork> {
  const source = await readSource(options);
  if (source && mayBeLarge(source)) return parseInWorker(source, signal);
  const builtIn = options.emptyNetwork ? emptyNetwork : demoNetwork;
  const network = source ? readNetwork(source.bytes, source.options) : builtIn();
  return { network, fingerprint: networkFingerprint(network) };
}

/** Each node's cost in the `--opening-costs` file, when there is one. */
export async function loadOpeningCosts(
  { openingCosts: fileName }: Options,
  { names }: Network,
): Promise<Float64Array | undefined> {
  return fileName === undefined ? undefined : readOpeningCosts(await readInput(fileName), fileName, names);
}

function emptyNetwork(): Network {
  const topology = buildGraph(0, noEdges());
  return { topology, names: new NodeNames([]), coordinates: null, format: "empty", warnings: [] };
}

function mayBeLarge({ bytes, options }: NetworkSource): boolean {
  const files = options.coordinates ? [bytes, options.coordinates.bytes] : [bytes];
  return files.some((file) => file.length >= LEAST_BYTES_FOR_WORKER || isPacked(file));
}

async function parseInWorker(source: NetworkSource, signal: AbortSignal): Promise<LoadedNetwork> {
  // A small file may lie in Node's pool of buffers, which cannot be handed over.
  const transferList = buffersIn(source).filter((buffer) => buffer.byteLength >= LEAST_BYTES_FOR_WORKER);
  const script = new URL("./network-worker.js", import.meta.url);
  const { names, fingerprint, ...rest } = await runWorker<ParsedNetwork>(script, source, {
    signal,
    transferList,
  });
  return { network: { ...rest, names: new NodeNames(names.ids, names.labels) }, fingerprint };
}

async function readSource(options: Options): Promise<NetworkSource | null> {
  const { network: fileName, format, coordinates } = options;
  if (fileName === undefined) return null;
  const bytes = await readInput(fileName);
  const coordinatesFile = coordinates ?? coordinatesBeside(fileName);
  const positions = coordinatesFile
    ? { bytes: await readInput(coordinatesFile), fileName: coordinatesFile }
    : undefined;
  return { bytes, options: { ...choicesIn(options), fileName, format, coordinates: positions } };
}

function coordinatesBeside(fileName: string): string | null {
  const stem = fileName.replace(/\.gr(\.gz|\.bz2)?$/, "");
  return stem === fileName
    ? null
    : ([`${stem}.co`, `${stem}.co.gz`, `${stem}.co.bz2`].find(existsSync) ?? null);
}

async function readInput(fileName: string): Promise<Uint8Array> {
  try {
    return await readFile(fileName);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new InputError(`${fileName}: ${CAUSE_BY_CODE[code] ?? message}`);
  }
}
