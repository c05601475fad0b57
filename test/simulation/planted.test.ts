// The simulation must fail when the product is wrong, so each case here patches a flaw into one of its classes.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { SteinerError } from "../../core/protocol/errors.ts";
import { LiveTree } from "../../core/tree/live/live-tree.ts";
import { GroupsByPrefix } from "../../server/api/following/groups-by-prefix.ts";
import { Cluster } from "../../server/cluster/cluster.ts";
import { Dispatcher } from "../../server/cluster/dispatcher.ts";
import { GroupClock } from "../../server/groups/group-clock.ts";
import { Groups } from "../../server/groups/groups.ts";
import { GroupEditor } from "../../server/groups/machine/group-editor.ts";
import { Recovery } from "../../server/groups/machine/recovery.ts";
import { StoreLink } from "../../server/groups/machine/store-link.ts";
import { Holds } from "../../server/groups/state/holds.ts";
import { RequestKeys } from "../../server/groups/state/request-keys.ts";
import { Subscription } from "../../server/groups/subscriptions/subscription.ts";
import { KeptTree } from "../../server/groups/trees/kept-tree.ts";
import { TreeUsage } from "../../server/groups/trees/tree-usage.ts";
import { HoldDown } from "../../server/network/hold-down.ts";
import { LiveNetwork } from "../../server/network/live-network.ts";
import { NetworkView } from "../../server/network/network-view.ts";
import { MemoryServer } from "../../server/stores/memory/memory-server.ts";
import { describeComplaint, describeFailure } from "./report.ts";
import { FAULTS_PER_ROUND, simulate } from "./simulate.ts";

/** Far more than any flaw needs, so that a change in the product's timing does not let one through. */
const MAX_ROUNDS = 100;

const MANY_GROUPS = Array.from({ length: 16 }, (_, at) => `tv/${at}`);
/** Owners are paused past their leases, and clients are quicker than the store. */
const ZOMBIES = {
  kinds: ["daemon-paused"],
  daemonCount: 2,
  leaseMs: 1000,
  faultGapMs: 2000,
  clientLatencyMs: 0.2,
  storeLatencyMs: 8,
  creepMs: 0.01,
  groupNames: MANY_GROUPS,
};

