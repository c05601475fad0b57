import {
  CallError,
  type GroupSummary,
  type Result,
  type SteinerClient,
  type Subscription,
  type TreeState,
} from "steinerd/client";
import { ChangeFeed } from "./change-feed.ts";
import { DemoGroup } from "./demo-group.ts";
import { byId, setText, toast } from "./dom.ts";
import { showNetworkFigures, showTreeFigures } from "./figures.ts";
import { GroupList } from "./group-list.ts";
import { HistoryChart } from "./history-chart.ts";
import { Inspector, type InspectorHost } from "./inspector.ts";
import { MapView } from "./map/map-view.ts";
import { NetworkFollower } from "./network-follower.ts";
import type { NetworkState } from "./network-state.ts";
import { NodeDirectory } from "./node-directory.ts";
import { NodeSearch } from "./node-search.ts";

const ZOOM_STEP = 1.6;

const WELCOMES = {
  noNodes: {
    title: "The network is empty",
    text: "Nodes and links appear here as they are added, by a controller or with “steiner node add” and “steiner link add”.",
  },
  noGroups: { title: "No groups yet", text: "A group appears here as soon as a client joins a node to it." },
  demo: {
    title: "No groups yet",
    text: "Watch a multicast tree adapt as this page joins and removes random nodes. You can stop it at any time.",
  },
};

const groupInAddress = () => new URLSearchParams(location.hash.slice(1)).get("group");

/** Ties the panels to one client and to the chosen group. */
export class Workspace implements InspectorHost {
  directory = new NodeDirectory();
  readonly mayWrite: boolean;
  private readonly isAdmin: boolean;
  private readonly client: SteinerClient;
  private readonly inspector = new Inspector(this);
  private readonly feed = new ChangeFeed();
  private readonly map: MapView;
  private readonly list: GroupList;
  private readonly chart: HistoryChart;
  private readonly demo: DemoGroup;
  private readonly network: NetworkFollower;
  private subscription: Subscription | null = null;
  private groupCount: number | null = null;
  /** The latest choice, which the subscription follows once the group is known to exist. */
  private wanted: string | null = null;
  private isDrawPending = false;

  constructor(client: SteinerClient, { role, prefix }: Result<"access.info">) {
    this.client = client;
    this.mayWrite = role !== "read";
    this.isAdmin = role === "admin";
    this.map = new MapView(byId("map"), {
      onNode: (node) => this.inspector.open({ node }),
      onLink: (from, to) => this.inspector.open({ from, to }),
    });
    this.chart = new HistoryChart(client);
    this.demo = new DemoGroup(client, prefix, (problem) => {
      if (problem) toast(problem);
      this.showControls();
    });
    this.list = new GroupList(client, {
      onChoose: (group) => this.choose(group),
      onCreate: (group) => this.createGroup(group),
      onLoad: (groups) => this.takeGroups(groups),
      nameFor: (text) => (!this.mayWrite ? null : text.startsWith(prefix) ? text : prefix + text),
    });
    new NodeSearch(
      () => this.directory,
      (node) => {
        this.map.focusNode(node);
        this.inspector.open({ node });
      },
    );
    this.bindControls();
    this.followAddress();
    this.network = new NetworkFollower(client, {
      onState: (info, state) => this.takeState(info, state),
      onMap: (map) => this.takeMap(map),
      onNoMap: (why) => setText(byId("map-note"), `No map: ${why}`),
    });
  }

  get networkState(): NetworkState {
    return this.network.state;
  }

  get tree(): TreeState | null {
    return this.subscription?.tree ?? null;
  }

  get mayFailLinks(): boolean {
    return this.isAdmin && this.network.info?.kind === "graph";
  }

  setMember(id: string, isMember: boolean): void {
    const group = this.subscription?.group;
    if (group === undefined) return;
    this.act(async () => {
      await this.client.call(isMember ? "group.join" : "group.leave", { group, nodes: [id] });
      if (isMember || !(await this.client.call("group.get", { group })).members.includes(id)) return;
      toast(`${this.directory.nameOf(id)} stays a member until its other holders leave.`);
    });
  }

  setDown(from: string, to: string, down: boolean): void {
    this.act(async () => {
      await this.client.call("network.update", { links: [{ from, to, down }] });
      const [one, other] = [from, to].map((id) => this.directory.nameOf(id));
      this.feed.addNote(`You ${down ? "failed" : "restored"} the link ${one} – ${other}`);
      await this.network.readState();
    });
  }

  /** A click while disconnected is refused, as it would otherwise take effect long after. */
  private act(action: () => Promise<unknown>): void {
    if (this.client.state === "connected") action().catch(toast);
    else toast("Not connected, so nothing was changed.");
  }

