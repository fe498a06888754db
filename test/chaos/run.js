// npm run chaos -- [--seed N] [--jobs N] [--logs FOLDER] [storm] [losses] [burst] [failover]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { setUp } from '../../scripts/set-up.js';
import { isolate, network } from './network.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: '0' },
    jobs: { type: 'string', default: '200' },
    logs: { type: 'string' },
    isolated: { type: 'boolean' },
  },
});

// Both may need the network, which the namespace has not.
if (!values.isolated) {
  setUp();
  await (await import('../support/redis-binary.js')).obtainRedis();
}
const isolated = isolate();
if (!isolated)
  console.log('No network namespace can be made here (it takes Linux, unshare and ip), so no link is cut.');

const [{ withServers }, { startNodes }, { storm }, { losses }, { burst }, { failover }] = await Promise.all(
  ['../../bench/processes', './cluster', './storm', './losses', './burst', './failover'].map(
    (name) => import(`${name}.js`),
  ),
);
const PARTS = {
  burst,
  storm: (cluster) => storm(cluster, { jobs: Number(values.jobs), seed: Number(values.seed) }),
  losses,
  failover,
};
const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`There is no part named ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}

// Exiting, unlike dying of the signal, kills the servers, frozen ones too.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

await withServers(async (scope) => {
  const cluster = await startNodes(scope, network(scope, isolated));
  try {
    for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
      console.log(`\n${name}`);
      if (!(await PARTS[name](cluster))) process.exitCode = 1;
    }
  } finally {
    const { redis, standby, masters, workers } = cluster;
    for (const { name, logs } of values.logs ? [redis, standby, ...masters, ...workers] : []) {
      mkdirSync(values.logs, { recursive: true });
      writeFileSync(join(values.logs, `${name.replace(' ', '-')}.log`), logs.flat().join('\n'));
    }
  }
});
