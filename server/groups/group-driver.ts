import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";
import type { Runtime, Timer } from "../runtime/runtime.ts";
import type { Runnable } from "../runtime/scheduler.ts";
import type { Store } from "../stores/store.ts";
import type { GroupClock } from "./group-clock.ts";
import { GroupMachine } from "./machine/group-machine.ts";
import type { Remembered } from "./machine/recovery.ts";
import type {
  GroupWrite,
  Input,
  Job,
  JobName,
  JobRequest,
  JobResult,
  MachineContext,
  Moment,
  Output,
  StoreAnswer,
} from "./machine/signals.ts";
import type { FeedEvent } from "./requests.ts";

/** Timers take 32 bits, so a distant one fires early and is set again. */
const MAX_TIMER_MS = 3_600_000;
const GO_ON = { kind: "go on" } as const;

interface Ticket {
  resolve(result: never): void;
  reject(error: unknown): void;
  readonly isUrgent: boolean;
}

/** The world that a daemon's drivers act on. */
export interface DriverContext extends MachineContext {
  readonly runtime: Runtime;
  readonly store: Store;
  readonly logger: Pick<Logger, "info" | "warn" | "error">;
  readonly clock: GroupClock;
  readonly moment: () => Moment;
  readonly liveNetwork: Pick<Moment, "view">;
  /** The drivers whose machines are busy. */
  readonly busy: Set<GroupDriver>;
  /** Resolves once the store has shown that this daemon still holds the group's lease. */
  readonly confirm: (group: string) => Promise<void>;
  readonly onFeed: (group: string, event: FeedEvent) => void;
  readonly onCreated: (group: string) => void;
  readonly onImprovable: (driver: GroupDriver) => void;
  readonly onVacant: (driver: GroupDriver) => void;
}

/** Carries out what one group's machine puts out, and feeds the results back. */
export class GroupDriver implements Runnable {
  readonly machine: GroupMachine<Ticket>;
  /** Clients' requests that have no answer yet. */
  urgentCount = 0;
  private moment: Moment;
  private timer: Timer | undefined;
  private isBusy = false;
  private onIdle: (() => void) | undefined;

  constructor(
    readonly group: string,
    private readonly context: DriverContext,
    inherited?: Remembered | null,
  ) {
    this.moment = context.moment();
    this.machine = new GroupMachine(group, context, this.moment, inherited);
  }

  /** `onReply` is called in the machine's order, so before any later diff is told. */
  ask<Name extends JobName>(
    name: Name,
    request: JobRequest<Name>,
    onReply?: () => void,
  ): Promise<JobResult<Name>> {
    return new Promise((resolve, reject) => {
      const isUrgent = name !== "adopt" && name !== "improve" && name !== "preview";
      const reply = (result: JobResult<Name>) => {
        onReply?.();
        resolve(result);
      };
      if (isUrgent) this.urgentCount++;
      const ticket = { resolve: onReply ? reply : resolve, reject, isUrgent };
      if (name !== "adopt") this.machine.passOver(this.context.liveNetwork.view);
      this.machine.step({ kind: "job", name, request, ticket } as Job<Ticket>, this.moment);
      this.noteBusy();
      this.context.runtime.scheduler.wake(this, isUrgent);
    });
  }

  /** Resolves when the machine has nothing left to do. */
  end(how: "close" | "abandon"): Promise<void> {
    return new Promise((resolve) => {
      const earlier = this.onIdle;
      this.onIdle = () => resolve(earlier?.());
      this.tell({ kind: how });
    });
  }

  /** One turn of the scheduler's. */
  work(isOver: () => boolean): void {
    const { machine } = this;
    this.moment = this.context.moment();
    do this.carryOut(machine.step(GO_ON, this.moment));
    while (machine.hasWork && !isOver());
    this.feed({ kind: "turn over" });
  }

  tell(input: Input<Ticket>): void {
    this.moment = this.context.moment();
    this.machine.passOver(this.moment.view);
    this.feed(input);
  }

  private feed(input: Input<Ticket>): void {
    const { machine, context } = this;
    this.carryOut(machine.step(input, this.moment));
    this.noteBusy();
    if (machine.hasWork) context.runtime.scheduler.wake(this, false);
    else if (machine.isIdle) this.onIdle?.();
    if (machine.isVacant) context.onVacant(this);
  }

  private noteBusy(): void {
    if (this.isBusy === this.machine.isBusy) return;
    this.isBusy = !this.isBusy;
    if (this.isBusy) this.context.busy.add(this);
    else this.context.busy.delete(this);
  }

  private carryOut(outputs: readonly Output<Ticket | null>[]): void {
    const { group, context } = this;
    for (const output of outputs) {
      switch (output.kind) {
        case "reply":
        case "refusal":
          if (output.ticket?.isUrgent) this.urgentCount--;
          if (output.kind === "reply") output.ticket?.resolve(output.result as never);
          else if (output.ticket) output.ticket.reject(output.error);
          else if (!(output.error instanceof SteinerError))
            context.logger.error({ err: output.error, group }, "upkeep failed");
          break;
        case "feed":
          context.onFeed(group, output.event);
          break;
        case "write":
          this.write(output.writes);
          break;
        case "load":
          this.answer(context.store.load(group).then((stored) => ({ kind: "loaded", stored })));
          break;
        case "read log":
          this.answer(
            context.store.readLog(group, output.sequence).then((records) => ({ kind: "log read", records })),
          );
          break;
        case "timer":
          this.timer?.cancel();
          if (output.afterMs === Infinity) break;
          this.timer = context.runtime.after(Math.min(output.afterMs, MAX_TIMER_MS), () =>
            this.tell({ kind: "timer" }),
          );
          break;
        case "created":
          context.onCreated(group);
          break;
        case "improvable":
          context.onImprovable(this);
          break;
        case "note":
          context.logger[output.level](output.facts, output.message);
      }
    }
  }

  private write(writes: readonly GroupWrite[]): void {
    const { group } = this;
    const { store, confirm, clock, runtime } = this.context;
    const startMs = runtime.steadyMs();
    const storing = writes.map((write) => {
      if (write.kind === "append")
        return store.append(group, write.sequence, write.records, write.format, write.isUpkeep);
      if (write.kind === "delete") return store.delete(group);
      return store.saveSnapshot(group, write.snapshot, write.keepFrom, write.format);
    });
    (storing.length > 1 ? Promise.all(storing) : (storing[0] ?? confirm(group))).then(
      () => {
        clock.noteStall(runtime.steadyMs() - startMs);
        this.tell({ kind: "stored" });
      },
      (cause) => this.tell({ kind: "not stored", cause }),
    );
  }

  private answer(reading: Promise<StoreAnswer>): void {
    void reading
      .catch((cause): StoreAnswer => ({ kind: "not read", cause }))
      .then((answer) => this.tell(answer));
  }
}
