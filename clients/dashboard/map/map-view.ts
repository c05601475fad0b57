import type { Diff } from "../../../core/protocol/messages.ts";
import type { Result } from "../../../core/protocol/methods.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { NetworkState } from "../network-state.ts";
import { Atlas } from "./atlas.ts";
import { Camera } from "./camera.ts";
import { Flashes } from "./flashes.ts";
import { Layer } from "./layer.ts";
import { paintNetwork, paintScene } from "./paint.ts";
import { onThemeChange, type Palette, readPalette } from "./palette.ts";
import { Pen } from "./pen.ts";
import { describe, pick, type Target } from "./pick.ts";
import { buildScene, type Scene } from "./scene.ts";
import { Tip } from "./tip.ts";
import { type Point, toMap, toScreen } from "./view.ts";

/** `at` is in CSS pixels from the container's top left corner. */
export interface MapHandlers {
  onNode(id: string, at: Point): void;
  onLink(from: string, to: string, at: Point): void;
}

/** How long the view must stand still before costly layers are painted afresh. */
const REST_MS = 120;
const MOUSE_REACH_PX = 8;
const TOUCH_REACH_PX = 16;
const KEY_STEP_PX = 40;
const KEY_ZOOM_FACTOR = 1.6;

/** The network with one group's tree on it. It fills its container and takes its colours from `--map-*`. */
export class MapView {
  private readonly surface = document.createElement("div");
  private readonly handlers: MapHandlers;
  private readonly camera: Camera;
  private readonly tip = new Tip();
  private readonly flashes = new Flashes();
  /** The whole network, which fills the edges that a stretched `network` layer leaves bare. */
  private readonly overview = this.layer(paintNetwork);
  private readonly network = this.layer((pen) => {
    pen.context.fillStyle = pen.palette.background;
    pen.context.fillRect(0, 0, pen.view.width, pen.view.height);
    return paintNetwork(pen);
  });
  private readonly group = this.layer((pen) => paintScene(pen, this.sceneOn(pen.atlas)));
  private readonly overlay = this.layer((pen) => this.paintOverlay(pen));

  private atlas: Atlas | null = null;
  private tree: TreeState | null = null;
  private state = new NetworkState();
  // These two are made when next drawn, so that a burst of diffs costs one frame's work.
  private scene: Scene | null = null;
  private palette: Palette | null = null;
  private pointer: Point | null = null;
  /** Whether the keyboard is in use, which aims at the node nearest to the middle. */
  private isAiming = false;
  private target: Target | null = null;
  private focusedNode: number | null = null;
  private movedAtMs = -Infinity;
  private isFrameRequested = false;

  constructor(container: HTMLElement, handlers: MapHandlers) {
    const { surface } = this;
    this.handlers = handlers;
    surface.tabIndex = 0;
    surface.setAttribute("role", "application");
    surface.ariaLabel =
      "Network map. Arrow keys pan, plus and minus zoom, Enter picks the node in the middle.";
    Object.assign(surface.style, {
      position: "absolute",
      inset: "0",
      overflow: "clip",
      background: "var(--map-background)",
      outlineOffset: "-2px",
      touchAction: "none",
    });
    surface.append(...this.layers.map(({ canvas }) => canvas), this.tip.element);
    if (getComputedStyle(container).position === "static") container.style.position = "relative";
    container.prepend(surface);

    this.camera = new Camera(surface, () => {
      this.movedAtMs = performance.now();
      this.requestFrame();
    });
    new ResizeObserver(() => {
      this.camera.resize(surface.clientWidth, surface.clientHeight);
      this.repaint();
    }).observe(surface);
    onThemeChange(() => this.repaint());
    this.followPixelRatio();
    this.listen();
  }

  setNetwork(map: Result<"network.map">): void {
    const { atlas: before, focusedNode } = this;
    this.atlas = new Atlas(map);
    this.scene = null;
    this.target = null;
    if (before && focusedNode !== null)
      this.focusedNode = this.atlas.nodesFrom(before, [focusedNode])[0] ?? null;
    this.flashes.clear();
    this.camera.setAtlas(this.atlas);
    this.repaint();
  }

  setState(state: NetworkState): void {
    if (state === this.state) return;
    this.state = state;
    this.changeScene();
  }

  setTree(tree: TreeState | null): void {
    if (tree?.group !== this.tree?.group) this.flashes.clear();
    this.tree = tree;
    this.changeScene();
  }

  highlight(diff: Diff): void {
    if (this.atlas) this.flashes.add(this.atlas, diff);
    this.requestFrame();
  }

  /** Brings a node to the middle, and rings it until the next click. */
  focusNode(id: string): void {
    this.focusedNode = this.atlas?.nodesOf([id])[0] ?? null;
    if (this.atlas && this.focusedNode !== null) this.camera.focus(this.atlas.pointOf(this.focusedNode));
  }

  /** Without members, fits the network. */
  fitTree(): void {
    if (!this.atlas) return;
    const { treeLinks, roles } = this.sceneOn(this.atlas);
    this.camera.fit(
      roles.size > 0 ? this.atlas.boxOf([...roles.keys(), ...treeLinks.flat()]) : this.atlas.box,
    );
  }

  fitNetwork(): void {
    if (this.atlas) this.camera.fit(this.atlas.box);
  }

  zoomBy(factor: number): void {
    this.camera.zoomBy(factor);
  }

  private get layers(): Layer[] {
    return [this.overview, this.network, this.group, this.overlay];
  }

