import type { NodeNames } from "../../../core/network/node-names.ts";
import { quote } from "../../../core/network/quote.ts";
import { CallError, type SteinerClient, type Subscription } from "../../sdk/index.ts";
import { printNote } from "../output.ts";
import type { SimulateFlags } from "./flags.ts";
import type { Target } from "./run.ts";

/** The groups of one run on a daemon. It deletes only those that it made or was told to replace. */
export class DaemonGroups {
  private readonly client: SteinerClient;
  private readonly prefix: string;
  private readonly names: NodeNames;
  private readonly made: string[] = [];
  private readonly counters = new Map<string, LinkCounter>();

  constructor(client: SteinerClient, prefix: string, names: NodeNames) {
    this.client = client;
    this.prefix = prefix;
    this.names = names;
  }

  /** Every name is looked up before anything is written, so a refusal leaves the daemon as it was. */
  async create(
    groups: readonly string[],
    { slack, replace }: SimulateFlags,
    signal: AbortSignal,
  ): Promise<void> {
    const { client } = this;
    const versions = new Map<string, number | null>();
    for (const group of groups.map((name) => this.prefix + name)) {
      if (signal.aborted) return;
      versions.set(group, await this.versionOf(group));
      if (versions.get(group) !== null && !replace) throw groupExists(group);
    }
    for (const [group, version] of versions) {
      if (signal.aborted) return;
      // A group at version 0 has only subscribers, whom a deletion would dismiss.
      if (version) await client.call("group.delete", { group });
      if ((await client.call("group.create", { group, slack })).version > 0) throw groupExists(group);
      this.made.push(group);
      const subscription = client.subscribe(group);
      this.counters.set(group, new LinkCounter(subscription));
      await subscription.ready();
    }
  }

  readonly target: Target = async (event, roster) => {
    const group = this.prefix + event.group;
    const params = { group, nodes: [this.names.idOf(event.node)], holder: event.holder };
    const startMs = performance.now();
    try {
      const { cost, version } = await this.client.call(`group.${event.action}`, params);
      const latencyMs = performance.now() - startMs;
      if (!roster.changesMembers(event)) return "unchanged";
      return { cost, latencyMs, linkChanges: (await this.counters.get(group)?.takeAt(version)) ?? 0 };
    } catch (error) {
      if (error instanceof CallError && error.reason === "UNREACHABLE") return "unreachable";
      throw error;
    }
  };

  /** Never rejects: a daemon that has gone must not hide the report, or the failure that ended the run. */
  async delete(): Promise<void> {
    for (const group of this.made) {
      try {
        if (this.client.state !== "connected") throw new Error("the daemon is not connected");
        await this.client.call("group.delete", { group });
      } catch (error) {
        if (error instanceof CallError && error.reason === "UNKNOWN_GROUP") continue;
        printNote(
          `warning: groups that start with ${quote(this.prefix)} are left: ${(error as Error).message}`,
        );
        return;
      }
    }
  }

  private async versionOf(group: string): Promise<number | null> {
    try {
      return (await this.client.call("group.get", { group })).version;
    } catch (error) {
      if (error instanceof CallError && error.reason === "UNKNOWN_GROUP") return null;
      throw error;
    }
  }
}

function groupExists(group: string): CallError {
  const advice = "choose another --prefix, or let --replace delete it";
  return new CallError("GROUP_EXISTS", `the group ${quote(group)} exists already; ${advice}`, { group });
}

/** Counts the links in a group's diffs, as a controller would receive them. */
class LinkCounter {
  private count = 0;
  private version = 0;
  private failure: Error | undefined;
  private wake = () => {};

  constructor(subscription: Subscription) {
    const fail = (error: Error) => {
      this.failure = error;
      this.wake();
    };
    const lose = (cause: string) => fail(new Error(`the group ${quote(subscription.group)} ${cause}`));
    subscription.on("diff", ({ version, added, removed }) => {
      this.count += added.length + removed.length;
      this.version = version;
      this.wake();
    });
    subscription.on("reset", ({ version }) => {
      if (version !== this.version) lose("was reset, so its changed links cannot be counted");
    });
    subscription.on("deleted", () => lose("was deleted during the run"));
    subscription.on("error", fail);
  }

  /** The links changed since the last call, once the diff of this version has come. */
  async takeAt(version: number): Promise<number> {
    while (this.version < version && !this.failure) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    if (this.failure) throw this.failure;
    const { count } = this;
    this.count = 0;
    return count;
  }
}