  private bindControls(): void {
    byId("zoom-in").onclick = () => this.map.zoomBy(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.map.zoomBy(1 / ZOOM_STEP);
    byId("fit-tree").onclick = () => this.map.fitTree();
    byId("fit-network").onclick = () => this.map.fitNetwork();
    byId("demo").onclick = () => (this.demo.isRunning ? this.demo.stop() : this.startDemo());
    byId("welcome-demo").onclick = () => this.startDemo();
    byId("delete-group").onclick = () => {
      const group = this.subscription?.group;
      if (group === undefined || !confirm(`Delete “${group}” and its history?`)) return;
      if (group === this.demo.name) this.demo.stop();
      this.act(() => this.client.call("group.delete", { group }));
    };
    addEventListener("hashchange", () => this.followAddress());
  }

  private startDemo(): void {
    this.act(async () => {
      const nodes = this.directory.largestComponent().filter((id) => !this.networkState.nodeAt(id)?.down);
      if (nodes.length === 0) throw new Error("The demo needs nodes that are up.");
      const started = this.demo.start(nodes);
      byId("demo").focus({ preventScroll: true });
      await started;
      await this.list.load();
      await this.choose(this.demo.name);
    });
  }

  private createGroup(group: string): void {
    this.act(async () => {
      await this.client.call("group.create", { group });
      await this.list.load();
      await this.choose(group);
    });
  }

  private takeGroups(groups: readonly GroupSummary[]): void {
    this.groupCount = groups.length;
    if (!this.subscription && this.wanted === null && groups.length > 0) void this.choose(groups[0].group);
    this.showControls();
  }

  private followAddress(): void {
    const group = groupInAddress();
    if (group !== null) void this.choose(group);
  }

  private async choose(group: string): Promise<void> {
    this.wanted = group;
    this.list.setChosen(group);
    try {
      // Subscribing would create a missing group, which an old link or a stale row must not do.
      await this.client.call("group.history", { group, from: Date.now() });
      if (this.wanted !== group) return;
      history.replaceState(null, "", `#${new URLSearchParams({ group })}`);
      if (group !== this.subscription?.group) this.open(group);
    } catch (error) {
      if (this.wanted !== group) return;
      this.wanted = this.subscription?.group ?? null;
      this.list.setChosen(this.wanted);
      if (this.client.state === "closed") return;
      const isMissing = error instanceof CallError && error.reason === "UNKNOWN_GROUP";
      toast(isMissing ? `There is no group “${group}”.` : error);
    }
  }

  private open(group: string | null): void {
    this.wanted = group;
    this.subscription?.close();
    this.subscription = group === null ? null : this.subscribe(group);
    setText(byId("group-name"), group ?? "Network");
    document.title = group === null ? "steinerd" : `${group} · steinerd`;
    this.list.setChosen(group);
    this.chart.setGroup(group);
    this.feed.clear();
    this.draw();
    this.showControls();
  }

  private subscribe(group: string): Subscription {
    return this.client
      .subscribe(group)
      .on("reset", (_tree, previous) => {
        this.draw();
        if (previous) this.feed.addNote("Missed some changes; reloaded the tree");
        // The demo soon reaches every part of the network.
        else if (group === this.demo.name) this.map.fitNetwork();
        else this.map.fitTree();
      })
      .on("diff", (diff, _tree, previous) => {
        this.feed.addDiff(diff, previous, (id) => this.directory.nameOf(id));
        if (!document.hidden) this.map.highlight(diff);
        this.drawSoon();
      })
      .on("deleted", () => this.lose(`“${group}” was deleted.`))
      .on("error", (error) => this.lose(error));
  }

  private lose(why: unknown): void {
    if (this.client.state === "closed") return;
    toast(why);
    history.replaceState(null, "", location.pathname);
    this.open(null);
  }

  private drawSoon(): void {
    if (this.isDrawPending) return;
    this.isDrawPending = true;
    requestAnimationFrame(() => {
      this.isDrawPending = false;
      this.draw();
    });
  }

  private draw(): void {
    const { tree } = this;
    this.map.setTree(tree);
    showTreeFigures(tree);
    this.inspector.render();
    if (!tree) return;
    const { group, epoch, version, cost, members } = tree;
    this.list.setLive({ group, epoch, version, cost, memberCount: members.size });
  }

  private showControls(): void {
    const mayDemo = this.mayWrite && !this.directory.isEmpty;
    const isEmpty = this.groupCount === 0 && !this.subscription && !this.demo.isRunning;
    const hasNoNodes = this.directory.hasMap && this.directory.isEmpty;
    const { title, text } = WELCOMES[hasNoNodes ? "noNodes" : mayDemo ? "demo" : "noGroups"];
    byId("welcome").hidden = !isEmpty && !hasNoNodes;
    setText(byId("welcome-title"), title);
    setText(byId("welcome-text"), text);
    byId("welcome-demo").hidden = !mayDemo;
    byId("demo").hidden = !mayDemo || isEmpty;
    setText(byId("demo"), this.demo.isRunning ? "Stop the demo" : "Start a demo group");
    byId("delete-group").hidden = !this.mayWrite || !this.subscription;
    byId("fit-tree").hidden = !this.subscription;
  }

  private takeState(info: Result<"network.info">, state: NetworkState): void {
    this.map.setState(state);
    showNetworkFigures(info, state);
    this.inspector.render();
  }

  private takeMap(map: Result<"network.map">): void {
    this.directory = new NodeDirectory(map);
    this.map.setNetwork(map);
    const isComputed = map.isComputed && map.ids.length > 0;
    setText(byId("map-note"), isComputed ? "Positions are computed: the nodes have none." : "");
    this.draw();
    this.showControls();
  }
}
