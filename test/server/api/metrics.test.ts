import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";
import { projectPath } from "../../support/environment.ts";
import { findProgram } from "../../support/programs.ts";
import { startRedis } from "../../support/redis.ts";

const [ADMIN, TENANT] = ["admin-0123456789abcdef", "tenant-0123456789abcdef"];
const CAP = 12;
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const network = networkFile(["a b 1", "b c 2", "b d 4", "d e 8"]);
const tokens = networkFile([`admin ${ADMIN}`, `read ${TENANT} tenant/`], "tokens");
const daemon = await startDaemon(["--network", network, "--tokens", tokens, "--max-metric-groups", `${CAP}`]);
const client = await connect(daemon, bearer(ADMIN));
const promtool = findProgram("promtool");
const join = (group, ...nodes) => client.call("group.join", { group, nodes });

/** `values` is by series, as written. */
async function scrape({ url } = daemon, token = ADMIN) {
  const response = await fetch(`${url}/metrics`, bearer(token));
  const text = await response.text();
  const samples = text.split("\n").filter((line) => line && !line.startsWith("#"));
  const values = Object.fromEntries(
    samples.map((line) => [line.slice(0, line.lastIndexOf(" ")), Number(line.split(" ").at(-1))]),
  );
  assert.is(Object.keys(values).length, samples.length, "a series is repeated");
  const groups = Object.keys(values).flatMap(
    (one) => one.match(/^steinerd_group_cost\{group="(.*)"\}$/s)?.[1] ?? [],
  );
  return { response, text, values, groups };
}

test.after(async () => {
  client.close();
  await daemon.stop();
});

test("a group's series follow joins, leaves and failures, and end with it", async () => {
  const read = async () => {
    const { values } = await scrape();
    const names = ["cost", "members", "unreachable_members", "links", "link_changes_total"];
    return names.map((name) => values[`steinerd_group_${name}{group="video"}`]);
  };
  await Promise.all([join("video", "a", "c"), join("video", "e")]);
  assert.equal(await read(), [15, 3, 0, 4, 4]);
  await client.call("group.leave", { group: "video", nodes: ["c"] });
  await join("video", "b");
  assert.equal(await read(), [13, 3, 0, 3, 5]);
  await client.call("network.update", { links: [{ from: "d", to: "e", down: true }] });
  assert.equal(await read(), [1, 3, 1, 1, 7]);
  await client.call("network.update", { links: [{ from: "d", to: "e", down: false }] });
  await client.call("group.delete", { group: "video" });
  assert.not.match((await scrape()).text, "video");
});

test("updates, writes, errors, refusals and connections are counted", async () => {
  const before = (await scrape()).values;
  await join("counted", "a");
  await client.call("group.get", { group: "counted" });
  await join("counted", "nowhere").catch(() => {});
  await client.call("group.nothing").catch(() => {});
  await fetch(`${daemon.url}/v1/rpc`, { method: "POST", body: "{", ...bearer(ADMIN) });
  assert.is((await fetch(`${daemon.url}/metrics`)).status, 401);
  await connect(daemon).catch(() => {});
  const { values, response } = await scrape();
  const rise = (series) => values[series] - before[series];
  assert.match(response.headers.get("content-type"), "text/plain; version=0.0.4");
  assert.is(rise("steinerd_update_duration_seconds_count"), 1);
  assert.is(rise("steinerd_store_write_duration_seconds_count"), 1);
  assert.ok(rise("steinerd_update_duration_seconds_sum") > rise("steinerd_store_write_duration_seconds_sum"));
  for (const reason of ["UNKNOWN_NODE", "METHOD_NOT_FOUND", "PARSE_ERROR"]) {
    assert.is(rise(`steinerd_errors_total{reason="${reason}"}`), 1, reason);
  }
  assert.is(rise('steinerd_http_refusals_total{status="401"}'), 2);
  assert.is(values['steinerd_connections{transport="websocket"}'], 1);
  assert.is(values.steinerd_ready, 1);
  await client.call("group.delete", { group: "counted" });
});

test("any name is a label of its own, and promtool accepts the whole", async () => {
  const names = ['q"} 1\nup 0', "end\\", "a\nb", "a\\nb", "\r\0", "__proto__", "😀", "\ufffd", "\ufffdd800"];
  for (const name of names) await join(name, "a", "b");
  // Where such names are refused, they cannot collide either.
  for (const name of ["\ud800", "\ud801"])
    await join(name, "a").then(
      () => names.push(name),
      () => {},
    );
  const { text, groups, values } = await scrape();
  assert.is(groups.length, names.length);
  assert.ok(groups.includes("😀"));
  assert.is(values.up, undefined);
  promtool?.(["check", "metrics"], text);
  for (const group of names) await client.call("group.delete", { group });
});

test("groups past the cap count only in the sums, and a prefix sees only its own", async () => {
  const names = Array.from({ length: CAP }, (_, at) => `g${at}`);
  await Promise.all(["tenant/1", "tenant/2", ...names].map((name) => join(name, "a", "c")));
  const { groups, values } = await scrape();
  assert.equal(groups, names.sort());
  assert.equal([values.steinerd_groups, values.steinerd_groups_omitted], [CAP + 2, 2]);
  assert.equal([values.steinerd_cost, values.steinerd_members], [3 * (CAP + 2), 2 * (CAP + 2)]);
  const own = await scrape(daemon, TENANT);
  assert.equal(own.groups, ["tenant/1", "tenant/2"]);
  assert.equal([own.values.steinerd_groups, own.values.steinerd_cost], [2, 6]);
  assert.not.match(own.text, /steinerd_errors|steinerd_connections/);
});

test("the alert rules are valid, and they and the manual name the metrics that exist", async () => {
  promtool?.(["check", "rules", projectPath("docs/alerts.yml")]);
  const served = Array.from((await scrape()).text.matchAll(/^# TYPE (steinerd_\w+)/gm), (match) => match[1]);
  const namedIn = (file) => new Set(readFileSync(projectPath(file), "utf8").match(/steinerd_\w+/g));
  for (const name of namedIn("docs/alerts.yml"))
    assert.ok(served.includes(name.replace(/_bucket$/, "")), name);
  assert.equal([...namedIn("docs/metrics.md")].sort(), served.sort());
});

test("each of several daemons reports the groups that it owns, and a store that is away", async () => {
  const redis = await startRedis();
  if (!redis) return;
  const daemons = await Promise.all(
    [0, 1].map(() => startDaemon(["--network", network, "--redis", redis.url])),
  );
  const caller = await connect(daemons[0]);
  try {
    const names = Array.from({ length: 40 }, (_, at) => `g${at}`).sort();
    const joinOne = (group) => caller.call("group.join", { group, nodes: ["a", "c"] }).catch(() => null);
    await Promise.all(names.map((group) => until("a join", () => joinOne(group))));
    await until("each group to show on exactly one daemon", async () => {
      const shares = await Promise.all(daemons.map(async (one) => (await scrape(one)).groups));
      return shares.every((share) => share.length > 0) && `${shares.flat().sort()}` === `${names}`;
    });
    await redis.kill();
    await until("readiness to fall", async () => (await scrape(daemons[0])).values.steinerd_ready === 0);
  } finally {
    caller.close();
    await Promise.all(daemons.map((one) => one.stop("SIGKILL")));
    await redis.kill();
  }
});

test.run();
