/** Where each node is drawn: x to the right and y downward. NaN for a node that has no place yet. */
export interface Positions {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

export interface Bounds {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** Of the nodes that have a place. */
export function boundsOf({ x, y }: Positions): Bounds {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let node = 0; node < x.length; node++) {
    if (Number.isNaN(x[node])) continue;
    left = Math.min(left, x[node]);
    right = Math.max(right, x[node]);
    top = Math.min(top, y[node]);
    bottom = Math.max(bottom, y[node]);
  }
  if (left > right) return { left: 0, top: 0, width: 0, height: 0 };
  return { left, top, width: right - left, height: bottom - top };
}

/** Moves and scales, in place, so that the drawing starts at 0, 0 and its longer side has this length. */
export function scaleTo(positions: Positions, side: number): void {
  const { x, y } = positions;
  const { left, top, width, height } = boundsOf(positions);
  const longerSide = Math.max(width, height) || 1;
  for (let node = 0; node < x.length; node++) {
    x[node] = ((x[node] - left) / longerSide) * side;
    y[node] = ((y[node] - top) / longerSide) * side;
  }
}

/** Fans out the nodes that share a cell of a fine grid, in a sunflower spiral, so that each can be picked. */
export function separate({ x, y }: Positions, cellSide: number, spacing: number): void {
  const countByCell = new Map<number, number>();
  for (let node = 0; node < x.length; node++) {
    const cell = Math.round(x[node] / cellSide) * 2 ** 26 + Math.round(y[node] / cellSide);
    const earlier = countByCell.get(cell) ?? 0;
    countByCell.set(cell, earlier + 1);
    x[node] += spacing * Math.sqrt(earlier) * Math.cos(earlier * GOLDEN_ANGLE);
    y[node] += spacing * Math.sqrt(earlier) * Math.sin(earlier * GOLDEN_ANGLE);
  }
}
