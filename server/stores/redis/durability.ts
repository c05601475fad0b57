import type { Logger } from "pino";
import { Lock } from "../../runtime/lock.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { withinDeadline } from "../deadline.ts";
import type { Home, Verdict } from "../shared/link.ts";
import { type Client, repliesOf, shardOf } from "./connection.ts";
import { keyOf } from "./keys.ts";
import { DESCRIBE_SERVER, type ServerFacts } from "./lease-scripts.ts";

const SETTINGS = ["appendonly", "appendfsync", "no-appendfsync-on-rewrite", "maxmemory", "maxmemory-policy"];

interface Judged {
  /** Any of the shard's homes, which leads the question to its server. */
  home: Home;
  warnings: readonly string[];
  readonly examine: () => Promise<Verdict>;
}

/** Judges whether a server keeps what it acknowledges, and warns when its settings turn unsafe. */
export class Durability {
  private readonly byShard = new Map<string, Judged>();

  constructor(
    private readonly runtime: Runtime,
    private readonly client: Client,
    private readonly place: string,
    private readonly logger: Logger,
  ) {}

  judge(home: Home): Promise<Verdict> {
    const shard = shardOf(this.client, home);
    const judged: Judged = this.byShard.get(shard) ?? {
      home,
      warnings: [],
      examine: new Lock().shared(() => this.examine(judged)),
    };
    this.byShard.set(shard, judged);
    judged.home = home;
    return judged.examine();
  }

  private async examine(judged: Judged): Promise<Verdict> {
    const [[run, isRewriting, copies], settings] = await this.ask(judged.home);
    if (settings instanceof Error) {
      this.warn(judged, [`could not check that ${this.place} is set up to keep data`], settings.message);
      return { run, isDurable: false, copies };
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
    // Redis does not say whether a rewrite is routine, or the first, before which there is no file.
    return { run, isDurable: isSetUp && (isRewriting ? null : true), copies };
  }

  /** The facts come before and after the settings, since a broken connection may part them. */
  private async ask(home: Home): Promise<[ServerFacts, string[] | Error]> {
    const pipeline = this.client.pipeline().eval(DESCRIBE_SERVER, 1, keyOf(home, "origin"));
    for (const name of SETTINGS) pipeline.config("GET", name);
    pipeline.eval(DESCRIBE_SERVER, 1, keyOf(home, "origin"));
    const outcomes = (await withinDeadline(this.runtime, pipeline.exec())) ?? [];
    const [before, after] = repliesOf([outcomes[0], outcomes[SETTINGS.length + 1]]) as ServerFacts[];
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
