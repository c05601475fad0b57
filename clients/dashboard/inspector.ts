import type { TreeState } from "steinerd/client";
import { linkKey } from "../../core/protocol/tree-state.ts";
import { button, byId, element } from "./dom.ts";
import { formatNumber } from "./format.ts";
import type { NetworkState } from "./network-state.ts";
import type { NodeDirectory } from "./node-directory.ts";

const MAX_LISTED_LINKS = 200;
const REMOVED = "Removed from the network";
const DRAINED = "Drained: trees avoid it where they can";

type Subject = { node: string } | { from: string; to: string };

export interface InspectorHost {
  readonly directory: NodeDirectory;
  readonly tree: TreeState | null;
  readonly networkState: NetworkState;
  readonly mayWrite: boolean;
  readonly mayFailLinks: boolean;
  setMember(id: string, isMember: boolean): void;
  setDown(from: string, to: string, down: boolean): void;
}

/** The card that tells of a chosen node or link, and offers what the token allows. */
export class Inspector {
  private readonly card = byId("inspector");
  private readonly host: InspectorHost;
  private subject: Subject | null = null;
  /** Kept with what they were found in, as finding them reads every link. */
  private neighbours: { directory: NodeDirectory; state: NetworkState; ids: string[] } | null = null;
  /** Once it is removed, the daemon lists such a link no more. */
  private isAddedLink = false;

  constructor(host: InspectorHost) {
    this.host = host;
    this.card.onkeydown = (event) => {
      if (event.key === "Escape") this.close();
    };
  }

  open(subject: Subject): void {
    this.subject = subject;
    this.neighbours = null;
    this.isAddedLink = false;
    this.card.replaceChildren();
    this.card.hidden = false;
    this.render();
    (this.card.querySelector<HTMLElement>(".primary") ?? this.card).focus({ preventScroll: true });
  }

  render(): void {
    const { subject, card } = this;
    if (!subject) return;
    const parts = "node" in subject ? this.nodeParts(subject.node) : this.linkParts(subject.from, subject.to);
    // Untouched parts stay, so that a diff does not take a button from under a click.
    const focused = [...card.querySelectorAll("button")].indexOf(document.activeElement as HTMLButtonElement);
    parts.forEach((part, at) => {
      const old = card.children[at];
      if (!old) card.append(part);
      else if (!old.isEqualNode(part)) old.replaceWith(part);
    });
    while (card.children.length > parts.length) card.lastChild?.remove();
    if (focused >= 0) (card.querySelectorAll("button")[focused] ?? card).focus({ preventScroll: true });
  }

  private close(): void {
    this.subject = null;
    this.card.hidden = true;
    byId("node-search").focus({ preventScroll: true });
  }

  private heading(title: string): HTMLElement {
    const close = button("×", "quiet", () => this.close());
    close.ariaLabel = "Close";
    return element("div", "row", element("h3", "", title), close);
  }

  private nodeParts(id: string): HTMLElement[] {
    const { directory, tree, mayWrite, networkState } = this.host;
    const name = directory.nameOf(id);
    const state = networkState.nodeAt(id);
    if (state?.removed || directory.lacks(id)) return [this.heading(name), element("p", "muted", REMOVED)];
    const standing = standingOf(id, tree);
    const parts = [
      this.heading(name),
      element("p", "muted", name === id ? standing : `Node ${id} · ${standing}`),
    ];
    if (state?.down) parts.push(element("p", "problem", "Down: none of its links can be used"));
    if (state?.drain) parts.push(element("p", "drained", DRAINED));
    if (tree && mayWrite && tree.source !== id) {
      const isMember = tree.members.has(id);
      parts.push(
        button(isMember ? "Leave group" : "Join group", "primary", () => this.host.setMember(id, !isMember)),
      );
    }
    const neighbours = this.neighboursOf(id);
    const rows = neighbours.slice(0, MAX_LISTED_LINKS).map((other) => this.linkRow(id, other));
    const unlisted = neighbours.length - rows.length;
    if (unlisted > 0) rows.push(element("li", "muted", `and ${formatNumber(unlisted)} more`));
    if (rows.length > 0) parts.push(element("ul", "", ...rows));
    return parts;
  }

  private neighboursOf(id: string): string[] {
    const { directory, networkState: state } = this.host;
    if (this.neighbours?.directory !== directory || this.neighbours.state !== state) {
      const all = new Set([...directory.neighboursOf(id), ...state.neighboursOf(id)]);
      this.neighbours = { directory, state, ids: [...all].filter((to) => !state.linkAt(id, to)?.removed) };
    }
    return this.neighbours.ids;
  }

  private linkRow(from: string, to: string): HTMLElement {
    const name = this.host.directory.nameOf(to);
    const { down: isDown, drain } = this.host.networkState.linkAt(from, to) ?? {};
    const [kind, tone] = isDown
      ? ["Failed link", "problem"]
      : drain
        ? ["Drained link", "drained"]
        : ["Link", ""];
    const row = element("li", "row", element("span", `clip ${tone}`, `${kind} to ${name}`));
    if (this.host.mayFailLinks) {
      const toggle = button(isDown ? "Restore" : "Fail", "", () => this.host.setDown(from, to, !isDown));
      toggle.ariaLabel = `${toggle.textContent} link to ${name}`;
      row.append(toggle);
    }
    return row;
  }

  private linkParts(from: string, to: string): HTMLElement[] {
    const { directory, tree, mayFailLinks, networkState } = this.host;
    const heading = this.heading(`${directory.nameOf(from)} – ${directory.nameOf(to)}`);
    const state = networkState.linkAt(from, to);
    this.isAddedLink ||= state?.fileWeight === null;
    if (state ? state.removed : this.isAddedLink) return [heading, element("p", "muted", REMOVED)];
    const isDown = state?.down;
    const used = tree?.links.get(linkKey(from, to));
    const standing = isDown ? "Failed" : used ? `In the tree · weight ${formatNumber(used[2])}` : "Up";
    const parts = [heading, element("p", "muted", standing)];
    for (const end of [from, to].filter((id) => networkState.nodeAt(id)?.down))
      parts.push(element("p", "problem", `Unusable while ${directory.nameOf(end)} is down`));
    if (state?.drain) parts.push(element("p", "drained", DRAINED));
    if (mayFailLinks) {
      parts.push(
        button(isDown ? "Restore link" : "Fail link", "primary", () => this.host.setDown(from, to, !isDown)),
        element("p", "muted", "This applies to every group."),
      );
    }
    return parts;
  }
}

function standingOf(id: string, tree: TreeState | null): string {
  if (!tree) return "No group is chosen";
  if (tree.source === id) return "Source, which cannot leave";
  if (tree.unreachable.has(id)) return "Unreachable member";
  if (tree.members.has(id)) return "Member";
  const degree = tree.links.count(([from, to]) => from === id || to === id);
  if (degree === 0) return "Not in the tree";
  return degree > 2 ? "Branch point" : "Relay";
}
