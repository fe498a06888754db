// npm run chaos -- [--seed N] [--jobs N] [--logs FOLDER] [storm] [losses] [burst] [failover] [imports]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { setUp } from '../../scripts/set-up.js';
import { isolate, network, ownAddress } from './network.js';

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

const [{ withServers }, { startNodes }, { storm }, { losses }, { burst }, { failover }, { imports }] =
  await Promise.all(
    ['../../bench/processes', './cluster', './storm', './losses', './burst', './failover', './imports'].map(
      (name) => import(`${name}.js`),
    ),
  );
const PARTS = {
  burst: (withNodes) => withNodes({}, burst),
  storm: (withNodes) =>
    withNodes({}, (cluster) => storm(cluster, { jobs: Number(values.jobs), seed: Number(values.seed) })),
  losses: (withNodes) => withNodes({}, losses),
  failover: (withNodes) => withNodes({}, failover),
  imports: (withNodes) => imports(withNodes, { isolated, address: ownAddress(isolated) }),
};
const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`There is no part named ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}

// Exiting, unlike dying of the signal, kills the servers, frozen ones too.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

function writeLogs(folder, { redis, standby, masters, workers }) {
  mkdirSync(folder, { recursive: true });
  for (const { name, logs } of [redis, standby, ...masters, ...workers])
    writeFileSync(join(folder, `${name.replace(' ', '-')}.log`), logs.flat().join('\n'));
}

await withServers(async (hosts) => {
  const addHost = network(hosts, isolated);
  for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
    const withNodes = ({ name = '', ...settings }, work) =>
      withServers(async (scope) => {
        const cluster = await startNodes(scope, addHost, settings);
        try {
          return await work(cluster);
        } finally {
          if (values.logs) writeLogs(join(values.logs, part, name), cluster);
        }
      });
    console.log(`\n${part}`);
    if (!(await PARTS[part](withNodes))) process.exitCode = 1;
  }
});
