import { hasNoOutcome } from "../clients/client.ts";
import { pickWeight } from "../world/districts.ts";
import {
  additionOf,
  anyChange,
  attributeChange,
  endsOf,
  someLinks,
  someNodes,
  withFields,
} from "./network-changes.ts";

const requestFor = (params) => ({ method: "network.update", params });
const isResting = ({ crowd }) => crowd.operators[0].isResting;

async function pipeline({ crowd, chance }, changes) {
  const operator = chance.pick(crowd.operators);
  const requests = changes.map(requestFor);
  const answers = await operator.send(requests, chance.happens(0.2));
  return Promise.all(requests.map((request, at) => operator.insist(request, answers[at])));
}

/** Another fault may have removed part of what it names, and then the rest goes piece by piece. */
async function update(scene, change) {
  const [call] = await pipeline(scene, [change]);
  const { nodes = [], links = [] } = change;
  if (hasNoOutcome(call) || call.result || nodes.length + links.length < 2) return;
  await pipeline(scene, [
    ...nodes.map((node) => ({ nodes: [node] })),
    ...links.map((link) => ({ links: [link] })),
  ]);
}

/** Some are not undone when the round ends. */
async function forAWhile(scene, change, undoing) {
  const { nodes = [], links = [] } = change;
  scene.fault.target = [...nodes.map(({ id }) => id), ...links.map(({ from, to }) => `${from} ${to}`)].join();
  await update(scene, change);
  await scene.wait(20, 5000);
  if (!isResting(scene)) await update(scene, undoing);
}

const setForAWhile = (scene, parts, field) =>
  forAWhile(scene, withFields(parts, { [field]: true }), withFields(parts, { [field]: false }));

const linkFault = (field) => (scene) =>
  setForAWhile(
    scene,
    { links: someLinks(scene.world.map, scene.chance, scene.chance.pick([1, 3, 8])) },
    field,
  );
const nodeFault = (field) => (scene) =>
  setForAWhile(
    scene,
    { nodes: someNodes(scene.world.map, scene.chance, scene.chance.pick([1, 2, 4])) },
    field,
  );

/** What operators do to the network. */
export const NETWORK_FAULTS = {
  "link-failed": { weight: 2, strike: linkFault("down") },
  "link-drained": { weight: 1, strike: linkFault("drain") },
  "node-failed": { weight: 1.5, strike: nodeFault("down") },
  "node-drained": { weight: 1.5, strike: nodeFault("drain") },
  "side-cut-off": {
    weight: 2,
    strike(scene) {
      const { districts, sites, weights } = scene.world.map;
      const { chance } = scene;
      const side = chance.happens(0.3)
        ? [chance.pick(sites)]
        : chance.some(districts, 1 + chance.below(2)).flat();
      const crosses = ({ from, to }) => side.includes(from) !== side.includes(to);
      return setForAWhile(scene, { links: [...weights.keys()].map(endsOf).filter(crosses) }, "down");
    },
  },
  "link-reweighted": {
    weight: 1,
    strike(scene) {
      const { chance, world } = scene;
      const links = someLinks(world.map, chance, 4);
      // Most likely a new link.
      if (chance.happens(0.3)) links.push(endsOf(chance.some(world.map.nodes, 2).join(" ")));
      return update(scene, { links: links.map((link) => ({ ...link, weight: pickWeight(chance) })) });
    },
  },
  "link-flapping": {
    weight: 1,
    async strike(scene) {
      const { chance, world } = scene;
      const links = someLinks(world.map, chance, chance.pick([1, 4]));
      const sent = [];
      for (let left = 2 * (2 + chance.below(3)); left > 0 && !isResting(scene); left--) {
        sent.push(update(scene, withFields({ links }, { down: left % 2 === 0 })));
        await world.loop.sleep(chance.between(20, 400));
      }
      await Promise.all(sent);
    },
  },
  "link-removed": {
    weight: 1,
    strike(scene) {
      const links = someLinks(scene.world.map, scene.chance, scene.chance.pick([1, 3]));
      const weight = pickWeight(scene.chance);
      return forAWhile(scene, withFields({ links }, { remove: true }), withFields({ links }, { weight }));
    },
  },
  "node-added": {
    weight: 1.5,
    async strike(scene) {
      const { chance, crowd, world } = scene;
      const id = chance.pick(world.map.spares);
      const addition = additionOf(world.map, chance, id);
      // Clients are a little ahead of the news, and behind it.
      world.newcomers.add(id);
      await update(scene, addition);
      if (!isResting(scene)) crowd.stir(3);
      await scene.wait(200, 5000);
      if (isResting(scene) || chance.happens(0.2)) return;
      await update(scene, { nodes: [{ id, remove: true }] });
      world.newcomers.delete(id);
    },
  },
  "node-removed": {
    weight: 1.5,
    async strike(scene) {
      const { chance, world } = scene;
      const [{ id }] = someNodes(world.map, chance, 1);
      const removal = { nodes: [{ id, remove: true }] };
      const addition = additionOf(world.map, chance, id);
      scene.fault.target = id;
      if (chance.happens(0.6)) await forAWhile(scene, removal, addition);
      else if (chance.happens(0.5)) await pipeline(scene, [removal, removal, addition]);
      else await update(scene, { ...addition, nodes: [...removal.nodes, ...addition.nodes] });
    },
  },
  "attributes-changed": {
    weight: 0.5,
    strike: (scene) => update(scene, attributeChange(scene.world.map, scene.chance)),
  },
  "updates-pipelined": {
    weight: 1,
    async strike(scene) {
      const { chance, world } = scene;
      const links = someLinks(world.map, chance, 2);
      const changes = Array.from({ length: 2 + chance.below(7) }, () => ({
        ...anyChange(world.map, chance, chance.pick(links)),
        dryRun: chance.happens(0.25) || undefined,
      }));
      await pipeline(scene, changes);
      await scene.wait(20, 3000);
      if (isResting(scene)) return;
      const ends = links.flatMap(({ from, to }) => [from, to]).map((id) => additionOf(world.map, chance, id));
      const whole = { nodes: ends.flatMap(({ nodes }) => nodes), links: ends.flatMap((one) => one.links) };
      await update(scene, withFields(whole, { down: false, drain: false }));
    },
  },
};
