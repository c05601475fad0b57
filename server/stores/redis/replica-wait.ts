import { Lock } from "../../runtime/lock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { withinDeadline } from "../deadline.ts";
import type { Home } from "../shared/link.ts";
import { type Client, repliesOf } from "./connection.ts";
import { keyOf } from "./keys.ts";
import { BARRIER } from "./scripts.ts";

const WAIT_TIMEOUT_MS = 1000;

/** Waits for replicas. WAIT blocks its connection, so `client` is its own, and never sends a command twice. */
export class ReplicaWait {
  private readonly barrierByServer = new Map<string, { lock: Lock; pass(): Promise<void> }>();

  constructor(
    private readonly runtime: Runtime,
    private readonly client: Client,
    private readonly count: number,
  ) {}

  /** Resolves once the wanted replicas have all that the server has now. */
  async replicate(home: Home, server: string): Promise<void> {
    const known = this.barrierByServer.get(server);
    const lock = known?.lock ?? new Lock();
    const barrier = known ?? { lock, pass: lock.shared(() => this.passBarrier(home, server)) };
    this.barrierByServer.set(server, barrier);
    await barrier.pass().finally(() => lock.isIdle && this.barrierByServer.delete(server));
  }

  /** WAIT alone would succeed on a newly promoted server that never saw the write. */
  private async passBarrier(home: Home, server: string): Promise<void> {
    const { runtime, client, count } = this;
    const pipeline = client.pipeline().eval(BARRIER, 1, keyOf(home, "origin")).wait(count, WAIT_TIMEOUT_MS);
    const [answeredBy, reachedCount] = repliesOf((await withinDeadline(runtime, pipeline.exec())) ?? []);
    if (answeredBy !== server) throw new Error("Redis restarted or failed over");
    if (Number(reachedCount) < count) throw new Error(`${reachedCount} of ${count} replicas answered`);
  }
}
