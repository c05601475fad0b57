import type { Logger } from "pino";
import { withinDeadline } from "./connection.ts";
import type { Homes } from "../shared/homes.ts";
import { originKey } from "./keys.ts";
import { DESCRIBE_SERVER, type ServerFacts } from "./lease-scripts.ts";
import { SharedCall } from "./shared-call.ts";

const SETTINGS = ["appendonly", "appendfsync", "no-appendfsync-on-rewrite", "maxmemory", "maxmemory-policy"];

/** What was found of one run of one server. */
export interface Verdict {
  readonly run: string;
  /** "1" if a restart would lose nothing, "0" if it might, and "" to keep what was last stored for this run. */
  readonly durable: "1" | "0" | "";
  /** Changes when a replica takes a new copy. */
  readonly copies: string;
}

interface Judged {
  /** Any of the shard's homes, which leads the question to its server. */
  home: string;
  warnings: readonly string[];
  readonly call: SharedCall<Verdict>;
}

/** Judges whether a server keeps what it acknowledges, and warns when its settings turn unsafe. */
export class Durability {
  private readonly homes: Homes;
  private readonly place: string;
  private readonly logger: Logger;
  private readonly byShard = new Map<string, Judged>();

  constructor(homes: Homes, place: string, logger: Logger) {
    this.homes = homes;
    this.place = place;
    this.logger = logger;
  }

  /** Asks the server that has this home now. No verdict is kept, since settings change and servers restart. */
  judge(home: string): Promise<Verdict> {
    const shard = this.homes.shards.of(home);
    const judged: Judged = this.byShard.get(shard) ?? {
      home,
      warnings: [],
      call: new SharedCall(() => this.examine(judged)),
    };
    this.byShard.set(shard, judged);
    judged.home = home;
    return judged.call.run();
  }

  private async examine(judged: Judged): Promise<Verdict> {
    const [[run, isRewriting, copies], settings] = await this.ask(judged.home);
    if (settings instanceof Error) {
      this.warn(judged, [`could not check that ${this.place} is set up to keep data`], settings.message);
      return { run, durable: "0", copies };
    }
    const [appendOnly, fsync, skipsFsync, maxMemory, policy] = settings;
    const isSetUp = appendOnly === "yes" && fsync === "always" && skipsFsync === "no";
    const warnings: string[] = [];
    if (!isSetUp) {
      const remedy = '"appendonly yes", "appendfsync always" and "no-appendfsync-on-rewrite no"';
      warnings.push(`${this.place} can lose acknowledged writes: set ${remedy}`);
    }
    if (maxMemory !== "0" && policy !== "noeviction") {
      const victims = policy.startsWith("volatile") ? "the keys that have an expiry" : "groups";
      warnings.push(`${this.place} can evict ${victims}: set "maxmemory-policy noeviction"`);
    }
    this.warn(judged, warnings);
    if (!isSetUp) return { run, durable: "0", copies };
    // Redis does not say whether a rewrite is routine, or the first, before which there is no file.
    return { run, durable: isRewriting ? "" : "1", copies };
  }

  /** The facts come before and after the settings, since a broken connection may part them. */
  private async ask(home: string): Promise<[ServerFacts, string[] | Error]> {
    const { client, shards } = this.homes;
    const replies = await shards.unlessAway(home, () => {
      const pipeline = client.pipeline().eval(DESCRIBE_SERVER, 1, originKey(home));
      for (const name of SETTINGS) pipeline.config("GET", name);
      return withinDeadline(pipeline.eval(DESCRIBE_SERVER, 1, originKey(home)).exec());
    });
    const outcomes = replies ?? [];
    const [before, after] = [outcomes[0], outcomes[SETTINGS.length + 1]].map(([error, facts]) => {
      if (error) throw error;
      return facts as ServerFacts;
    });
    if (before[0] !== after[0]) throw new Error("Redis restarted or failed over");
    const settings = outcomes.slice(1, -1);
    const refusal = settings.find(([error]) => error)?.[0];
    return [after, refusal ?? settings.map(([, reply]) => String(Object.values(Object(reply)).at(-1)))];
  }

  private warn(judged: Judged, warnings: readonly string[], cause?: string): void {
    const standing = [...this.byShard.values()].flatMap((one) => one.warnings);
    for (const warning of warnings) if (!standing.includes(warning)) this.logger.warn({ cause }, warning);
    judged.warnings = warnings;
  }
}
