import { pickWeight } from "../world/districts.ts";

function pickSocket({ chance, fault }, clients) {
  const { connection } = chance.pick(clients);
  fault.target = connection?.name;
  return connection?.isOpen ? connection.socket : null;
}

const endsOf = (name) => {
  const [from, to] = name.split(" ");
  return { from, to };
};

function update({ crowd, chance }, links) {
  return chance.pick(crowd.operators).insist({ method: "network.update", params: { links } });
}

async function takeDown(scene, names) {
  const setDown = (down) =>
    update(
      scene,
      names.map((name) => ({ ...endsOf(name), down })),
    );
  scene.fault.target = names.join();
  await setDown(true);
  await scene.wait(20, 5000);
  // Some are still down when the round ends.
  if (!scene.crowd.operators[0].isResting) await setDown(false);
}

/** What clients and operators do to the daemons. */
export const CLIENT_FAULTS = {
  "connection-cut": {
    weight: 3,
    async strike(scene) {
      const socket = pickSocket(scene, scene.crowd.clients);
      if (!socket) return false;
      // Requests get through, and their replies do not.
      socket.reading.shut();
      await scene.wait(1, 300);
      socket.cut();
      return true;
    },
  },
  "reader-stalled": {
    weight: 2,
    async strike(scene) {
      const release = pickSocket(scene, scene.crowd.watchers)?.reading.shut();
      if (!release) return false;
      await scene.wait(100, 6000);
      release();
      return true;
    },
  },
  "link-failed": {
    weight: 2,
    strike: (scene) =>
      takeDown(scene, scene.chance.some(scene.world.map.weights.keys(), scene.chance.pick([1, 3, 8]))),
  },
  "side-cut-off": {
    weight: 2,
    strike(scene) {
      const { districts, sites, weights } = scene.world.map;
      const { chance } = scene;
      const side = chance.happens(0.3)
        ? [chance.pick(sites)]
        : chance.some(districts, 1 + chance.below(2)).flat();
      const crosses = ({ from, to }) => side.includes(from) !== side.includes(to);
      return takeDown(
        scene,
        [...weights.keys()].filter((name) => crosses(endsOf(name))),
      );
    },
  },
  "link-reweighted": {
    weight: 1,
    async strike(scene) {
      const { chance, world } = scene;
      const links = chance.some(world.map.weights.keys(), 4).map(endsOf);
      // Most likely a new link.
      if (chance.happens(0.3)) links.push(endsOf(chance.some(world.map.nodes, 2).join(" ")));
      await update(
        scene,
        links.map((link) => ({ ...link, weight: pickWeight(chance) })),
      );
    },
  },
  "group-deleted": {
    weight: 2,
    async strike({ world, crowd, chance, fault }) {
      fault.target = chance.pick(world.plan.writtenGroups.slice(1));
      await chance.pick(crowd.writers).call("group.delete", { group: fault.target });
    },
  },
};
