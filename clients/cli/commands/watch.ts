import type { Command } from "commander";
import { InputError } from "../../../core/protocol/errors.ts";
import { type Feed, type SteinerClient, type Subscription, toTree } from "../../sdk/index.ts";
import { globalOptions, withDaemon } from "../daemon.ts";
import { wholeNumberParser } from "../option-values.ts";
import { printJson, printLines, printNote } from "../output.ts";
import { renderDiff } from "../render/diff.ts";
import { renderTree } from "../render/tree.ts";

const HEARTBEAT_MS = 10_000;

const EXAMPLES = `
With --json, each line has a "type": "tree" replaces your copy, "diff" changes
it, and "deleted" removes it, which ends the stream of a single group.

Examples:
  steiner watch video
  steiner watch --prefix tv/
  steiner watch video --json | jq -c 'select(.type == "diff") | [.time, .cost]'`;

export function addWatchCommand(program: Command): void {
  program
    .command("watch")
    .summary("print a group's changes as they happen")
    .description("Print a group's tree and then each diff, resuming after a lost connection. Ctrl-C ends it.")
    .argument("[group]", "the group's name; a missing group is created")
    .option("--all", "follow every group, including those made later")
    .option("--prefix <text>", "follow every group whose name starts with this")
    .option("-n, --count <diffs>", "end after this many diffs", wholeNumberParser(1))
    .addHelpText("after", EXAMPLES)
    .action(watch);
}

interface WatchOptions {
  count?: number;
  all?: boolean;
  prefix?: string;
}

function watch(
  group: string | undefined,
  { count, all, prefix }: WatchOptions,
  command: Command,
): Promise<void> {
  if ((group !== undefined) === (all === true || prefix !== undefined)) {
    throw new InputError("give either a group's name, or --all or --prefix");
  }
  const follow = async (client: SteinerClient) => {
    if (group === undefined) {
      const feed = client.subscribeAll({ prefix });
      printFeed(feed, globalOptions(command).json === true);
      noteFeedOutages(client, feed);
      await untilFeedDone(feed, count);
      return;
    }
    const subscription = client.subscribe(group);
    if (globalOptions(command).json) printForPrograms(subscription);
    else printForPeople(subscription);
    noteOutages(client, subscription);
    await Promise.all([subscription.ready(), untilDone(subscription, count)]);
  };
  return withDaemon(command, follow, { heartbeatMs: HEARTBEAT_MS });
}

function printForPrograms(subscription: Subscription): void {
  subscription.on("reset", (tree) => printJson({ type: "tree", ...toTree(tree) }));
  subscription.on("diff", (diff) => printJson({ type: "diff", ...diff }));
  subscription.on("deleted", () => printJson({ type: "deleted", group: subscription.group }));
}

function printForPeople(subscription: Subscription): void {
  subscription.on("reset", (tree) => printLines([...renderTree(toTree(tree)), ""]));
  subscription.on("diff", (diff, _tree, previous) => printLines(renderDiff(diff, previous)));
  subscription.on("deleted", () => printLines([`${subscription.group} was deleted`]));
}

/** One line when an outage starts and one when it ends, however many attempts lie between. */
function noteOutages(client: SteinerClient, subscription: Subscription): void {
  let interrupted = false;
  client.on("disconnected", ({ cause }) => {
    if (!interrupted) printNote(`steiner: ${cause}; reconnecting`);
    interrupted = true;
  });
  subscription.on("subscribed", ({ recovered }) => {
    const outcome = recovered ? "nothing was missed" : "could not resume, so the whole tree follows";
    if (interrupted) printNote(`steiner: reconnected; ${outcome}`);
    interrupted = false;
  });
}

function untilDone(subscription: Subscription, diffCount = Number.POSITIVE_INFINITY): Promise<void> {
  return new Promise((resolve, reject) => {
    let seen = 0;
    subscription.on("diff", () => {
      if (++seen < diffCount) return;
      subscription.close();
      resolve();
    });
    subscription.on("deleted", resolve);
    subscription.on("error", reject);
  });
}

function printFeed(feed: Feed, isJson: boolean): void {
  if (isJson) {
    feed.on("reset", (tree) => printJson({ type: "tree", ...toTree(tree) }));
    feed.on("diff", (diff) => printJson({ type: "diff", ...diff }));
    feed.on("deleted", (group) => printJson({ type: "deleted", group }));
    return;
  }
  feed.on("reset", (tree) => printLines([...renderTree(toTree(tree)), ""]));
  feed.on("diff", (diff, _tree, previous) => {
    const [facts, ...links] = renderDiff(diff, previous);
    printLines([`${diff.group}  ${facts}`, ...links]);
  });
  feed.on("deleted", (group) => printLines([`${group} was deleted`]));
  feed.once("state", (state) => {
    if (state === "subscribed" && feed.trees.size === 0) printNote("steiner: no such groups yet; waiting");
  });
}

function noteFeedOutages(client: SteinerClient, feed: Feed): void {
  let interrupted = false;
  client.on("disconnected", ({ cause }) => {
    if (!interrupted) printNote(`steiner: ${cause}; reconnecting`);
    interrupted = true;
  });
  feed.on("state", (state) => {
    if (state !== "subscribed") return;
    if (interrupted) printNote("steiner: reconnected");
    interrupted = false;
  });
}

function untilFeedDone(feed: Feed, diffCount = Number.POSITIVE_INFINITY): Promise<void> {
  return new Promise((resolve, reject) => {
    let seen = 0;
    feed.on("diff", () => {
      if (++seen < diffCount) return;
      feed.close();
      resolve();
    });
    feed.on("error", reject);
  });
}
