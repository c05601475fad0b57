import { CallError, type SteinerClient } from "steinerd/client";

const STEP_MS = 900;
const MAX_USUAL_MEMBERS = 24;

const pick = (ids: readonly string[]) => ids[Math.floor(Math.random() * ids.length)];

/** A group that the page itself churns, a join or a leave at a time. */
export class DemoGroup {
  /** With a random end, so that the demo does not touch a group that someone depends on. */
  readonly name: string;
  private readonly client: SteinerClient;
  private readonly onChange: (problem?: unknown) => void;
  private run: AbortController | null = null;

  constructor(client: SteinerClient, prefix: string, onChange: (problem?: unknown) => void) {
    this.name = `${prefix}demo-${Math.random().toString(36).slice(2, 7)}`;
    this.client = client;
    this.onChange = onChange;
  }

  get isRunning(): boolean {
    return this.run !== null;
  }

  /** Resolves once the group has members. The nodes should reach each other. */
  async start(nodes: readonly string[]): Promise<void> {
    const run = new AbortController();
    this.run = run;
    this.onChange();
    const usualCount = Math.max(2, Math.min(MAX_USUAL_MEMBERS, Math.round(nodes.length / 3)));
    const group = this.name;
    try {
      await this.client.call("group.join", { group, nodes: [] });
      if ((await this.client.call("group.get", { group })).members.length === 0) {
        const source = pick(nodes);
        await this.client.call("group.change", { group, join: [source], source });
        await Promise.all(Array.from({ length: usualCount >> 1 }, () => this.join(pick(nodes))));
      }
    } catch (error) {
      this.stop();
      throw error;
    }
    this.churn(nodes, usualCount, run.signal).catch((error) => run.signal.aborted || this.stop(error));
  }

  stop(problem?: unknown): void {
    this.run?.abort();
    this.run = null;
    this.onChange(problem);
  }

  private async churn(nodes: readonly string[], usualCount: number, stopped: AbortSignal): Promise<void> {
    const group = this.name;
    while (!stopped.aborted) {
      await new Promise((resolve) => setTimeout(resolve, STEP_MS));
      if (stopped.aborted || this.client.state === "connecting") continue;
      const { members, source } = await this.client.call("group.get", { group });
      if (stopped.aborted) return;
      const leavers = members.filter((id) => id !== source);
      // Leaves grow likelier with the group, and match joins at its usual size.
      const isLeave = Math.random() < (leavers.length / usualCount) ** 3 / 2;
      if (isLeave) await this.client.call("group.leave", { group, nodes: [pick(leavers)] });
      else await this.join(pick(nodes));
    }
  }

  private async join(id: string): Promise<void> {
    try {
      await this.client.call("group.join", { group: this.name, nodes: [id] });
    } catch (error) {
      // The node may have been cut off or removed since the start.
      if (!(error instanceof CallError && ["UNREACHABLE", "UNKNOWN_NODE"].includes(error.reason)))
        throw error;
    }
  }
}
