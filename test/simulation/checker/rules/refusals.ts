import { isOpen } from "../troubles.ts";
import { createsGroup, requestOf } from "../writes.ts";

const nodesOf = ({ join = [], leave = [], source }) => [...join, ...leave, ...(source ? [source] : [])];
const everJoined = ({ writes }, possible) =>
  writes.flatMap(nodesOf).filter((node) => possible.may(node, "exists"));

/** For each reason, whether it can be true. `trees` are those that the call may have met, or null for any. */
const GROUNDS = {
  UNKNOWN_GROUP: ({ call }) => !createsGroup(call),
  UNKNOWN_NODE: ({ request, possible }) =>
    nodesOf(request).some((node) => possible.may(node, "exists", false)),
  // The rule of keys looks closer.
  KEY_REUSED: ({ call }) => call.params.key !== undefined,
  GROUP_EXISTS: ({ call, trees }) => call.method === "group.create" && (trees?.at(-1).version ?? 1) > 0,
  IS_SOURCE: ({ request: { leave = [], source }, trees }) =>
    leave.length > 0 &&
    (trees?.some((tree) => leave.includes(source === undefined ? tree.source : source)) ?? true),
  NO_SOURCE: ({ call, trees }) =>
    call.method === "group.forwarding" && (trees?.some(({ source }) => source === null) ?? true),
  UNREACHABLE: ({ call, request, trees, possible, group }) =>
    createsGroup(call) &&
    !request.allowUnreachable &&
    !possible.mustJoin([
      ...nodesOf(request),
      ...(trees?.flatMap(({ members }) => members) ?? everJoined(group, possible)),
    ]),
};

/** A request is refused only for a reason that holds, and always for a bad node. */
export function checkRefusals(group, { network }, complain) {
  for (const { calls, ms } of group.writes) {
    // A retry may give the result of the first try.
    for (const call of calls.filter(({ result }) => result))
      if (nodesOf(requestOf(call)).some((node) => !network.during(ms, call.doneMs).may(node, "exists")))
        complain("wrong-answer", call, `a ${call.method} with an unknown node succeeded`);
  }
  for (const call of group.calls) {
    const { method, failure, result, ms, doneMs } = call;
    if (result || isOpen(call)) continue;
    const [trees, possible] = [group.treesDuring(ms, doneMs), network.during(ms, doneMs)];
    if (!GROUNDS[failure]?.({ call, request: requestOf(call) ?? {}, trees, possible, group }))
      complain("wrong-answer", call, `a ${method} got ${failure}`);
  }
}
