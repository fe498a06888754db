// Runs the containers that a Compose file or a manifest describes as processes on loopback.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { connect } from 'node:net';
import { networkInterfaces } from 'node:os';
import { dirname, join } from 'node:path';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import { supervise, until } from './process.js';
import { freePort } from './redis.js';
import { obtainRedis } from './redis-binary.js';

const hasIPv6 = Object.values(networkInterfaces()).some((list) =>
  list.some(({ address }) => address === '::1'),
);
/** Options for `t.test`. */
export const needsIPv6 = { skip: !hasIPv6 && 'needs the address ::1' };

const succeeds = (promise) =>
  promise.then(
    () => true,
    () => false,
  );

/**
 * `spec` has `name`, `argv`, `env`, `ports` and `probes`, the last in Kubernetes' form. All that changes is
 * that its ports become free ones and /data a new folder, and that loopback stands for the network: `ip` is every
 * container's address, and "all addresses" of a family is that family's loopback address.
 * Each of `spec.mounts` becomes a folder: the container's own, or the one in `folder` that its `claim` names.
 */
export async function startContainer(t, { image, folder, redisPort, ip = '127.0.0.1' }, spec) {
  const ports = new Map([[6379, redisPort]]);
  for (const port of spec.ports) if (!ports.has(port)) ports.set(port, await freePort());
  const cwd = mkdtempSync(join(folder, `${spec.name}-`));
  mkdirSync(join(cwd, 'tmp'));
  const mounts = new Map(
    (spec.mounts ?? []).map(({ path, claim }) => [path, claim ? join(folder, claim) : join(cwd, path)]),
  );
  for (const path of mounts.values()) mkdirSync(path, { recursive: true });
  const local = (text) =>
    String(text)
      .replace(/^\/data$/, cwd)
      .replace(/(?<=^|^file:\/\/)\/.*/, (path) => mounts.get(path) ?? path)
      .replace(/(?<=^|:)\d+$/, (port) => ports.get(Number(port)) ?? port)
      .replace(/^(0\.0\.0\.0|\*)$/, '127.0.0.1')
      .replace(/^(-?)::\*?$/, '$1::1')
      .replace(/^--host=$/, `--host=${ip}`)
      .replace(/(?<=\/\/)redis:(\d+)/, (_, port) => joinAddress(ip, port));
  const base =
    spec.name === 'redis' ? { PATH: `${dirname(await obtainRedis())}:${process.env.PATH}` } : image.env;
  const own = Object.entries(spec.env).map(([name, value]) => [name, local(value)]);
  const options = { cwd, env: { ...base, TMPDIR: join(cwd, 'tmp'), ...Object.fromEntries(own) } };
  const [command, ...args] = spec.argv.map(local);
  const child = spawn(command, args, options);
  const server = supervise(t, child);

  const run = ([file, ...rest]) =>
    new Promise((resolve) => {
      execFile(file, rest, options, (error) => resolve(!error));
    });
  async function passes({ exec, httpGet, tcpSocket }) {
    if (exec) return run(exec.command.map(local));
    const port = ports.get((httpGet ?? tcpSocket).port);
    if (!port) throw new Error(`${spec.name} is probed on a port that it does not declare.`);
    // Like the kubelet, with no token.
    if (httpGet)
      return (await fetch(`http://${joinAddress(ip, port)}${httpGet.path}`).catch(() => ({}))).ok === true;
    const socket = connect(port, ip);
    return succeeds(once(socket, 'connect')).finally(() => socket.destroy());
  }
  const probe = () => Promise.all(spec.probes.map(passes));

  await server.line(/listening at|Ready to accept connections/);
  await until(async () => (await probe()).every(Boolean), `the probes of ${spec.name}`);
  return { ...server, name: spec.name, port: (inner) => ports.get(inner), probe, passes };
}
