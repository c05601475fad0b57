import { byId, element, inputById } from "./dom.ts";
import type { NodeDirectory } from "./node-directory.ts";

const MAX_MATCHES = 8;

/** The search box over the map. */
export class NodeSearch {
  private readonly input = inputById("node-search");
  private readonly list = byId("node-matches");
  private readonly directory: () => NodeDirectory;
  private readonly onChoose: (id: string) => void;
  private matches: string[] = [];
  private active = 0;

  constructor(directory: () => NodeDirectory, onChoose: (id: string) => void) {
    this.directory = directory;
    this.onChoose = onChoose;
    this.input.oninput = () => this.search();
    this.input.onfocus = () => this.search();
    this.input.onblur = () => this.setOpen(false);
    this.input.onkeydown = (event) => this.press(event);
    // Keeps the focus in the box, so that the list is still there when the click ends.
    this.list.onmousedown = (event) => event.preventDefault();
  }

  private search(): void {
    const text = this.input.value.trim();
    const directory = this.directory();
    // Without a map, the daemon judges the id.
    if (text === "") this.matches = [];
    else this.matches = directory.hasMap ? directory.search(text, MAX_MATCHES) : [text];
    this.active = 0;
    this.render();
    this.setOpen(text !== "");
  }

  private press(event: KeyboardEvent): void {
    const count = this.matches.length;
    if (count === 0) return;
    if (event.key === "Enter") this.choose(this.matches[this.active]);
    else if (event.key === "ArrowDown") this.active = (this.active + 1) % count;
    else if (event.key === "ArrowUp") this.active = (this.active + count - 1) % count;
    else return;
    event.preventDefault();
    this.render();
  }

  private choose(id: string): void {
    this.input.value = "";
    this.search();
    this.onChoose(id);
  }

  private render(): void {
    const options = this.matches.map((id, at) => {
      const name = this.directory().nameOf(id);
      const option = element("div", "", element("span", "clip", name));
      if (name !== id) option.append(element("span", "muted clip", id));
      Object.assign(option, { id: `match-${at}`, role: "option", ariaSelected: String(at === this.active) });
      option.onclick = () => this.choose(id);
      return option;
    });
    this.list.replaceChildren(
      ...(options.length > 0 ? options : [element("p", "muted", "No node matches.")]),
    );
    this.input.setAttribute("aria-activedescendant", options[this.active]?.id ?? "");
  }

  private setOpen(isOpen: boolean): void {
    this.list.hidden = !isOpen;
    this.input.ariaExpanded = String(isOpen);
  }
}
