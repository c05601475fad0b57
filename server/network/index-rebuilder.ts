import type { Logger } from "pino";
import type { Graph } from "../../core/graph/topology.ts";
import type { NetworkIndex } from "../../core/index/network-index.ts";
import { Retry } from "../runtime/retry.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { IndexedView, NetworkView } from "./network-view.ts";

/** Failures come in bursts, and a link that flaps is often back by then. */
const SETTLE_MS = 100;
const MAX_RETRY_DELAY_MS = 60_000;

export type BuildIndex = (graph: Graph, signal: AbortSignal) => Promise<NetworkIndex>;

export interface RebuilderOptions {
  readonly runtime: Runtime;
  readonly fileIndex: NetworkIndex;
  readonly logger: Pick<Logger, "info" | "error">;
  readonly buildIndex: BuildIndex;
}

/** Some earlier links, their index once it is built, and where the live links differ from them. */
interface Baseline {
  readonly nodeCount: number;
  index: NetworkIndex | null;
  /** Its own weights for those links, by `pairOf`. */
  readonly differing: Map<number, number>;
}

/**
 * Builds one index at a time, always for the latest links. It keeps the file's index and the last one
 * built, and lets an outdated build finish, so a link that flaps has both of its states at hand.
 */
export class IndexRebuilder {
  private readonly stop = new AbortController();
  private readonly retry: Retry;
  /** The file's, the last one built, and the one being built. */
  private baselines: Baseline[];
  private wanted: NetworkView | null = null;
  private building: Promise<void> | null = null;

  constructor(
    private readonly options: RebuilderOptions,
    private readonly onBuilt: (view: IndexedView) => void,
  ) {
    this.retry = new Retry(options.runtime, SETTLE_MS, MAX_RETRY_DELAY_MS);
    const { fileIndex: index } = options;
    this.baselines = [{ nodeCount: index.topology.nodeCount, index, differing: new Map() }];
  }

  /** Call it with every revision, in order. */
  follow({ delta }: NetworkView): void {
    for (const { differing } of this.baselines) {
      for (const { pair, was, is } of delta.moves) {
        const own = differing.get(pair) ?? was.weight;
        if (own === is.weight) differing.delete(pair);
        else differing.set(pair, own);
      }
    }
  }

  /** Gives the latest view with an index of exactly its links, or else has one built. */
  find(view: NetworkView): IndexedView | null {
    const fits = ({ nodeCount, differing }: Baseline) =>
      differing.size === 0 && nodeCount === view.names.count;
    const index = this.baselines.find((one) => one.index && fits(one))?.index;
    this.wanted = index ? null : view;
    this.schedule();
    return index ? view.withIndex(index) : null;
  }

  async close(): Promise<void> {
    this.stop.abort();
    this.retry.close();
    await this.building;
  }

  private schedule(): void {
    if (!this.wanted || this.building) return;
    this.retry.later(() => {
      if (!this.wanted) return this.retry.succeed();
      this.building = this.build(this.wanted).then(() => {
        this.building = null;
        this.schedule();
      });
    });
  }

  private async build(view: NetworkView): Promise<void> {
    const { runtime, logger, buildIndex } = this.options;
    const { storedRevision: revision } = view;
    const startMs = runtime.steadyMs();
    const baseline: Baseline = { nodeCount: view.names.count, index: null, differing: new Map() };
    this.baselines.push(baseline);
    try {
      baseline.index = await buildIndex(view.liveGraph.graph, this.stop.signal);
      this.baselines = [this.baselines[0], baseline];
      this.retry.succeed();
      logger.info({ revision, durationMs: Math.round(runtime.steadyMs() - startMs) }, "rebuilt the index");
      if (!this.stop.signal.aborted) this.onBuilt(view.withIndex(baseline.index));
    } catch (error) {
      this.baselines = this.baselines.filter((one) => one.index);
      if (this.stop.signal.aborted) return;
      logger.error({ err: error, revision }, "could not rebuild the index; retrying");
    }
  }
}
