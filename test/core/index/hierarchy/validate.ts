import * as assert from "uvu/assert";

/** Sums of the same weights in another order differ by about this much. */
const ROUNDING = 1e-12;

function check(holds, ...context) {
  if (!holds) assert.unreachable(context.join(" "));
}

const atMost = (small, large) => small <= large + ROUNDING * Math.abs(large);

function ancestorsOf({ parent }, set) {
  const ancestors = [];
  for (let at = set; at >= 0; at = parent[at]) ancestors.push(at);
  return ancestors;
}

const endOf = ({ parent, level }, set) => (parent[set] < 0 ? Infinity : level[parent[set]]);
const nodesOf = ({ nodeAt, firstRank, endRank }, set) => nodeAt.subarray(firstRank[set], endRank[set]);
const childrenOf = ({ children, firstChild }, set) => children.subarray(firstChild[set], firstChild[set + 1]);

/** Checks every documented property by brute force. `rows[from][to]` are the true distances. */
export function validateHierarchy(hierarchy, rows) {
  validateShape(hierarchy);
  validateAncestors(hierarchy);
  validateDistances(hierarchy, rows);
  validateMeetings(hierarchy, rows);
  if (!hierarchy.isCapped(hierarchy.levelCount)) validateStretch(hierarchy, rows);
  for (let level = 0; level <= hierarchy.levelCount; level++) validateLevel(hierarchy, rows, level);
}

/** The properties that hold whatever the distances are. */
export function validateShape(hierarchy) {
  const { setCount, rankOf, nodeAt, leafOf, level, leader, parent, firstRank, endRank } = hierarchy;
  for (const [name, value] of Object.entries(hierarchy.data)) {
    check(typeof value === "number" || ArrayBuffer.isView(value), name, "is plain data");
  }
  check(setCount <= Math.max(0, 2 * rankOf.length - 1), "fewer than 2n sets");
  for (let node = 0; node < rankOf.length; node++) {
    const leaf = leafOf[node];
    check(nodeAt[rankOf[node]] === node, "rank of", node);
    check(
      level[leaf] === 0 && firstRank[leaf] <= rankOf[node] && rankOf[node] < endRank[leaf],
      "leaf of",
      node,
    );
    check(hierarchy.rootOf(node) === ancestorsOf(hierarchy, leaf).at(-1), "root of", node);
  }
  let childCount = 0;
  for (let set = 0; set < setCount; set++) {
    const children = childrenOf(hierarchy, set);
    childCount += children.length;
    check(leader[set] === nodeAt[firstRank[set]], "leader of", set);
    check(level[set] < hierarchy.levelCount, "level of", set);
    check(level[set] === 0 ? children.length === 0 : children.length >= 2, "children of", set);
    check(set === 0 || endOf(hierarchy, set) <= endOf(hierarchy, set - 1), "order of", set);
    let rank = firstRank[set];
    for (const child of children) {
      check(parent[child] === set && level[child] < level[set], "parent of", child);
      check(firstRank[child] === rank, "ranks of", child);
      check(
        child === children[0] || hierarchy.findMeeting(child, children[0]) >= 0,
        child,
        "meets its eldest",
      );
      rank = endRank[child];
    }
    check(level[set] === 0 || rank === endRank[set], "children fill", set);
  }
  check(childCount === parent.filter((above) => above >= 0).length, "every child is listed");
}

function validateAncestors(hierarchy) {
  const chains = Array.from({ length: hierarchy.setCount }, (_, set) => ancestorsOf(hierarchy, set));
  for (const [set, chain] of chains.entries()) {
    for (let level = 0; level <= hierarchy.levelCount; level++) {
      const alive = chain.find((ancestor) => endOf(hierarchy, ancestor) > level);
      check(hierarchy.ancestorAt(set, level) === alive, "ancestor of", set, "at", level);
    }
    const isAncestor = new Set(chain);
    for (let other = 0; other < chains.length; other++) {
      const common = chains[other].find((ancestor) => isAncestor.has(ancestor)) ?? -1;
      check(hierarchy.commonAncestor(set, other) === common, "common ancestor of", set, other);
    }
  }
}

function validateDistances(hierarchy, rows) {
  const { leafOf, level, leader, parent, radius } = hierarchy;
  for (const [from, row] of rows.entries()) {
    for (const [to, distance] of row.entries()) {
      check((leafOf[from] === leafOf[to]) === (distance === 0), "leaves of", from, to);
      check((hierarchy.rootOf(from) === hierarchy.rootOf(to)) === distance < Infinity, "roots of", from, to);
      if (distance === Infinity) continue;
      const least = hierarchy.levelOf(distance);
      check((least === 0) === (distance === 0), "p(0) is below", distance);
      check(hierarchy.scale(least) >= distance, "level of", distance, "is high enough");
      check(least === 0 || hierarchy.scale(least - 1) < distance, "level of", distance, "is the least");
    }
  }
  for (let set = 0; set < hierarchy.setCount; set++) {
    const row = rows[leader[set]];
    check(radius[set] <= 2 * hierarchy.scale(level[set]), "radius of", set);
    for (const node of nodesOf(hierarchy, set)) check(atMost(row[node], radius[set]), node, "is within", set);
    if (parent[set] < 0) continue;
    check(atMost(row[leader[parent[set]]], hierarchy.scale(level[parent[set]])), set, "is near its parent");
  }
}

