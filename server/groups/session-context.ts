import type { Logger } from "pino";
import type { Network } from "../../core/network/network.ts";
import type { LiveNetwork } from "../network/live-network.ts";
import type { Store } from "../stores/store.ts";
import type { GroupClock } from "./group-clock.ts";
import type { Refiner } from "./refiner.ts";

/** What all sessions share. */
export interface SessionContext {
  readonly network: Network;
  readonly liveNetwork: LiveNetwork;
  readonly refiner: Refiner;
  readonly store: Store;
  readonly logger: Pick<Logger, "info" | "warn" | "error">;
  readonly clock: GroupClock;
  /** Resolves once the store has shown that requests for the group can get through. */
  readonly confirmReach: (group: string) => Promise<void>;
  /** For groups that set none. */
  readonly defaultSlack: number;
  readonly historyRetentionMs: number;
  /** Over all groups. The defaults are with `Allowance`. */
  readonly maxKeys?: number;
  readonly maxHolds?: number;
  readonly maxTokenHolds: number;
}
