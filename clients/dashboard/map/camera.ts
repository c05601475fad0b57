import { type Selection, select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity } from "d3-zoom";
import type { Atlas } from "./atlas.ts";
import { prefersReducedMotion } from "./palette.ts";
import { relocateBox, relocatePoint } from "./relocate.ts";
import { type Box, clamp, type Point, toMap, type View } from "./view.ts";

const GLIDE_MS = 280;
const PADDING_PX = 44;
/** Fitting a few nodes stops where nodes are typically this far apart, which keeps their surroundings in view. */
const FITTED_SPACING_PX = 48;
const MAX_SPACING_PX = 1500;
const CLICK_SLOP_PX = 4;

/** Pans and zooms, by the user's gestures or on request. */
export class Camera {
  view: View = { x: 0, y: 0, scale: 1, width: 0, height: 0 };
  private readonly surface: Selection<HTMLElement, unknown, null, undefined>;
  private readonly behavior = zoom<HTMLElement, unknown>();
  private atlas: Atlas | null = null;
  /** What to keep in view when the size changes, until the user moves the map. */
  private fittedBox: Box | null = null;
  private glideFrame = 0;

  constructor(surface: HTMLElement, onMove: () => void) {
    this.surface = select(surface);
    this.behavior
      .clickDistance(CLICK_SLOP_PX)
      .extent((): [[number, number], [number, number]] => [
        [0, 0],
        [this.view.width, this.view.height],
      ])
      .on("zoom", ({ transform, sourceEvent }: D3ZoomEvent<HTMLElement, unknown>) => {
        if (sourceEvent) this.letGo();
        this.view = { ...this.view, x: transform.x, y: transform.y, scale: transform.k };
        onMove();
      });
    // A double click would also be two picks.
    this.surface.call(this.behavior).on("dblclick.zoom", null);
  }

  get center(): Point {
    return { x: this.view.width / 2, y: this.view.height / 2 };
  }

  /** Keeps looking at the same nodes, as far as the new drawing has them. */
  setAtlas(atlas: Atlas): void {
    const { atlas: before, fittedBox, view } = this;
    this.atlas = atlas;
    const middle = before && !fittedBox && relocatePoint(toMap(view, this.center), before, atlas);
    if (middle) this.view = this.viewAround(middle.point, view.scale / middle.growth);
    else this.fittedBox = before && fittedBox ? relocateBox(fittedBox, before, atlas) : atlas.box;
    this.resize(view.width, view.height);
  }

  resize(width: number, height: number): void {
    const middle = toMap(this.view, this.center);
    this.view = { ...this.view, width, height };
    if (!this.atlas || width === 0 || height === 0) return;
    const wholeScale = this.viewOf(this.atlas.box).scale;
    const maxScale = Math.max(8 * wholeScale, MAX_SPACING_PX / this.atlas.spacing);
    this.behavior.scaleExtent([wholeScale / 2, maxScale]);
    cancelAnimationFrame(this.glideFrame);
    this.jumpTo(this.fittedBox ? this.viewOf(this.fittedBox) : this.viewAround(middle, this.view.scale));
  }

  fit(box: Box): void {
    this.fittedBox = box;
    this.glideTo(this.viewOf(box));
  }

  /** Centres on a point, and zooms in if the nodes around it cannot be told apart. */
  focus(point: Point): void {
    this.letGo();
    const readableScale = FITTED_SPACING_PX / 2 / (this.atlas?.spacing ?? 1);
    this.glideTo(this.viewAround(point, Math.max(this.view.scale, readableScale)));
  }

  zoomBy(factor: number): void {
    this.letGo();
    const scale = clamp(this.view.scale * factor, ...this.behavior.scaleExtent());
    this.glideTo(this.viewAround(toMap(this.view, this.center), scale));
  }

  panBy(rightPx: number, downPx: number): void {
    this.letGo();
    this.jumpTo({ ...this.view, x: this.view.x - rightPx, y: this.view.y - downPx });
  }

  viewOf([left, top, right, bottom]: Box): View {
    const { width, height } = this.view;
    const padding = Math.min(PADDING_PX, width / 12, height / 12);
    const scaleFor = (box: Box): number =>
      Math.min(
        (width - 2 * padding) / (box[2] - box[0] || 1),
        (height - 2 * padding) / (box[3] - box[1] || 1),
      );
    const closest = this.atlas
      ? Math.max(scaleFor(this.atlas.box), FITTED_SPACING_PX / this.atlas.spacing)
      : 1;
    const scale = Math.min(closest, scaleFor([left, top, right, bottom]));
    return this.viewAround({ x: (left + right) / 2, y: (top + bottom) / 2 }, scale);
  }

  private viewAround({ x, y }: Point, scale: number): View {
    return { ...this.view, x: this.center.x - x * scale, y: this.center.y - y * scale, scale };
  }

  private letGo(): void {
    this.fittedBox = null;
    cancelAnimationFrame(this.glideFrame);
  }

  private jumpTo({ x, y, scale }: View): void {
    this.behavior.transform(this.surface, zoomIdentity.translate(x, y).scale(scale));
  }

  private glideTo(goal: View): void {
    cancelAnimationFrame(this.glideFrame);
    if (goal.width === 0 || goal.height === 0) return;
    const [start, startMs] = [this.view, performance.now()];
    const [from, to] = [toMap(start, this.center), toMap(goal, this.center)];
    const step = (): void => {
      const progress = (performance.now() - startMs) / GLIDE_MS;
      if (progress >= 1 || prefersReducedMotion()) {
        this.jumpTo(goal);
        return;
      }
      const mix = (first: number, last: number): number => last + (first - last) * (1 - progress) ** 3;
      const middle = { x: mix(from.x, to.x), y: mix(from.y, to.y) };
      this.jumpTo(this.viewAround(middle, 1 / mix(1 / start.scale, 1 / goal.scale)));
      this.glideFrame = requestAnimationFrame(step);
    };
    step();
  }
}
