import { InputError } from "../../core/protocol/errors.ts";
import type { CheckedParams, Result } from "../../core/protocol/methods.ts";
import { MAX_LINKS_PER_PAGE } from "../../core/protocol/network-methods.ts";
import { DEFAULT_PAGE_SIZE } from "../groups/groups.ts";
import { listLinks } from "../network/list-links.ts";
import type { LiveNetwork } from "../network/live-network.ts";
import type { NetworkUpdate } from "../network/plan-update.ts";
import { formatHeldBack } from "../stores/faults.ts";
import { FIRST_FORMAT } from "../stores/manifest.ts";
import type { Store } from "../stores/store.ts";
import { fromRefusal } from "./messages.ts";
import type { Survey } from "./survey.ts";

/** What is asked about the network, and takes every daemon's groups to answer. */
export class NetworkSurveys {
  constructor(
    private readonly survey: Survey,
    private readonly liveNetwork: LiveNetwork,
    private readonly store: Pick<Store, "writableFormat">,
  ) {}

  async repairEverywhere(revision: number, newCount: number): Promise<string[][]> {
    const count = Math.max(1, newCount);
    const findings = await this.survey.ask({ topic: "repair", revision, isNew: newCount > 0, count });
    const lists = findings.map(({ affectedEarlier = [], affected = [] }) => [...affectedEarlier, affected]);
    return Array.from({ length: count }, (_, at) =>
      [...new Set(lists.flatMap((byRevision) => byRevision.at(at - count) ?? []))].sort(),
    );
  }

  /** A dry run. It comes after the updates that were asked for before it. */
  async preview(update: NetworkUpdate): Promise<Required<Result<"network.update">>> {
    await this.liveNetwork.settle();
    this.liveNetwork.preview(update);
    this.requireAllToAnswer("a dry run");
    const { storedRevision: revision } = this.liveNetwork.view;
    const findings = await this.survey.ask({ topic: "preview", update });
    const refusal = findings.find((one) => one.refusal)?.refusal;
    if (refusal) throw refusal.reason ? fromRefusal(refusal) : new InputError(refusal.message);
    const byGroup = new Map(findings.flatMap(({ impact = [] }) => impact.map((one) => [one.group, one])));
    const impact = [...byGroup.values()].sort((one, other) => (one.group < other.group ? -1 : 1));
    return { revision, affected: impact.map(({ group }) => group), impact };
  }

  /** Only the groups under `prefix` are counted. */
  async listLinks(
    { after, limit = DEFAULT_PAGE_SIZE }: CheckedParams<"network.links">,
    prefix: string,
  ): Promise<Result<"network.links">> {
    await this.liveNetwork.settle();
    this.requireAllToAnswer("counting the groups on links");
    const { changes } = this.liveNetwork.view;
    const page: Result<"network.links"> = { links: [] };
    let last: string | undefined;
    for (const [link, cursor] of listLinks(changes, after)) {
      if (page.links.length === Math.min(limit, MAX_LINKS_PER_PAGE)) {
        page.next = last;
        break;
      }
      const { from, to, weight, down, drain = false } = link;
      page.links.push({
        from,
        to,
        weight,
        ...changes.attributesOf(link),
        down,
        drain,
        groupCount: 0,
        load: [0, 0],
      });
      last = cursor;
    }
    const counted = new Set<number>();
    const findings = await this.survey.ask({
      topic: "usage",
      links: page.links.map(({ from, to }) => [from, to]),
      prefix,
    });
    for (const { buckets, groupCounts = [] } of findings.reverse()) {
      // A daemon that was asked again, or whose buckets moved meanwhile, must not count twice.
      if (buckets.some((bucket) => counted.has(bucket))) continue;
      for (const bucket of buckets) counted.add(bucket);
      for (const [at, count] of groupCounts.entries()) page.links[at].groupCount += count;
    }
    return page;
  }

  /** A daemon of the first release would answer as if it had no groups. */
  private requireAllToAnswer(what: string): void {
    if (this.store.writableFormat === FIRST_FORMAT) throw formatHeldBack(what, FIRST_FORMAT + 1);
  }
}
