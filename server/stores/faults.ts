import { messageOf, SteinerError } from "../../core/protocol/errors.ts";

export const codeOf = (error: unknown): unknown =>
  error instanceof Error && "code" in error ? error.code : undefined;

/** A write that the store has answered, and surely not taken. After any other failure it may have. */
export class RefusedWrite extends SteinerError {}

export function unavailable(cause: unknown): SteinerError {
  if (cause instanceof SteinerError) return cause;
  return new SteinerError("UNAVAILABLE", `The store is unavailable (${messageOf(cause)}). Retry shortly.`);
}

export function damagedGroup(group: string): SteinerError {
  return new SteinerError(
    "UNAVAILABLE",
    `The stored data of group ${JSON.stringify(group)} is damaged. Restore a backup, or delete the group.`,
    { group, damaged: true },
  );
}

export function formatHeldBack(what: string, format: number): SteinerError {
  const message =
    `${what} needs storage format ${format}, which a daemon of an earlier release on this Redis cannot read; ` +
    "upgrade or stop that daemon, then retry";
  return new SteinerError("UNAVAILABLE", message, { format });
}

export const isFull = (error: unknown): error is SteinerError =>
  error instanceof SteinerError && error.details.full === true;
