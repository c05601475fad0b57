import { SteinerError } from "../../../core/protocol/errors.ts";
import { Activity } from "./activity.ts";
import { ControllerReads } from "./controller-reads.ts";
import type { OpenServices, Services } from "./handlers.ts";

/** What `/readyz` reports. */
export type Readiness =
  | { readonly status: "starting" | "restoring" | "ready" | "store-unavailable" | "stopping" }
  | { readonly status: "waiting-for-store"; readonly reason: string }
  | { readonly status: "indexing"; readonly stage: string; readonly fraction: number };

/** What the methods work with, and how the daemon is doing. It is shut until the daemon is ready. */
export class Api {
  readonly activity = new Activity();
  private state: Readiness = { status: "starting" };
  private openServices: OpenServices | null = null;

  get isOpen(): boolean {
    return this.openServices !== null;
  }

  get readiness(): Readiness {
    return this.openServices?.store?.isAvailable === false ? { status: "store-unavailable" } : this.state;
  }

  get isCutOff(): boolean {
    return this.openServices?.store?.isCutOff ?? false;
  }

  get whyShut(): string {
    return `the daemon is ${this.state.status}; try again when /readyz passes`;
  }

  open(services: Services): void {
    this.state = { status: "ready" };
    this.openServices = { ...services, reads: new ControllerReads(services.runtime) };
  }

  shut(why: Readiness): void {
    this.state = why;
    this.openServices = null;
  }

  /** Throws UNAVAILABLE while it is shut. */
  services(): OpenServices {
    if (this.openServices) return this.openServices;
    throw new SteinerError("UNAVAILABLE", this.whyShut);
  }
}
