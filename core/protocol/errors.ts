/** Why a well-formed request was refused. On the wire this is `error.data.reason`. */
export type ErrorReason =
  | "UNKNOWN_NODE"
  | "UNKNOWN_GROUP"
  | "GROUP_EXISTS"
  | "UNREACHABLE"
  | "INFEASIBLE"
  | "IS_SOURCE"
  | "NO_SOURCE"
  | "KEY_REUSED"
  | "LIMIT"
  | "FORBIDDEN"
  | "UNAVAILABLE";

/** A refused request. After UNAVAILABLE a write may have applied; after any other reason nothing changed. */
export class SteinerError extends Error {
  override readonly name = "SteinerError";
  readonly reason: ErrorReason;
  /** Facts for programs, sent beside `reason` in `error.data`. */
  readonly details: Readonly<Record<string, unknown>>;

  constructor(reason: ErrorReason, message: string, details: Record<string, unknown> = {}) {
    super(message);
    this.reason = reason;
    this.details = details;
  }
}

/** A file, flag or stored state that cannot be used as it is. The commands exit with status 2 on it. */
export class InputError extends Error {
  override readonly name = "InputError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
