import { readOpeningCosts } from "../../../core/formats/tables/opening-costs.ts";
import type { Topology } from "../../../core/graph/topology.ts";
import { UnusableIndexError } from "../../../core/index/file/header.ts";
import { unpackIndex } from "../../../core/index/file/index-file.ts";
import { buildIndex, type NetworkIndex, openIndex } from "../../../core/index/network-index.ts";
import { InputError, SteinerError } from "../../../core/protocol/errors.ts";
import { NamedQueries, type NamedResult } from "../../../core/solvers/named-queries.ts";
import { CallError } from "../../sdk/index.ts";
import { readInput } from "../files.ts";
import { loadNetwork } from "../network-file.ts";
import { printNote, withProgress } from "../output.ts";
import { gatherQuery, type Problem, type SolveFlags } from "./query-flags.ts";

export async function solveOffline(
  file: string,
  problem: Problem,
  given: readonly string[],
  flags: SolveFlags,
): Promise<NamedResult> {
  const { names, topology, isMatrix, warnings } = await loadNetwork(file, flags);
  for (const warning of warnings) printNote(`warning: ${warning}`);
  const allNodes = flags.all ? Array.from({ length: names.count }, (_, node) => names.idOf(node)) : undefined;
  const query = await gatherQuery(problem, given, flags, allNodes);
  const { openingCosts: costsFile } = flags;
  const costByNode =
    costsFile === undefined ? undefined : readOpeningCosts(await readInput(costsFile), costsFile, names);
  try {
    // A mistyped node should show before the long part.
    for (const id of "pairs" in query.params ? query.params.pairs.flat() : query.params.nodes)
      names.resolve(id);
    const queries = new NamedQueries({ names, isMatrix, costByNode }, await obtainIndex(topology, flags));
    const deadlineMs = performance.now() + (flags.timeLimit ?? Infinity);
    return queries.solve(query, () => performance.now() >= deadlineMs);
  } catch (error) {
    // A script sees the same refusal as from a daemon.
    throw error instanceof SteinerError ? new CallError(error.reason, error.message, error.details) : error;
  }
}

async function obtainIndex(topology: Topology, { index: file, epsilon }: SolveFlags): Promise<NetworkIndex> {
  if (file === undefined) return withProgress((onProgress) => buildIndex(topology, { epsilon, onProgress }));
  const bytes = await readInput(file);
  try {
    // A small file may lie anywhere in Node's pool of buffers.
    const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
    return openIndex(topology, unpackIndex(topology, aligned, { epsilon }));
  } catch (error) {
    if (!(error instanceof UnusableIndexError)) throw error;
    throw new InputError(
      `--index ${file} cannot be used: ${error.message}; give the options that it was built with, or run steiner index again`,
    );
  }
}
