import type { Logger } from "pino";
import type { Position } from "../../core/protocol/messages.ts";
import type { SessionLog } from "./session-log.ts";
import type { SessionState } from "./state/group-state.ts";

/** The diffs that lead from `since` to `tree`. Null when the whole tree has to do instead. */
export async function readMissedDiffs(
  log: SessionLog,
  since: Position,
  { tree, marks }: Pick<SessionState, "tree" | "marks">,
  logger: Pick<Logger, "warn">,
): Promise<string[] | null> {
  if (since.epoch !== tree.epoch) return null;
  try {
    return await log.readDiffs(marks, since, tree.version);
  } catch (error) {
    logger.warn({ err: error, group: tree.group }, "could not read missed diffs");
    return null;
  }
}
