import { closest } from "fastest-levenshtein";
import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import { type MethodName, methods } from "../../../core/protocol/methods.ts";
import { requireGroup, requireRole } from "../access/grant.ts";
import { DEFAULT_LIMITS } from "../limits.ts";
import { Activity } from "../metrics/activity.ts";
import { checkParams } from "./check-params.ts";
import { ControllerReads } from "./controller-reads.ts";
import { type Caller, handlers, type OpenServices, type Outcome, type Services } from "./handlers.ts";
import { METHOD_NOT_FOUND, RpcError } from "./rpc-error.ts";

const MAX_COMPARED_LENGTH = 64;

/** What `/readyz` reports. */
export type Readiness =
  | { readonly status: "starting" | "restoring" | "ready" | "store-unavailable" | "stopping" }
  | { readonly status: "waiting-for-store"; readonly reason: string }
  | { readonly status: "indexing"; readonly stage: string; readonly fraction: number };

/** The one door to the methods, whichever route a call came by. It is shut until the daemon is ready. */
export class Api {
  readonly activity = new Activity();
  private state: Readiness = { status: "starting" };
  private openServices: OpenServices | null = null;
  private readonly maxNameLength: number;

  constructor(maxNameLength = DEFAULT_LIMITS.maxNameLength) {
    this.maxNameLength = maxNameLength;
  }

  get isOpen(): boolean {
    return this.openServices !== null;
  }

  get readiness(): Readiness {
    return this.openServices?.store?.isAvailable === false ? { status: "store-unavailable" } : this.state;
  }

  get isCutOff(): boolean {
    return this.openServices?.store?.isCutOff ?? false;
  }

  open(services: Services): void {
    this.state = { status: "ready" };
    this.openServices = { ...services, reads: new ControllerReads(services.runtime) };
  }

  shut(why: Readiness): void {
    this.state = why;
    this.openServices = null;
  }

  /** Throws UNAVAILABLE while the door is shut. */
  services(): OpenServices {
    if (this.openServices) return this.openServices;
    throw new SteinerError(
      "UNAVAILABLE",
      `the daemon is ${this.state.status}; try again when /readyz passes`,
    );
  }

  /** A refusal may be thrown or come as a rejection: the busiest path is spared a promise. */
  call<M extends MethodName>(method: M, params: object | undefined, caller: Caller): Promise<Outcome<M>> {
    requireRole(caller.grant, methods[method].role, method);
    const checked = checkParams(method, params);
    const { group, holder, key } = checked as { group?: string; holder?: string; key?: string };
    if (group !== undefined) requireGroup(caller.grant, group);
    // A group stored under a higher limit can still be read and deleted.
    if (method !== "group.get" && method !== "group.delete") this.checkLength("group", group);
    this.checkLength("holder", holder);
    this.checkLength("key", key);
    return handlers[method](checked, this.services(), caller);
  }

  private checkLength(parameter: string, name: string | undefined): void {
    const limit = this.maxNameLength;
    if (name === undefined || name.length <= limit) return;
    const message = `${parameter} ${quote(name)} is over the limit of ${limit} characters; use a shorter one`;
    throw new SteinerError("LIMIT", message, { limit });
  }
}

export function findMethod(name: string): MethodName {
  if (Object.hasOwn(methods, name)) return name as MethodName;
  const nearest = closest(name.slice(0, MAX_COMPARED_LENGTH), Object.keys(methods));
  throw new RpcError(METHOD_NOT_FOUND, `there is no method ${quote(name)}; the nearest is ${nearest}`);
}
