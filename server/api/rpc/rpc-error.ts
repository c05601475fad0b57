import type { Logger } from "pino";
import { SteinerError } from "../../../core/protocol/errors.ts";

export const CODES = {
  PARSE_ERROR: -32700,
  INVALID_REQUEST: -32600,
  METHOD_NOT_FOUND: -32601,
  INVALID_PARAMS: -32602,
  INTERNAL_ERROR: -32603,
};
/** A well-formed request that was refused; `data.reason` says why. */
export const REFUSED = -32000;

/** A malformed call. */
export class RpcError extends Error {
  override readonly name = "RpcError";

  constructor(
    readonly reason: keyof typeof CODES,
    message: string,
  ) {
    super(message);
  }
}

/** What the client is told. An unforeseen error goes to the log instead, since it may hold anything. */
export function toErrorObject(
  error: unknown,
  logger: Logger,
): { code: number; message: string; data?: object } {
  if (error instanceof SteinerError) {
    return { code: REFUSED, message: error.message, data: { ...error.details, reason: error.reason } };
  }
  if (error instanceof RpcError) return { code: CODES[error.reason], message: error.message };
  logger.error({ err: error }, "a request failed unexpectedly");
  return { code: CODES.INTERNAL_ERROR, message: "internal error; the daemon's log has the cause" };
}