/** `patch` names a class and a method, and gets the real method and the instance before the arguments. */
const PLANTS = [
  {
    flaw: "replies before it stores",
    patch: [
      StoreLink,
      "hold",
      (real, link, held, proof) =>
        held.kind === "reply" && !link.failure ? link.emit(held) : real(held, proof),
    ],
    plan: { kinds: ["store-full"] },
    rule: "lost-write",
  },
  {
    flaw: "has no fence",
    patch: [
      MemoryServer,
      "commitBatch",
      (real, server, batch) => {
        const leases = new Map(server.data.buckets.map((bucket) => [bucket, bucket.lease]));
        for (const { lease } of batch.writes) server.data.buckets[lease.bucket].lease = lease.text;
        try {
          return real(batch);
        } finally {
          for (const [bucket, lease] of leases) bucket.lease = lease;
        }
      },
    ],
    // A stale write must find its group unchanged, which is likelier among many.
    plan: {
      ...ZOMBIES,
      writtenGroups: MANY_GROUPS,
      actionGapMs: 150,
    },
    rule: "stale-read",
  },
  {
    flaw: "skips a diff",
    patch: [
      Subscription,
      "hear",
      (real, one, from, event) =>
        event.version === 5 && one.version === 4 ? one.version++ : real(from, event),
    ],
    rule: "broken-stream",
  },
  {
    flaw: "reads without proof of its lease",
    patch: [StoreLink, "hold", (real, _link, held) => real(held, false)],
    plan: { ...ZOMBIES, writtenGroups: MANY_GROUPS.slice(8), actionGapMs: 400, daemonCount: 3 },
    rule: "stale-read",
  },
  { flaw: "ignores keys", patch: [RequestKeys, "find", () => undefined], rule: "applied-twice" },
  {
    flaw: "takes a key for a second request",
    patch: [
      RequestKeys,
      "find",
      (real, _keys, ...args) => (real(...args) === "reused" ? undefined : real(...args)),
    ],
    rule: "wrong-key",
  },
  {
    flaw: "lets holds expire in an outage",
    patch: [GroupClock, "noteStall", () => {}],
    plan: { kinds: ["daemon-paused", "store-away"], daemonCount: 1 },
    rule: "early-expiry",
  },
  { flaw: "lets no hold expire", patch: [Holds, "enqueue", () => {}], rule: "late-expiry" },
  {
    flaw: "keeps its epoch after a loss",
    patch: [
      Recovery,
      "reconcile",
      (real, _recovery, found, _isInDoubt, _remembered, moment) => real(found, false, null, moment),
    ],
    plan: { kinds: ["store-tail-lost"] },
    rule: "kept-epoch",
  },
  {
    flaw: "begins an epoch at every load",
    patch: [
      Recovery,
      "reconcile",
      (real, _recovery, found, _isInDoubt, ...rest) => real(found, true, ...rest),
    ],
    plan: { kinds: ["daemon-killed"] },
    rule: "needless-epoch",
  },
  {
    flaw: "puts nothing back",
    patch: [Recovery, "remember", () => null],
    plan: { kinds: ["store-emptied"], faultGapMs: 20_000, actionGapMs: 2000, faultCount: 3 },
    rule: "lost-write",
  },
  {
    flaw: "takes a change of owner for a deletion",
    patch: [Subscription, "leaveFeed", (_real, one) => one.end(true)],
    plan: { kinds: ["daemon-stopped"], daemonCount: 2 },
    rule: "false-deletion",
  },
  {
    flaw: "applies half of a request",
    patch: [
      GroupEditor,
      "change",
      function* (real, _editor, request, moment) {
        if (request.join && request.leave) yield* real({ ...request, leave: [], key: undefined }, moment);
        return yield* real(request, moment);
      },
    ],
    rule: "uncaused-version",
  },
  {
    flaw: "forwards requests out of order",
    patch: [
      Dispatcher,
      "forward",
      (real, _router, line, owner) =>
        real(Object.assign(line, { waiting: line.waiting.toReversed() }), owner),
    ],
    plan: { daemonCount: 3 },
    rule: "out-of-order",
  },
  {
    flaw: "repairs no tree",
    patch: [Groups, "moveTo", async () => ({ affected: [] })],
    plan: { kinds: ["link-failed"] },
    rule: "dead-link",
  },
  {
    flaw: "names no affected group",
    patch: [
      LiveNetwork,
      "update",
      async (real, _network, links) => ({ ...(await real(links)), affected: [] }),
    ],
    plan: { kinds: ["link-reweighted"] },
    rule: "wrong-affected",
  },
  {
    flaw: "keeps a member whose node is removed and added again",
    patch: [
      NetworkView,
      "next",
      (real, _view, ...args) => {
        const next = real(...args);
        next.delta.removedIds.clear();
        return next;
      },
    ],
    plan: { kinds: ["node-removed"], daemonCount: 1 },
    rule: "ignored-removal",
  },
  {
    flaw: "ignores drains",
    patch: [LiveTree, "evacuate", () => []],
    plan: { kinds: ["node-drained"], daemonCount: 1 },
    rule: "ignored-drain",
  },
  {
    flaw: "lets an idle group miss a failure",
    patch: [TreeUsage, "concernedBy", () => new Set()],
    plan: { kinds: ["node-failed"], daemonCount: 1 },
    rule: "dead-link",
  },
  {
    flaw: "serves a member whose node is down",
    patch: [NetworkView, "islandOf", (_real, view, id) => view.islandAt(view.names.resolve(id))],
    plan: { kinds: ["node-failed"], daemonCount: 1 },
    rule: "wrong-side",
  },
  {
    flaw: "improves without slack",
    patch: [
      KeptTree,
      "improve",
      (real, tree, ...args) => {
        tree.defaultSlack = 0;
        return real(...args);
      },
    ],
    plan: { kinds: ["link-failed"], daemonCount: 1, defaultSlack: 0.3 },
    rule: "uncaused-version",
  },
  {
    flaw: "holds no link down",
    patch: [
      HoldDown,
      "after",
      (real, _holdDown, moves, revision, _ms, setbacks) => real(moves, revision, 0, setbacks),
    ],
    plan: { kinds: ["link-failed"], daemonCount: 1, holdDownMs: 1000 },
    rule: "early-move",
  },
  {
    flaw: "puts improvements off until some link fails",
    patch: [
      Groups,
      "improveAll",
      (real, groups) => {
        const { offerCount } = groups.liveNetwork.view.holdDown;
        if (offerCount === groups.lastOfferCount) real();
        groups.lastOfferCount = offerCount;
      },
    ],
    plan: { kinds: ["link-reweighted"], daemonCount: 1, faultCount: 4 },
    rule: "moved-bystander",
  },
  {
    flaw: "gives pipelined updates one revision",
    patch: [
      LiveNetwork,
      "update",
      async (real, network, update) => ({ ...(await real(update)), revision: network.view.storedRevision }),
    ],
    plan: { kinds: ["updates-pipelined"], daemonCount: 1 },
    rule: "wrong-revision",
  },
  {
    flaw: "foresees the wrong cost",
    patch: [
      Groups,
      "preview",
      async (real, _groups, update) => (await real(update)).map((one) => ({ ...one, newCost: one.cost })),
    ],
    rule: "wrong-dry-run",
  },
  {
    flaw: "goes on counting a deleted group on its links",
    patch: [TreeUsage, "retire", () => {}],
    plan: { kinds: ["group-deleted"], daemonCount: 1 },
    rule: "wrong-listing",
  },
  {
    flaw: "never resumes a subscriber",
    patch: [
      Cluster,
      "subscribe",
      (real, _cluster, request, subscriber) => real({ ...request, since: undefined }, subscriber),
    ],
    rule: "not-resumed",
  },
  {
    flaw: "leaves new groups out of feeds",
    patch: [GroupsByPrefix, "notice", () => {}],
    plan: { kinds: ["group-deleted"] },
    rule: "stale-subscriber",
  },
  {
    flaw: "refuses without cause",
    patch: [Cluster, "history", () => Promise.reject(new SteinerError("UNAVAILABLE", "no"))],
    rule: "needless-failure",
  },
  {
    flaw: "leaves a rejection unhandled",
    patch: [
      Cluster,
      "delete",
      (real, _cluster, group) => void Promise.reject(new Error("stray")) ?? real(group),
    ],
    plan: { kinds: ["group-deleted"] },
    rule: "defect",
  },
  {
    flaw: "throws in a request",
    patch: [Cluster, "history", (_real, cluster) => cluster.missing()],
    rule: "defect",
  },
];

async function withFlaw([{ prototype }, method, flawed], work) {
  const real = prototype[method];
  assert.type(real, "function", `there is no method ${method} to patch`);
  prototype[method] = function (...args) {
    return flawed(real.bind(this), this, ...args);
  };
  try {
    return await work();
  } finally {
    prototype[method] = real;
  }
}

for (const { flaw, patch, plan, rule } of PLANTS) {
  test(`a daemon that ${flaw} is caught: ${rule}`, async () => {
    const overrides = { startsEmpty: false, kinds: ["connection-cut"], faultCount: 12, ...plan };
    const others = [];
    let caught;
    await withFlaw(patch, () =>
      simulate({ seed: 1, faults: MAX_ROUNDS * FAULTS_PER_ROUND, overrides }, (result) => {
        if (result.complaints.some((complaint) => complaint.rule === rule)) caught = result;
        others.push(...result.complaints.slice(0, 1).map(describeComplaint));
        return !caught;
      }),
    );
    assert.ok(caught, others.slice(0, 5).join("\n") || "no complaint");
    assert.match(describeFailure(caught), `npm run simulation -- --seed 1 --round ${caught.round} `);
  });
}

test.run();
