function pickSocket({ chance, fault }, clients) {
  const { connection } = chance.pick(clients);
  fault.target = connection?.name;
  return connection?.isOpen ? connection.socket : null;
}

/** What clients do to the daemons. */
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
  "group-deleted": {
    weight: 2,
    async strike({ world, crowd, chance, fault }) {
      fault.target = chance.pick(world.plan.writtenGroups.slice(1));
      await chance.pick(crowd.writers).call("group.delete", { group: fault.target });
    },
  },
};
