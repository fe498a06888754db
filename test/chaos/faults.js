// Each fault strikes a node, and gives the function that mends it.

export const kill = async (node) => {
  await node.process.stop('SIGKILL');
  return () => node.start();
};

export const freeze = async (node) => {
  node.process.signal('SIGSTOP');
  return () => node.process.signal('SIGCONT');
};

export const cutOff = async (node) => node.host.cut();

/** Every fault that this cluster can have, by name, with the longest that it lasts in seconds. */
export function faultsOf({ redis, masters, workers }) {
  const faults = [];
  const add = (name, nodes, strike, seconds) => faults.push({ name, nodes, strike, seconds });
  add('kill a worker', workers, kill, 2);
  add('freeze a worker', workers, freeze, 6);
  add('kill a master', masters, kill, 2);
  add('freeze a master', masters, freeze, 14);
  add('kill Redis', [redis], kill, 2);
  add('freeze Redis', [redis], freeze, 4);
  if (!redis.host.cut) return faults;
  add('cut off a worker', workers, cutOff, 6);
  add('cut off a master', masters, cutOff, 14);
  add('cut a worker from Redis', workers, async (node) => node.host.cut(redis.host), 6);
  add('cut a master from Redis', masters, async (node) => node.host.cut(redis.host), 12);
  add('cut a master from a worker', masters, async (node) => node.host.cut(workers[0].host), 6);
  return faults;
}
