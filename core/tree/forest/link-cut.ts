/**
 * A vertex of a link-cut forest (Sleator and Tarjan) that finds the heaviest vertex on a path. Every
 * operation takes amortized logarithmic time. Each preferred path is a splay tree ordered by depth.
 */
export class Vertex<Item> {
  left: Vertex<Item> | null = null;
  right: Vertex<Item> | null = null;
  /** The parent in the splay tree or, at its root, the vertex that the whole path hangs from. */
  parent: Vertex<Item> | null = null;
  /** Whether the order of this subtree is still to be reversed. */
  flipped = false;
  heaviest: Vertex<Item> = this;

  constructor(
    readonly item: Item,
    readonly weight: number,
  ) {}
}

/** Joins two trees by the path first - middle - second, where `middle` is a vertex on its own. */
export function linkThrough<Item>(first: Vertex<Item>, middle: Vertex<Item>, second: Vertex<Item>): void {
  makeRoot(first);
  access(second);
  first.parent = middle;
  middle.parent = second;
}

/** Undoes `linkThrough`. */
export function cutBetween<Item>(first: Vertex<Item>, second: Vertex<Item>): void {
  exposePath(first, second);
  isolate(first);
  isolate(second);
}

export function areConnected<Item>(first: Vertex<Item>, second: Vertex<Item>): boolean {
  if (first === second) return true;
  exposePath(first, second);
  return first.parent !== null;
}

/** The heaviest vertex on the path between two vertices of one tree. */
export function heaviestBetween<Item>(first: Vertex<Item>, second: Vertex<Item>): Vertex<Item> {
  exposePath(first, second);
  return second.heaviest;
}

/** The vertex next to `first` on the path to a different vertex of the same tree. */
export function stepToward<Item>(first: Vertex<Item>, second: Vertex<Item>): Vertex<Item> {
  exposePath(second, first);
  let step = first;
  for (let next = first.left; next !== null; next = step.right) {
    step = next;
    pushFlip(step);
  }
  splay(step);
  refresh(step);
  return step;
}

function exposePath<Item>(first: Vertex<Item>, second: Vertex<Item>): void {
  makeRoot(first);
  access(second);
}

/** Also for taking a whole forest apart, one vertex at a time. */
export function isolate<Item>(vertex: Vertex<Item>): void {
  vertex.left = vertex.right = vertex.parent = null;
  vertex.heaviest = vertex;
}

function makeRoot<Item>(vertex: Vertex<Item>): void {
  access(vertex);
  vertex.flipped = !vertex.flipped;
}

/** Makes the path from the root to `vertex` one splay tree, with `vertex` on top. */
function access<Item>(vertex: Vertex<Item>): void {
  let below: Vertex<Item> | null = null;
  for (let top: Vertex<Item> | null = vertex; top !== null; top = top.parent) {
    splay(top);
    top.right = below;
    refresh(top);
    below = top;
  }
  if (below !== vertex) {
    splay(vertex);
    refresh(vertex);
  }
}

/** Leaves `vertex.heaviest` for the caller to refresh. */
function splay<Item>(vertex: Vertex<Item>): void {
  for (;;) {
    const parent = vertex.parent;
    if (parent === null || (parent.left !== vertex && parent.right !== vertex)) break;
    const grand = parent.parent;
    if (grand === null || (grand.left !== parent && grand.right !== parent)) {
      pushFlip(parent);
      pushFlip(vertex);
      rotate(vertex, parent);
      return;
    }
    pushFlip(grand);
    pushFlip(parent);
    pushFlip(vertex);
    if ((grand.left === parent) === (parent.left === vertex)) {
      rotate(parent, grand);
      rotate(vertex, parent);
    } else {
      rotate(vertex, parent);
      rotate(vertex, grand);
    }
  }
  pushFlip(vertex);
}

function rotate<Item>(vertex: Vertex<Item>, parent: Vertex<Item>): void {
  const grand = parent.parent;
  let inner: Vertex<Item> | null;
  if (parent.left === vertex) {
    inner = parent.left = vertex.right;
    vertex.right = parent;
  } else {
    inner = parent.right = vertex.left;
    vertex.left = parent;
  }
  if (inner !== null) inner.parent = parent;
  parent.parent = vertex;
  vertex.parent = grand;
  if (grand !== null) {
    if (grand.left === parent) grand.left = vertex;
    else if (grand.right === parent) grand.right = vertex;
  }
  refresh(parent);
}

function pushFlip<Item>(vertex: Vertex<Item>): void {
  if (!vertex.flipped) return;
  const { left, right } = vertex;
  vertex.flipped = false;
  vertex.left = right;
  vertex.right = left;
  if (left !== null) left.flipped = !left.flipped;
  if (right !== null) right.flipped = !right.flipped;
}

function refresh<Item>(vertex: Vertex<Item>): void {
  const { left, right } = vertex;
  let heaviest = vertex;
  if (left !== null && left.heaviest.weight > heaviest.weight) heaviest = left.heaviest;
  if (right !== null && right.heaviest.weight > heaviest.weight) heaviest = right.heaviest;
  vertex.heaviest = heaviest;
}
