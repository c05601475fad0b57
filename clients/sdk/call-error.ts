import type { ErrorReason } from "../../core/protocol/errors.ts";

/** The daemon's reasons, and two for JSON-RPC's own error codes. */
export type CallErrorReason = ErrorReason | "INVALID_CALL" | "INTERNAL";

/** A failed call. A timeout or a lost connection is UNAVAILABLE: a write may or may not have applied. */
export class CallError extends Error {
  override readonly name = "CallError";
  readonly reason: CallErrorReason;
  /** What the daemon sent beside `reason` in `error.data`. */
  readonly details: Readonly<Record<string, unknown>>;

  constructor(reason: CallErrorReason, message: string, details: Record<string, unknown> = {}) {
    super(message);
    this.reason = reason;
    this.details = details;
  }
}

export interface WireError {
  code: number;
  message: string;
  data?: { reason?: ErrorReason };
}

const MALFORMED_CALL_CODES = [-32700, -32600, -32601, -32602];

export function fromWireError({ code, message, data }: WireError): CallError {
  const { reason, ...details } = data ?? {};
  const fallback = MALFORMED_CALL_CODES.includes(code) ? "INVALID_CALL" : "INTERNAL";
  return new CallError(reason ?? fallback, message, details);
}
