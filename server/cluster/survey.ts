import { SteinerError } from "../../core/protocol/errors.ts";
import { stopping } from "../groups/refusals.ts";
import { Retry } from "../runtime/retry.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import { MAX_SILENCE_MS, OWNER_WAIT_MS } from "./dispatcher.ts";
import type { Findings, MessageOf, Post, Question } from "./messages.ts";

const RETRY_MS = 50;

interface Asked {
  readonly daemon: string;
  readonly askedAtMs: number;
  resolve(findings: Findings | null): void;
}

/** Puts a question to all daemons, and again until every daemon has answered and every bucket is spoken for. */
export class Survey {
  private readonly asked = new Map<number, Asked>();
  private lastId = 0;
  private isClosed = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly coordinator: Coordinator,
    private readonly post: Post,
  ) {}

  /**
   * A bucket that moved meanwhile may be spoken for more than once, the latest last. A repair goes without the
   * buckets whose shard is away, since their groups are repaired as they load. A listing cannot.
   */
  ask(question: Question): Promise<Findings[]> {
    const deadlineMs = this.runtime.steadyMs() + OWNER_WAIT_MS;
    const gathered: Findings[] = [];
    const uncovered = new Set(Array(this.coordinator.bucketCount).keys());
    return new Retry(this.runtime, RETRY_MS).until(async () => {
      if (this.isClosed) throw stopping();
      const round = await Promise.all(
        this.coordinator.liveDaemons().map((one) => this.askOne(one, question)),
      );
      for (const findings of round.filter((one) => one !== null)) {
        gathered.push(findings);
        for (const bucket of findings.buckets) uncovered.delete(bucket);
      }
      const awayCount = [...uncovered].filter((bucket) => this.coordinator.isAway(bucket)).length;
      const excusedCount = question.topic === "repair" ? awayCount : 0;
      if (uncovered.size === excusedCount && !round.includes(null)) return gathered;
      if (awayCount > excusedCount || this.runtime.steadyMs() > deadlineMs) {
        throw new SteinerError(
          "UNAVAILABLE",
          "some groups have no daemon just now; it is safe to retry shortly",
        );
      }
      return undefined;
    });
  }

  settle({ id, findings }: Omit<MessageOf<"findings">, "type">): void {
    this.asked.get(id)?.resolve(findings);
    this.asked.delete(id);
  }

  channelBroken(peer: string): void {
    this.giveUp(({ daemon }) => daemon === peer);
  }

  /** Stops waiting for daemons that cannot answer. */
  review(canHearOthers: boolean): void {
    const live = this.coordinator.liveDaemons();
    const oldestMs = this.runtime.steadyMs() - MAX_SILENCE_MS;
    this.giveUp(({ daemon, askedAtMs }) => !canHearOthers || !live.includes(daemon) || askedAtMs < oldestMs);
  }

  close(): void {
    this.isClosed = true;
    this.giveUp(() => true);
  }

  private askOne(daemon: string, question: Question): Promise<Findings | null> {
    return new Promise((resolve) => {
      this.asked.set(++this.lastId, { daemon, askedAtMs: this.runtime.steadyMs(), resolve });
      this.post(daemon, { type: "question", id: this.lastId, question });
    });
  }

  private giveUp(isHopeless: (asked: Asked) => boolean): void {
    for (const [id, asked] of this.asked) if (isHopeless(asked)) this.settle({ id, findings: null });
  }
}
