const COLOR_NAMES = [
  "background",
  "link",
  "node",
  "tree",
  "member",
  "source",
  "relay",
  "failed",
  "drained",
  "unreachable",
  "added",
  "removed",
  "text",
] as const;

export type Palette = Readonly<Record<(typeof COLOR_NAMES)[number] | "fontFamily", string>>;

/** Reads the `--map-*` variables through a real property, which resolves what a canvas cannot, like light-dark(). */
export function readPalette(probe: HTMLElement): Palette {
  const style = getComputedStyle(probe);
  const colors = COLOR_NAMES.map((name) => {
    probe.style.color = `var(--map-${name})`;
    return [name, style.color];
  });
  return { ...Object.fromEntries(colors), fontFamily: style.fontFamily };
}

export function onThemeChange(listener: () => void): void {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", listener);
  new MutationObserver(listener).observe(document.documentElement, { attributes: true });
}

export function prefersReducedMotion(): boolean {
  return matchMedia("(prefers-reduced-motion: reduce)").matches;
}
