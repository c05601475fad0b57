import { type Logger, pino, stdTimeFunctions } from "pino";
import type { Output } from "../runtime/output.ts";

const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** JSON lines on standard error. */
export function createLogger(level: string, standardError: Output): Logger {
  const logger = pino(
    {
      level,
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      hooks: { streamWrite: escapeUnprintable },
    },
    standardError,
  );
  standardError.onDropped = (lineCount) =>
    logger.error({ lineCount }, "dropped log lines that could not be written");
  return logger;
}

/** JSON leaves C1 controls and direction marks raw, and terminals obey them. The line parses as before. */
function escapeUnprintable(line: string): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return line.replace(UNPRINTABLE, (character) => character.split("").map(escapeUnit).join(""));
}
