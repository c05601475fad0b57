/** All machines, or one. */
function pickMachines({ world, chance, fault }) {
  const machines = chance.happens(0.5) ? world.machines : [chance.pick(world.machines)];
  fault.target = machines.map(({ name }) => name).join();
  return machines;
}

async function disconnect(scene, machines, leastMs, mostMs) {
  const reconnect = scene.world.disconnect(machines, scene.chance.happens(0.3));
  await scene.wait(leastMs, mostMs);
  reconnect();
}

/** A loss is what the store itself must doubt, whether or not anything went missing. */
async function restart(scene, copy, safeBeforeMs) {
  const { server, journal, machines } = scene.world;
  const away = disconnect(scene, machines, 5, 2000);
  server.restart(copy);
  if (!copy || !server.isDurable) journal.add({ type: "loss", safeBeforeMs, isEmpty: !copy });
  else journal.add({ type: "restart" });
  await away;
}

const RESTARTS = ["store-restarted", "store-tail-lost", "store-emptied"];
/** Otherwise the store would go back to the data of an earlier run of its own, as from a backup. */
const isNotRestarting = (_world, active) => !active.some(({ kind }) => RESTARTS.includes(kind));

export const STORE_FAULTS = {
  "store-slow": {
    weight: 2,
    interrupts: true,
    delays: true,
    async strike(scene) {
      const machines = pickMachines(scene);
      const slowMs = scene.chance.between(10, 600);
      for (const { path } of machines) path.slowMs += slowMs;
      await scene.wait(100, 3000);
      for (const { path } of machines) path.slowMs -= slowMs;
      // What is on its way is still slow.
      await scene.world.loop.sleep(2 * slowMs);
    },
  },
  "store-hung": {
    weight: 2,
    interrupts: true,
    delays: true,
    async strike(scene) {
      const machines = pickMachines(scene);
      const lines = scene.chance.pick([["data", "control"], ["data", "control"], ["data"], ["control"]]);
      scene.fault.detail = lines.join();
      scene.fault.stopsAll = machines.length === scene.world.machines.length && lines.length > 1;
      // An idle daemon meets the hang at its next heartbeat.
      scene.fault.unseenMs = scene.world.plan.leaseMs / 6;
      const releases = machines.flatMap(({ path }) => lines.map((line) => path.requests[line].shut()));
      await scene.wait(100, 6000);
      for (const release of releases) release();
    },
  },
  "store-away": {
    weight: 3,
    interrupts: true,
    delays: true,
    async strike(scene) {
      const machines = pickMachines(scene);
      scene.fault.stopsAll = machines.length === scene.world.machines.length;
      await disconnect(scene, machines, 10, 7000);
    },
  },
  "store-mute": {
    weight: 3,
    interrupts: true,
    delays: true,
    async strike(scene) {
      const machines = pickMachines(scene);
      const releases = machines.map(({ path }) => path.answers.shut());
      await scene.wait(10, 5000);
      const away = disconnect(scene, machines, 1, 200);
      for (const release of releases) release();
      await away;
    },
  },
  "store-hiccups": {
    weight: 1,
    interrupts: true,
    delays: true,
    async strike(scene) {
      const machines = pickMachines(scene);
      for (const { path } of machines) path.hiccupCount++;
      await scene.wait(50, 3000);
      for (const { path } of machines) path.hiccupCount--;
    },
  },
  "store-full": {
    weight: 1,
    interrupts: true,
    canStrike: ({ server }) => !server.isFull,
    async strike(scene) {
      scene.world.server.isFull = true;
      await scene.wait(50, 3000);
      scene.world.server.isFull = false;
    },
  },
  "store-restarted": {
    weight: 1,
    interrupts: true,
    delays: true,
    canStrike: isNotRestarting,
    strike: (scene) => restart(scene, scene.world.server.save(), scene.fault.ms),
  },
  "store-tail-lost": {
    weight: 2,
    interrupts: true,
    delays: true,
    canStrike: (world, active) => !world.server.isDurable && isNotRestarting(world, active),
    async strike(scene) {
      const copy = scene.world.server.save();
      await scene.wait(2, 3000);
      await restart(scene, copy, scene.fault.ms);
    },
  },
  "store-emptied": {
    weight: 1,
    interrupts: true,
    delays: true,
    canStrike: isNotRestarting,
    strike: (scene) => restart(scene, null, 0),
  },
  "messages-lost": {
    weight: 2,
    interrupts: true,
    canStrike: ({ machines }) => machines.length > 1,
    async strike(scene) {
      const machines = pickMachines(scene);
      for (const { path } of machines) path.lossCount++;
      await scene.wait(5, 2000);
      for (const { path } of machines) path.lossCount--;
    },
  },
};
