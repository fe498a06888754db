// Hosts for the chaos run. Where namespaces can be made, each host has its own, on a bridge in a
// namespace that has no way out. Elsewhere all hosts are loopback, and links cannot be cut.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { supervise, until } from '../support/process.js';

const UNSHARE = ['--net', '--mount', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])];
const ip = (line) => execFileSync('ip', line.split(' '));

/** Runs this program again with a network and mounts of its own, if it can, and exits with it. */
export function isolate() {
  if (process.argv.includes('--isolated')) return true;
  if (spawnSync('unshare', [...UNSHARE, 'ip', 'link', 'add', 'probe', 'type', 'bridge']).status !== 0)
    return false;
  const again = [...UNSHARE, process.execPath, ...process.argv.slice(1), '--isolated'];
  process.exit(spawnSync('unshare', again, { stdio: 'inherit' }).status ?? 1);
}

/** Where the hosts reach a server of the run itself. */
export const ownAddress = (isolated) => (isolated ? '10.213.0.1' : '127.0.0.1');

const LOOPBACK = { address: '127.0.0.1', command: (line) => line };

async function namespacedHost(scope, number) {
  const holder = supervise(scope, spawn('unshare', ['--net', 'sleep', 'infinity']));
  await until(() => readlinkSync(`/proc/${holder.pid}/ns/net`) !== readlinkSync('/proc/self/ns/net'));
  const command = (line) => ['nsenter', '--target', String(holder.pid), '--net', ...line];
  const inside = (line) => execFileSync('nsenter', command(['ip', ...line.split(' ')]).slice(1));
  const [address, port] = [`10.213.0.${number}`, `host${number}`];
  ip(`link add ${port} type veth peer name eth0 netns ${holder.pid}`);
  ip(`link set ${port} master br0 up`);
  for (const line of [`address add ${address}/24 dev eth0`, 'link set eth0 up', 'link set lo up'])
    inside(line);
  return {
    address,
    command,
    /** Drops all its packets in silence, or those to one host. Gives the function that mends the link. */
    cut(other) {
      if (other) {
        inside(`neighbour replace ${other.address} lladdr 02:00:00:00:00:00 dev eth0`);
        return () => inside(`neighbour delete ${other.address} dev eth0`);
      }
      ip(`link set ${port} nomaster`);
      return () => ip(`link set ${port} master br0`);
    },
  };
}

/** A function that adds a host. */
export function network(scope, isolated) {
  if (!isolated) return async () => LOOPBACK;
  if (/^\d+: (?!lo:)[^\n]*\bUP\b/m.test(ip('-oneline link')))
    throw new Error('--isolated is for a new network namespace only.');
  ip('link set lo up');
  // A bridge with no address of its own takes that of a port, and would lose it with the port.
  ip('link add br0 address 02:00:00:00:00:01 type bridge');
  ip(`address add ${ownAddress(true)}/24 dev br0`);
  ip('link set dev br0 up');
  let hosts = 1;
  return () => namespacedHost(scope, ++hosts);
}