  private layer(paint: (pen: Pen) => number): Layer {
    return new Layer((context, view) => {
      this.palette ??= readPalette(this.overlay.canvas);
      return this.atlas ? paint(new Pen(context, this.atlas, view, this.palette)) : 0;
    });
  }

  private sceneOn(atlas: Atlas): Scene {
    this.scene ??= buildScene(atlas, this.tree, this.state);
    return this.scene;
  }

  private changeScene(): void {
    this.scene = null;
    this.group.invalidate();
    this.requestFrame();
  }

  private repaint(): void {
    this.palette = null;
    for (const layer of this.layers) layer.invalidate();
    this.requestFrame();
  }

  /** The ratio changes, and the size does not, when a window moves to another screen. */
  private followPixelRatio(): void {
    const onChange = (): void => {
      this.repaint();
      this.followPixelRatio();
    };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", onChange, { once: true });
  }

  private listen(): void {
    const { surface } = this;
    const pointOf = ({ clientX, clientY }: MouseEvent): Point => {
      const { left, top } = surface.getBoundingClientRect();
      return { x: clientX - left, y: clientY - top };
    };
    const point = (pointer: Point | null, isAiming: boolean): void => {
      this.pointer = pointer;
      this.isAiming = isAiming;
      this.requestFrame();
    };
    surface.addEventListener("pointermove", (event) => {
      point(event.buttons === 0 && event.pointerType !== "touch" ? pointOf(event) : null, false);
    });
    surface.addEventListener("pointerleave", () => point(null, this.isAiming));
    surface.addEventListener("blur", () => point(this.pointer, false));
    surface.addEventListener("click", (event) => {
      const isTouch = "pointerType" in event && event.pointerType === "touch";
      this.focusedNode = null;
      point(null, false);
      this.choose(this.pickAt(pointOf(event), isTouch ? TOUCH_REACH_PX : MOUSE_REACH_PX), pointOf(event));
    });
    surface.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !this.press(event.key)) return;
      event.preventDefault();
      point(null, document.activeElement === surface);
    });
  }

  /** Returns whether the key is one of the map's. */
  private press(key: string): boolean {
    if (key === "ArrowLeft") this.camera.panBy(-KEY_STEP_PX, 0);
    else if (key === "ArrowRight") this.camera.panBy(KEY_STEP_PX, 0);
    else if (key === "ArrowUp") this.camera.panBy(0, -KEY_STEP_PX);
    else if (key === "ArrowDown") this.camera.panBy(0, KEY_STEP_PX);
    else if (key === "+" || key === "=") this.zoomBy(KEY_ZOOM_FACTOR);
    else if (key === "-") this.zoomBy(1 / KEY_ZOOM_FACTOR);
    else if (key === "0") this.fitNetwork();
    else if (key === "Enter") this.choose(this.aim(), this.camera.center);
    else return false;
    return true;
  }

  private pickAt(at: Point, reachPx: number): Target | null {
    return this.atlas && pick(this.atlas, this.sceneOn(this.atlas), this.camera.view, at, reachPx);
  }

  private aim(): Target | null {
    const node = this.atlas?.nodesNear(toMap(this.camera.view, this.camera.center), 1)[0];
    return node === undefined ? null : { node };
  }

  private choose(target: Target | null, at: Point): void {
    if (!this.atlas || !target) return;
    const { ids } = this.atlas.map;
    if ("node" in target) this.handlers.onNode(ids[target.node], at);
    else this.handlers.onLink(ids[target.link[0]], ids[target.link[1]], at);
  }

  private requestFrame(): void {
    if (this.isFrameRequested) return;
    this.isFrameRequested = true;
    requestAnimationFrame(() => {
      this.isFrameRequested = false;
      this.drawFrame();
    });
  }

  private drawFrame(): void {
    const { atlas, camera } = this;
    const { view } = camera;
    if (!atlas || view.width === 0 || view.height === 0) return;
    const isMoving = performance.now() - this.movedAtMs < REST_MS;
    const isStretched = this.network.show(view, isMoving);
    this.overview.canvas.style.visibility = isStretched ? "visible" : "hidden";
    // Painted ahead of need, so that the first drag does not start with a pause.
    if (this.network.isCostly) this.overview.showAs(camera.viewOf(atlas.box), view);
    this.group.show(view, isMoving);
    this.updateTarget(atlas, isMoving);
    this.overlay.invalidate();
    this.overlay.show(view, isMoving);
    if (isMoving || this.flashes.isActive) this.requestFrame();
  }

  private updateTarget(atlas: Atlas, isMoving: boolean): void {
    const { pointer } = this;
    const { view } = this.camera;
    const target = this.isAiming
      ? this.aim()
      : pointer && !isMoving
        ? this.pickAt(pointer, MOUSE_REACH_PX)
        : null;
    const at = target && "node" in target ? toScreen(view, atlas.pointOf(target.node)) : pointer;
    if (target && at) this.tip.show(describe(atlas, this.sceneOn(atlas), target), at, view);
    else this.tip.hide();
    this.surface.style.cursor = target ? "pointer" : "grab";
    this.target = target;
  }

  private paintOverlay(pen: Pen): number {
    const { target, focusedNode } = this;
    this.flashes.paint(pen);
    if (focusedNode !== null) pen.ring(pen.at(focusedNode), 13, pen.palette.text, 2);
    if (target && "node" in target) pen.ring(pen.at(target.node), 10, pen.palette.text, 1.5);
    else if (target) pen.links([target.link], pen.palette.text, 3);
    // Never costly: a stretched overlay would freeze its highlights.
    return 0;
  }
}
