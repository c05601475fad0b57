import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";
import { launchBrowser, openPage } from "./browser.ts";

const MARKUP = "<img src=x onerror=alert(1)>";
const browser = await launchBrowser();
let daemon;
let admin;
let view;

async function start(...args) {
  daemon = await startDaemon(args);
  admin = await connect(daemon);
  view = await openPage(browser, daemon.url, { reducedMotion: "reduce" });
  await view.page.locator("#map-note", { hasNotText: "Loading" }).waitFor({ state: "attached" });
  await view.page.evaluate(() => {
    window.mapReads = [];
    const { send } = WebSocket.prototype;
    WebSocket.prototype.send = function (text) {
      if (JSON.parse(text).method === "network.map") window.mapReads.push(performance.now());
      send.call(this, text);
    };
  });
}

function startSquare() {
  const places = { sw: [0, 40], nw: [0, 45], ne: [8, 45], se: [8, 40] };
  const nodes = Object.entries(places).map(([id, pos]) => ({ id, pos }));
  const links = nodes.map(({ id }, at) => ({ source: id, target: nodes[(at + 1) % 4].id, weight: 10 }));
  return start("--network", networkFile([JSON.stringify({ nodes, links })], "square.json"));
}

const update = (nodes, links) => admin.call("network.update", { nodes, links });
const mapReads = () => view.page.evaluate(() => window.mapReads);

async function searchFinds(text, wanted) {
  await until(`the search for ${text} to give ${wanted}`, async () => {
    await view.page.fill("#node-search", text);
    return (await view.page.textContent("#node-matches")).includes(wanted);
  });
}

/** Opens a node's card, and brings it to the middle. */
async function findNode(text) {
  await searchFinds(text, text);
  await view.page.keyboard.press("Enter");
}

async function tipReads(wanted, rightPx = 0) {
  const { x, y, width, height } = await view.page.locator("#map").boundingBox();
  await view.page.mouse.move(x + width / 2 + rightPx, y + height / 2);
  await view.sees(".map-tip", wanted);
}

/** Whether the map's picture has the colour of a `--map-*` variable. */
const paints = (name) =>
  view.page.evaluate((variable) => {
    const hex = getComputedStyle(document.body).getPropertyValue(variable).trim();
    const colour = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    return [...document.querySelectorAll("#map canvas")].some((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.some((_, at) => at % 4 === 0 && colour.every((part, next) => data[at + next] === part));
    });
  }, `--map-${name}`);

test.after.each(async () => {
  await view.page.close();
  admin.close();
  await daemon.stop();
  assert.equal(view.faults, []);
});
test.after(() => browser.close());

test("an empty network shows a hint, fills without a reload, and can be emptied again", async () => {
  await start("--empty-network");
  const { page, sees } = view;
  await sees("#welcome", /The network is empty.*steiner node add/s);
  assert.is(await page.textContent("#map-note"), "");
  await searchFinds("a", "No node matches");
  await update([{ id: "a" }, { id: "b", label: MARKUP }], [{ from: "a", to: "b", weight: 1 }]);
  await sees("#welcome", "No groups yet");
  await findNode(MARKUP);
  await sees("#inspector", "Link to a");
  assert.is(await page.locator("main img").count(), 0);
  await update(["a", "b"].map((id) => ({ id, remove: true })));
  await sees("#welcome", "The network is empty");
  await sees("#inspector", "Removed from the network");
});

test("what is down or drained is marked, without reading the map again", async () => {
  await startSquare();
  const { sees } = view;
  await admin.call("group.join", { group: "tv", nodes: ["nw", "ne"] });
  await sees("#figures", "Members2");
  await findNode("sw");
  assert.equal([await paints("failed"), await paints("drained")], [false, false]);
  await update([{ id: "sw", drain: true }], [{ from: "sw", to: "se", drain: true, weight: 3 }]);
  await sees("#network-summary", "1 drained node · 1 drained link");
  await sees("#inspector", /Drained: .*Drained link to se/);
  await tipReads("sw · drained");
  await tipReads(/^s[ew] – s[ew] · drained link$/, 60);
  assert.ok(await paints("drained"));
  await update([{ id: "sw", down: true }]);
  await sees("#network-summary", "1 node down");
  await sees("#inspector", "Down: ");
  await tipReads("sw · down");
  assert.ok(await paints("failed"));
  for (const entry of ["Node down", "Drained node", "Drained link"]) await sees(".legend li", entry);
  assert.equal(await mapReads(), []);
});

test("the view and the selection stay as nodes and links come and go, and a removed link has not failed", async () => {
  await startSquare();
  const { page, sees } = view;
  await admin.call("group.join", { group: "tv", nodes: ["nw", "ne"] });
  await sees("#figures", "Members2");
  await findNode("se");
  // The far node rescales the drawing, and the removed one renumbers it.
  await update(
    [
      { id: "sw", remove: true },
      { id: "far", position: [60, 40] },
    ],
    [{ from: "se", to: "far", weight: 1 }],
  );
  await searchFinds("far", "far");
  await page.fill("#node-search", "");
  await sees("#inspector", "Link to far");
  assert.not.match(await page.textContent("#inspector"), "to sw");
  assert.not.match(await page.textContent("#network-summary"), "failed");
  await tipReads(/^se$/);
  await tipReads("se – far · link", 60);
  assert.not.ok(await paints("failed"));

  await page.mouse.down();
  await page.mouse.up();
  await sees("#inspector h3", "se – far");
  await update([], [{ from: "se", to: "far", remove: true }]);
  await sees("#inspector", "Removed from the network");
  assert.equal(await page.locator("#inspector button").allTextContents(), ["×"]);
  await page.locator(".map-tip").waitFor({ state: "hidden" });
});

test("while thousands of nodes are added one by one, the map is read at most once a second", async () => {
  await start("--empty-network");
  let count = 0;
  while (count < 2000 || (await mapReads()).length < 2) {
    const id = `n${count}`;
    const links = count > 0 ? [{ from: id, to: `n${count - 1}`, weight: 1 }] : [];
    await update([{ id, position: [count % 50, Math.floor(count / 50)] }], links);
    count++;
  }
  await searchFinds(`n${count - 1}`, `n${count - 1}`);
  const times = await mapReads();
  assert.equal(
    times.filter((time, at) => time - times[at - 1] < 990),
    [],
  );
});

if (browser) test.run();
