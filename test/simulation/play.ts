import { planRound } from "./plan.ts";
import { World } from "./world/world.ts";

/** Runs a fixed script on daemons that have found each other. */
export function play(settings, script) {
  const world = new World(
    planRound(1, 1, 0, { startsEmpty: false, storeLatencyMs: 1, clientLatencyMs: 1, ...settings }),
  );
  const story = world
    .start()
    .then(() => world.loop.sleep(5000))
    .then(() => script(world));
  return world.loop.run(story, process.nextTick, 1_000_000);
}
