import { isOpen } from "../troubles.ts";
import { createsGroup, requestOf } from "../writes.ts";

const nodesOf = ({ join = [], leave = [], source }) => [...join, ...leave, ...(source ? [source] : [])];

/** For each reason, whether it can be true. `trees` are those that the call may have met, or null for any. */
const GROUNDS = {
  UNKNOWN_GROUP: ({ call }) => !createsGroup(call),
  UNKNOWN_NODE: ({ hasUnknownNode }) => hasUnknownNode,
  // The rule of keys looks closer.
  KEY_REUSED: ({ call }) => call.params.key !== undefined,
  GROUP_EXISTS: ({ call, trees }) => call.method === "group.create" && (trees?.at(-1).version ?? 1) > 0,
  IS_SOURCE: ({ request: { leave = [], source }, trees }) =>
    leave.length > 0 &&
    (trees?.some((tree) => leave.includes(source === undefined ? tree.source : source)) ?? true),
  NO_SOURCE: ({ call, trees }) =>
    call.method === "group.forwarding" && (trees?.some(({ source }) => source === null) ?? true),
  UNREACHABLE: ({ call, request, trees, round: { links, nodes } }) =>
    createsGroup(call) &&
    !links
      .during(call.ms, call.doneMs)
      .mustJoin(trees ? [...nodesOf(request), ...trees.flatMap(({ members }) => members)] : nodes),
};

/** A request is refused only for a reason that holds, and always for a bad node. */
export function checkRefusals(group, round, complain) {
  for (const call of group.calls) {
    const { method, failure, result } = call;
    const request = requestOf(call) ?? {};
    const hasUnknownNode = nodesOf(request).some((node) => !round.nodes.includes(node));
    if (result && hasUnknownNode)
      complain("wrong-answer", call, `a ${method} with an unknown node succeeded`);
    if (result || isOpen(call)) continue;
    const trees = group.treesDuring(call.ms, call.doneMs);
    if (!GROUNDS[failure]?.({ call, request, hasUnknownNode, trees, round }))
      complain("wrong-answer", call, `a ${method} got ${failure}`);
  }
}
