import type { Logger } from "pino";
import { SteinerError } from "../../../core/protocol/errors.ts";

export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
export const METHOD_NOT_FOUND = -32601;
export const INVALID_PARAMS = -32602;
export const INTERNAL_ERROR = -32603;
/** A well-formed request that was refused; `data.reason` says why. */
export const REFUSED = -32000;

/** A malformed call. */
export class RpcError extends Error {
  override readonly name = "RpcError";

  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export interface ErrorObject {
  readonly code: number;
  readonly message: string;
  readonly data?: Readonly<Record<string, unknown>>;
}

/** What the client is told. An unforeseen error goes to the log instead, since it may hold anything. */
export function toErrorObject(error: unknown, logger: Logger): ErrorObject {
  if (error instanceof SteinerError) {
    return { code: REFUSED, message: error.message, data: { ...error.details, reason: error.reason } };
  }
  if (error instanceof RpcError) return { code: error.code, message: error.message };
  logger.error({ err: error }, "a request failed unexpectedly");
  return { code: INTERNAL_ERROR, message: "internal error; the daemon's log has the cause" };
}
