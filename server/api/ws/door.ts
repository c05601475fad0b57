import type { Logger } from "pino";
import type { Runtime, Timer } from "../../runtime/runtime.ts";
import type { Grant } from "../access/grant.ts";
import { TokenRates } from "../access/token-rates.ts";
import type { Limits } from "../limits.ts";
import { Lane, type Traffic } from "../pacing/lane.ts";
import type { Api } from "../rpc/api.ts";
import { JsonRpc } from "../rpc/json-rpc.ts";
import { Connection } from "./connection.ts";
import { Flusher } from "./outbox.ts";
import type { Wire } from "./wire.ts";

/** Redis is often back within this, and subscribers then catch up without reconnecting. */
const CUT_OFF_PATIENCE_SECONDS = 5;

/** A daemon's WebSocket clients, and what they share. It needs no socket. */
export class Door {
  readonly rpc: JsonRpc;
  readonly traffic: Traffic;
  readonly flusher: Flusher;
  readonly connections = new Set<Connection>();
  private readonly timers: Timer[];
  private cutOffSeconds = 0;

  constructor(
    private readonly api: Api,
    readonly limits: Limits,
    readonly logger: Logger,
    readonly runtime: Runtime,
  ) {
    this.rpc = new JsonRpc(api, limits, logger);
    this.traffic = { runtime, rates: new TokenRates(limits.maxTokenRate, runtime), store: api.activity };
    this.flusher = new Flusher(runtime);
    this.timers = [
      runtime.every(limits.pingIntervalMs, () => {
        for (const connection of this.connections) connection.checkLife();
      }),
      runtime.every(1000, () => this.checkCutOff()),
    ];
  }

  /** Throws UNAVAILABLE unless the API is open. A socket that has carried HTTP brings its lane along. */
  accept(wire: Wire, grant: Grant, lane = new Lane(this.traffic)): void {
    this.connections.add(new Connection(wire, grant, lane, this.api.services().groups, this));
  }

  /** Each connection closes once its requests are answered. */
  stop(): void {
    for (const timer of this.timers) timer.cancel();
    // The requests that wait are then refused at once.
    this.traffic.rates.lift();
    for (const connection of this.connections) connection.stop();
  }

  private checkCutOff(): void {
    this.cutOffSeconds = this.api.isCutOff ? this.cutOffSeconds + 1 : 0;
    if (this.cutOffSeconds < CUT_OFF_PATIENCE_SECONDS) return;
    for (const connection of this.connections) connection.dismissSubscriber();
  }
}
