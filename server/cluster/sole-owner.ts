import type { Coordinator, CoordinatorHandler } from "../stores/coordinator.ts";

/** The coordinator of a store that only one daemon can use: one bucket, which is always its own. */
export class SoleOwner implements Coordinator {
  readonly daemonId = "sole";
  readonly bucketCount = 1;
  readonly lossCount = 0;
  readonly unansweredMs = 0;
  readonly lookForLosses = () => Promise.resolve();
  readonly bucketOf = () => 0;
  readonly ownerOf = () => this.daemonId;
  readonly isAway = () => false;
  readonly birthOf = () => undefined;
  readonly liveDaemons = () => [this.daemonId];
  readonly confirm = () => Promise.resolve();
  private handler: CoordinatorHandler | undefined;

  start(handler: CoordinatorHandler): Promise<void> {
    this.handler = handler;
    return handler.acquired(0, false);
  }

  send(daemonId: string): void {
    throw new Error(`there is no daemon ${daemonId}`);
  }

  async stop(): Promise<void> {
    await this.handler?.releasing(0);
  }
}
