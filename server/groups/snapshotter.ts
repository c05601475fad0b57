import { runSteps, type Steps, waitFor } from "../runtime/scheduler.ts";
import { readMissedDiffs } from "./missed-diffs.ts";
import type { SessionContext } from "./session-context.ts";
import type { SessionEditor } from "./session-editor.ts";
import type { SessionLog } from "./session-log.ts";
import { ignore } from "./step-helpers.ts";

/** Saves one group's snapshots, one at a time, beside its requests. */
export class Snapshotter {
  /** The snapshot under way. It never rejects. */
  saving: Promise<void> | null = null;
  private readonly context: SessionContext;

  constructor(context: SessionContext) {
    this.context = context;
  }

  /** Holds up the queue only to capture the state, and on the rare occasion that diffs are copied. */
  *start(editor: SessionEditor, log: SessionLog): Steps {
    const { logger } = this.context;
    const { state } = editor;
    const { group } = state.tree;
    if (state.marks.pinsTooMuch(state.tree.version, state.sequence)) {
      const since = { epoch: state.tree.epoch, version: state.marks.oldest[0] };
      const diffs = yield* waitFor(
        log.allStored().then(() => readMissedDiffs(log, since, state, logger), ignore),
      );
      if (diffs) yield* editor.copyDiffs(since.version, diffs);
    }
    const { sequence } = state;
    const keepFrom = state.marks.oldest[1];
    state.keys.dropExpired(editor.now());
    this.saving = runSteps(state.captureSnapshot(this.context.store.writableFormat))
      .then(({ text, format }) => log.saveSnapshot({ sequence, text }, keepFrom, format))
      .catch((error) => {
        if (!log.failure) logger.error({ err: error, group }, "snapshot failed");
      })
      .finally(() => {
        this.saving = null;
      });
  }
}
