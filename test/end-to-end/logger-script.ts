import { pathToFileURL } from "node:url";
import { projectPath } from "../support/environment.ts";

const urlOf = (file) => JSON.stringify(pathToFileURL(projectPath(`dist/server/${file}`)).href);

/** The start of a program whose `logger` writes to standard error as the daemon's does. */
export const LOGGER_SCRIPT = `import { Output } from ${urlOf("runtime/output.js")};
  import { SystemRuntime } from ${urlOf("runtime/system.js")};
  import { createLogger } from ${urlOf("startup/logger.js")};
  const logger = createLogger("info", new Output(2, new SystemRuntime()));`;
