// What writers ask for. `make(writer, group)` gives a method and its parameters.

export const MAX_TTL_MS = 3000;

const keyed = (writer, method, params) => ({
  method,
  params: {
    ...params,
    holder: writer.holder,
    key: writer.chance.happens(0.85) ? writer.newKey() : undefined,
  },
});
const mayWait = ({ chance }) => chance.happens(0.3) || undefined;
const read = (method) => (_writer, group) => ({ method, params: { group } });

export const REQUESTS = [
  {
    weight: 20,
    make: (writer, group) =>
      keyed(writer, "group.join", { group, nodes: writer.someNodes(), allowUnreachable: mayWait(writer) }),
  },
  { weight: 24, make: (writer, group) => keyed(writer, "group.leave", { group, nodes: writer.someNodes() }) },
  {
    weight: 6,
    make(writer, group) {
      const ttlMs = Math.round(writer.chance.between(300, MAX_TTL_MS));
      return keyed(writer, "group.join", {
        group,
        nodes: writer.someNodes(),
        ttlMs,
        allowUnreachable: mayWait(writer),
      });
    },
  },
  {
    weight: 10,
    make: (writer, group) =>
      keyed(writer, "group.change", {
        group,
        join: writer.someNodes(),
        leave: writer.someNodes(),
        allowUnreachable: mayWait(writer),
      }),
  },
  {
    weight: 3,
    make(writer, group) {
      const source = writer.chance.happens(0.5) ? null : writer.someNodes()[0];
      return keyed(writer, "group.change", {
        group,
        source,
        leave: writer.someNodes(),
        allowUnreachable: mayWait(writer),
      });
    },
  },
  {
    weight: 1,
    make({ chance, nodes }, group) {
      const source = chance.happens(0.5) ? undefined : chance.pick(nodes);
      return { method: "group.create", params: { group, source, slack: chance.pick([undefined, 0, 0.5]) } };
    },
  },
  {
    weight: 2,
    make: (writer, group) =>
      keyed(writer, "group.change", {
        group,
        join: writer.someNodes(),
        leave: [...writer.someNodes(), "nowhere"],
      }),
  },
  {
    // An old request again, with its lists in another order.
    weight: 5,
    make(writer, group) {
      const { method, params } = writer.oldRequest(group);
      const entries = Object.entries(params).map(([name, value]) => [
        name,
        Array.isArray(value) ? value.toReversed() : value,
      ]);
      return { method, params: Object.fromEntries(entries) };
    },
  },
  {
    // An old key on a new request.
    weight: 2,
    make(writer, group) {
      const { key } = writer.oldRequest(group).params;
      return {
        method: "group.join",
        params: { group, nodes: writer.someNodes(), holder: writer.holder, key },
      };
    },
  },
  { weight: 22, make: read("group.get") },
  { weight: 1, make: () => ({ method: "network.links", params: {} }) },
  { weight: 1, make: read("group.history") },
  { weight: 1, make: read("group.forwarding") },
  {
    weight: 2,
    make: ({ chance }) => ({ method: "group.list", params: { prefix: chance.pick(["", "tv/"]) } }),
  },
];
