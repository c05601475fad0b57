import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import type { Logger } from "pino";
import { InputError } from "../../../core/protocol/errors.ts";
import { Gate, type GateOptions, isLoopback } from "./gate.ts";
import { Tokens } from "./tokens.ts";

/** The tokens, the certificate and its key are names of files. */
export interface AccessOptions extends Omit<GateOptions, "tokens"> {
  readonly tokens?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
}

export interface Access {
  readonly gate: Gate;
  readonly tls?: { readonly cert: string; readonly key: string };
}

/** Reads the tokens and the certificate. It throws an `InputError` before any port is open. */
export function loadAccess(options: AccessOptions, logger: Logger): Access {
  const tokens = options.tokens ? new Tokens(read("--tokens", options.tokens), "the tokens file") : undefined;
  const gate = new Gate({ ...options, tokens });
  const tls = loadTls(options);
  for (const warning of tokens?.warnings ?? []) logger.warn(warning);
  if (!isLoopback(options.host)) {
    if (!tokens) logger.warn("anyone who can reach this port may change every group and link");
    else if (!tls) logger.warn("tokens cross the network unencrypted; give --tls-cert and --tls-key");
  }
  return { gate, tls };
}

function loadTls({ tlsCert, tlsKey }: AccessOptions): Access["tls"] {
  if (!tlsCert || !tlsKey) return undefined;
  const tls = { cert: read("--tls-cert", tlsCert), key: read("--tls-key", tlsKey) };
  try {
    if (!tls.cert || !tls.key) throw new Error("a file is empty");
    createSecureContext(tls);
  } catch (error) {
    const cause = (error as Error).message;
    throw new InputError(
      `--tls-cert and --tls-key must be a certificate and its unencrypted key, as PEM: ${cause}`,
    );
  }
  return tls;
}

/** The path is not repeated: a secret given in its place would reach the log. */
function read(flag: string, file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    throw new InputError(`cannot read the file that ${flag} names: ${(error as NodeJS.ErrnoException).code}`);
  }
}