/** Whether two sets know each other, or null when rounding could decide it. */
function knows(hierarchy, rows, setA, setB, level) {
  const { leader, radius, reach } = hierarchy;
  const distance = rows[leader[setA]][leader[setB]];
  const limit = reach * hierarchy.scale(level) + radius[setA] + radius[setB];
  if (!Number.isInteger(distance) && Math.abs(distance - limit) < ROUNDING * limit) return null;
  return distance < limit;
}

function validateMeetings(hierarchy, rows) {
  const { level, leader, parent, radius } = hierarchy;
  const { firstMeeting, meetingGuest } = hierarchy.data;
  check(firstMeeting[hierarchy.setCount] === hierarchy.meetingCount, "meeting count");
  for (let host = 0; host < hierarchy.setCount; host++) {
    const end = endOf(hierarchy, host);
    for (let meeting = firstMeeting[host]; meeting < firstMeeting[host + 1]; meeting++) {
      const guest = meetingGuest[meeting];
      const first = hierarchy.meetingLevel(host, meeting);
      const lowest = Math.max(level[host], level[guest]);
      const pair = `meeting of ${host} and ${guest}`;
      check(guest < host && hierarchy.findMeeting(guest, host) === meeting, pair, "is stored once");
      check(lowest <= first && first <= end, pair, "is while both exist");
      if (first === end) check(parent[host] === parent[guest], pair, "is of siblings");
      else check(knows(hierarchy, rows, host, guest, first) !== false, pair, "is not early");
      check(first === lowest || !knows(hierarchy, rows, host, guest, first - 1), pair, "is not late");
      const exact = rows[leader[host]][leader[guest]] + radius[host] + radius[guest];
      const estimate = hierarchy.meetingEstimate(host, meeting);
      check(atMost(exact, estimate) && estimate <= exact * (1 + 2 ** -22), pair, "has its estimate");
    }
    if (parent[host] < 0 || hierarchy.isCapped(end - 1)) continue;
    for (const sibling of childrenOf(hierarchy, parent[host])) {
      check(sibling === host || hierarchy.findMeeting(host, sibling) >= 0, "siblings", host, sibling, "meet");
    }
  }
}

/** The first meeting of two nodes' ancestors estimates their distance within 1 + 16 / reach. */
function validateStretch(hierarchy, rows) {
  const { leafOf, parent, reach } = hierarchy;
  for (const [from, row] of rows.entries()) {
    for (let to = 0; to < from; to++) {
      if (row[to] === 0 || row[to] === Infinity) continue;
      let pair = [leafOf[from], leafOf[to]];
      while (hierarchy.findMeeting(...pair) < 0) {
        const end = Math.min(...pair.map((set) => endOf(hierarchy, set)));
        pair = pair.map((set) => (endOf(hierarchy, set) === end ? parent[set] : set));
      }
      const estimate = hierarchy.meetingEstimate(Math.max(...pair), hierarchy.findMeeting(...pair));
      check(atMost(row[to], estimate), "estimate for", from, to, "is not too low");
      check(estimate <= (1 + 16 / reach) * row[to], "estimate for", from, to, "is not too high");
    }
  }
}

function validateLevel(hierarchy, rows, level) {
  const { leader, leafOf, reach } = hierarchy;
  const scale = hierarchy.scale(level);
  const isComplete = !hierarchy.isCapped(level);
  check(scale === hierarchy.scale(0) * 2 ** level, "scale of", level);
  const setOfNode = Array.from(leafOf, (leaf) => hierarchy.ancestorAt(leaf, level));
  const known = new Map(setOfNode.map((set) => [set, null]));
  for (const set of known.keys()) {
    const count = hierarchy.neighbours(set, level);
    const found = new Set(hierarchy.found.subarray(0, count));
    known.set(set, found);
    check(found.size === count && !found.has(set), "neighbours of", set, "are distinct at", level);
    for (const other of found) check(known.has(other), other, "is alive at", level);
    for (const other of known.keys()) {
      if (other === set) continue;
      check(rows[leader[set]][leader[other]] > scale * (1 - ROUNDING), set, other, "are apart at", level);
      const expected = knows(hierarchy, rows, set, other, level);
      if (found.has(other)) check(expected !== false, set, "wrongly knows", other, "at", level);
      else if (isComplete) check(expected !== true, set, "misses", other, "at", level);
    }
  }
  if (!isComplete) return;
  for (const [from, set] of setOfNode.entries()) {
    for (const [to, other] of setOfNode.entries()) {
      if (set === other || rows[from][to] >= reach * scale * (1 - ROUNDING)) continue;
      check(known.get(set).has(other), "near nodes", from, to, "know each other at", level);
    }
  }
}
