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

/** Gives the number that were still there to be killed. */
export function killChildren(server, pattern) {
  return childrenOf(server, pattern).filter((pid) => {
    try {
      return process.kill(pid, 'SIGKILL');
    } catch {
      return false;
    }
  }).length;
}
