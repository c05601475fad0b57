// The two ways to store holds. Format 1 repeats a hold for each node, and format 2 lists a hold's nodes.
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";

import { FIRST_FORMAT } from "../../stores/manifest.ts";
import { type Hold, type HoldRun, Holds, type Release, UNNAMED_HOLDER } from "../state/holds.ts";

export const HOLD_RUNS_FORMAT = 2;
/** Repeats of holders up to this length are not worth shutting the first release out of the store. */
const HARMLESS_REPEATS_LENGTH = 4096;

/** In a record. */
export interface HoldFacts {
  /** Without the plain holds that the diff implies. */
  holds?: [node: string, ...change: Hold | Release][];
  holdRuns?: HoldRun[];
}

/** In a snapshot. Beside `holdRuns`, `holds` lists only a source that has none. */
export interface StoredHolds {
  format: number;
  holds: [node: string, holds: Hold[]][];
  holdRuns?: HoldRun[];
}

/** How much format 1 would spend on repeating the holders. */
export function repeatsLength(runs: readonly HoldRun[]): number {
  return runs.reduce((sum, [[holder], nodes]) => sum + holder.length * (nodes.length - 1), 0);
}

function wantsRuns(runs: readonly HoldRun[], writableFormat: number): boolean {
  return writableFormat >= HOLD_RUNS_FORMAT && repeatsLength(runs) > HARMLESS_REPEATS_LENGTH;
}

export function toHoldFacts(runs: HoldRun[], writableFormat: number): HoldFacts & { format?: number } {
  if (wantsRuns(runs, writableFormat)) return { format: HOLD_RUNS_FORMAT, holdRuns: runs };
  return { holds: runs.flatMap(([change, nodes]) => nodes.map((node) => [node, ...change])) };
}

export function fromHoldFacts({ holds = [], holdRuns }: HoldFacts): HoldRun[] {
  if (holdRuns) return holdRuns;
  const runs: HoldRun[] = [];
  for (const [node, ...change] of holds) {
    const last = runs.at(-1);
    if (last?.[0].length === change.length && last[0].every((field, at) => field === change[at]))
      last[1].push(node);
    else runs.push([change, [node]]);
  }
  return runs;
}

export function* toStoredHolds(byNode: Holds["byNode"], writableFormat: number): Pausing<StoredHolds> {
  const listed: StoredHolds["holds"] = [];
  const nodesByHold = new Map<Hold, string[]>();
  let handled = 0;
  for (const [node, holds] of byNode) {
    listed.push([node, [...holds.values()]]);
    for (const hold of holds.values()) {
      if (!nodesByHold.get(hold)?.push(node)) nodesByHold.set(hold, [node]);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  const holdRuns = [...nodesByHold];
  if (!wantsRuns(holdRuns, writableFormat)) return { format: FIRST_FORMAT, holds: listed };
  return { format: HOLD_RUNS_FORMAT, holds: listed.filter(([, holds]) => holds.length === 0), holdRuns };
}

export function* fromStoredHolds({ holds: listed, holdRuns = [] }: StoredHolds): Pausing<Holds> {
  const holds = new Holds();
  const runs = new Map<string, HoldRun>();
  let handled = 0;
  for (const [node, ofNode] of listed) {
    if (ofNode.length === 0) holds.apply(node, [UNNAMED_HOLDER, null], true);
    for (const hold of ofNode) {
      const text = JSON.stringify(hold);
      if (!runs.get(text)?.[1].push(node)) runs.set(text, [hold, [node]]);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  const seen = new Set<string>();
  for (const [hold, nodes] of [...runs.values(), ...holdRuns]) {
    for (const node of nodes) {
      holds.apply(node, hold, seen.has(node));
      seen.add(node);
      if (++handled % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  return holds;
}
