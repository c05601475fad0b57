/** A clock that is set by under a second is not taken to have been set. */
const CLOCK_STEP_MS = 2000;

const pickMachine = ({ world, chance, fault }) => {
  const machine = chance.pick(world.machines);
  fault.target = machine.name;
  return machine;
};

async function restart(scene, end) {
  const machine = pickMachine(scene);
  const { process } = machine;
  if (process.isDead) return false;
  await end(machine);
  // Another fault may have killed it first, and then that one starts it.
  if (machine.restarted === process) return true;
  machine.restarted = process;
  await scene.wait(10, 4000);
  await machine.start();
  return true;
}

/** Sets a clock to a new distance from the true time. */
function setClock({ chance, fault }, clock, mostMs) {
  const offsetMs =
    chance.pick([-1, 0, 1]) * CLOCK_STEP_MS * Math.round(chance.between(1, mostMs / CLOCK_STEP_MS));
  if (offsetMs === clock.clockOffsetMs) return false;
  fault.detail = `by ${offsetMs - clock.clockOffsetMs} ms`;
  clock.clockOffsetMs = offsetMs;
  return true;
}

export const DAEMON_FAULTS = {
  "daemon-killed": {
    weight: 3,
    interrupts: true,
    strike: (scene) => restart(scene, (machine) => machine.kill()),
  },
  "daemon-stopped": {
    weight: 2,
    interrupts: true,
    canStrike: ({ machines }) => machines.every(({ isServing }) => isServing),
    strike: (scene) => restart(scene, (machine) => machine.stop()),
  },
  "daemon-paused": {
    weight: 3,
    interrupts: true,
    delays: true,
    async strike(scene) {
      const { process } = pickMachine(scene);
      if (process.isDead) return false;
      const resume = process.pause();
      await scene.wait(100, 3 * scene.world.plan.leaseMs);
      scene.fault.stopsAll = scene.world.machines.length === 1 && !process.isDead;
      resume();
      return true;
    },
  },
  "daemon-clock": {
    weight: 2,
    strike: (scene) => setClock(scene, pickMachine(scene), scene.world.plan.maxClockErrorMs),
  },
  "store-clock": {
    weight: 1,
    interrupts: true,
    strike: (scene) => setClock(scene, scene.world.storeClock, 3_600_000),
  },
};
