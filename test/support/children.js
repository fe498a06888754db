import { execFileSync } from 'node:child_process';

/** A process that has ended and is yet to be collected does not count. */
export function processes() {
  return execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([pid, , state]) => pid && !state.startsWith('Z'))
    .map(([pid, parent, , ...args]) => ({ pid: Number(pid), parent: Number(parent), args: args.join(' ') }));
}

/** The ids of a server's child processes whose command line matches. */
export const childrenOf = (server, pattern = /./) =>
  processes()
    .filter(({ parent, args }) => parent === server.pid && pattern.test(args))
    .map(({ pid }) => pid);

function signal(pids, name) {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch {
      // It has just ended.
    }
  }
}

export const killChildren = (server, pattern) => signal(childrenOf(server, pattern), 'SIGKILL');

/** Gives the way to let them go on. */
export function freezeChildren(server) {
  const pids = childrenOf(server);
  signal(pids, 'SIGSTOP');
  return () => signal(pids, 'SIGCONT');
}
