import type { Logger } from "pino";
import { ignore } from "../runtime/lock.ts";
import type { Runtime } from "../runtime/runtime.ts";

const BAR_WIDTH = 30;
const LOG_INTERVAL_MS = 2000;
const CLEAR_LINE = "\r\x1b[K";

export interface Progress {
  update(stage: string, fraction: number): void;
  end(): void;
}

export interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** A bar on a terminal. Anywhere else, an occasional log line, so that every line stays JSON. */
export function showProgress(terminal: Terminal, logger: Logger, runtime: Runtime): Progress {
  return terminal.isTTY && logger.isLevelEnabled("info")
    ? progressBar(terminal)
    : progressLog(logger, runtime);
}

function progressBar(terminal: Terminal): Progress {
  return {
    update(stage, fraction) {
      const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
      const line = `indexing [${bar}] ${String(Math.floor(fraction * 100)).padStart(3)}% ${stage}`;
      // A line that wraps cannot be redrawn.
      terminal.write(CLEAR_LINE + line.slice(0, (terminal.columns || 80) - 1));
    },
    end: () => void terminal.write(CLEAR_LINE),
  };
}

function progressLog(logger: Logger, runtime: Runtime): Progress {
  let loggedAtMs = runtime.steadyMs();
  return {
    update(stage, fraction) {
      if (runtime.steadyMs() - loggedAtMs < LOG_INTERVAL_MS) return;
      loggedAtMs = runtime.steadyMs();
      logger.info({ stage, percent: Math.floor(fraction * 100) }, "indexing");
    },
    end: ignore,
  };
}
