import type { Choices } from "../../../core/formats/format.ts";
import { endPairs } from "../../../core/formats/links/end-names.ts";
import { CHOICE_NAMES } from "../../../core/formats/read-network.ts";
import { readFacilities } from "../../../core/formats/tables/opening-costs.ts";
import { forEachRow, sniffTable } from "../../../core/formats/tables/table.ts";
import { Source } from "../../../core/formats/text/source.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import type { NamedQuery } from "../../../core/solvers/named-queries.ts";
import { readInput } from "../files.ts";
import { gatherNodes } from "../membership.ts";

export const PROBLEMS = ["tree", "forest", "tour", "median", "center", "facilities"] as const;
export type Problem = (typeof PROBLEMS)[number];

export interface SolveFlags extends Choices {
  file?: string;
  k?: number;
  pairs?: string;
  facilities?: string;
  openingCost?: number;
  polish: boolean;
  /** In milliseconds. */
  timeLimit?: number;
  network?: string;
  all?: boolean;
  format?: string;
  index?: string;
  epsilon?: number;
  openingCosts?: string;
}

type Flag = keyof SolveFlags;

const OFFLINE_FLAGS: readonly Flag[] = ["all", "format", ...CHOICE_NAMES, "index", "epsilon", "openingCosts"];
const SITE_FLAGS: readonly Flag[] = ["facilities", "openingCost", "openingCosts"];
const PATH_FLAGS: readonly Flag[] = ["network", "pairs", "facilities", "openingCosts"];
const PROBLEMS_BY_FLAG: readonly [Flag, readonly Problem[]][] = [
  ["k", ["median", "center"]],
  ["pairs", ["forest"]],
  ["all", PROBLEMS.filter((problem) => problem !== "forest")],
  ...SITE_FLAGS.map((flag): [Flag, Problem[]] => [flag, ["facilities"]]),
];

const spell = (flag: Flag): string => `--${flag.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** Refuses flags that would be ignored, before any file is read. */
export function checkFlags(problem: Problem, given: readonly string[], flags: SolveFlags): void {
  const has = (flag: Flag): boolean => flags[flag] !== undefined;
  for (const [flag, problems] of PROBLEMS_BY_FLAG) {
    if (has(flag) && !problems.includes(problem))
      throw new InputError(`${spell(flag)} is for ${problems.join(", ")}, not for ${problem}`);
  }
  const offlineFlag = OFFLINE_FLAGS.find(has);
  if (offlineFlag && !has("network")) throw new InputError(`${spell(offlineFlag)} needs --network`);
  const siteFlagCount = SITE_FLAGS.filter(has).length;
  if (siteFlagCount > 1 || (siteFlagCount === 0 && problem === "facilities" && has("network"))) {
    throw new InputError(`give one of ${SITE_FLAGS.map(spell).join(", ")}`);
  }
  if (flags.all && (given.length > 0 || has("file"))) throw new InputError("give --all or nodes, not both");
  const pipesNodes = given.includes("-") || flags.file === "-";
  if (PATH_FLAGS.filter((flag) => flags[flag] === "-").length + Number(pipesNodes) > 1) {
    throw new InputError("only one input can come from standard input");
  }
}

/** `allNodes` stands in for the nodes of the command line. */
export async function gatherQuery(
  problem: Problem,
  given: readonly string[],
  flags: SolveFlags,
  allNodes?: string[],
): Promise<NamedQuery> {
  const effort = { polish: flags.polish, timeLimitMs: flags.timeLimit };
  if (problem === "forest") {
    return { method: "solve.forest", params: { pairs: await gatherPairs(given, flags), ...effort } };
  }
  const params = { nodes: allNodes ?? (await gatherNodes(given, flags.file)), ...effort };
  if (problem === "tree" || problem === "tour") return { method: `solve.${problem}`, params };
  if (problem === "facilities") {
    const { facilities: path, openingCost } = flags;
    const facilities = path === undefined ? undefined : readFacilities(await readInput(path), path);
    return { method: "solve.facilities", params: { ...params, facilities, openingCost } };
  }
  if (flags.k === undefined) throw new InputError(`${problem} needs -k, the most centres to choose`);
  return { method: `solve.${problem}`, params: { ...params, k: flags.k } };
}

async function gatherPairs(given: readonly string[], flags: SolveFlags): Promise<[string, string][]> {
  const hasOnlyTable = flags.pairs !== undefined && given.length === 0 && flags.file === undefined;
  const nodes = hasOnlyTable ? [] : await gatherNodes(given, flags.file);
  if (nodes.length % 2 === 1) {
    throw new InputError(
      `a forest takes its nodes two at a time, and ${JSON.stringify(nodes.at(-1))} is left over; --pairs reads a table`,
    );
  }
  const pairs: [string, string][] = [];
  for (let at = 0; at < nodes.length; at += 2) pairs.push([nodes[at], nodes[at + 1]]);
  if (flags.pairs === undefined) return pairs;
  const table = sniffTable(new Source(await readInput(flags.pairs), flags.pairs));
  const [ends] = endPairs(table.header);
  forEachRow(table, (row) => {
    if (!ends) row.expect(2, "from,to");
    pairs.push([row.id(ends?.from ?? 0), row.id(ends?.to ?? 1)]);
  });
  return pairs;
}
