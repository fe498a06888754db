import { existsSync, readFileSync } from 'node:fs';
import { Unavailable } from './unavailable.js';

/** Gives `work` what the tests' servers take for a test, and stops them all when it ends. */
export async function withServers(work) {
  const teardowns = [];
  try {
    return await work({ teardown: (step) => teardowns.push(step) });
  } finally {
    for (const step of teardowns.reverse()) await step();
  }
}

/** The most memory that a running process has held, in MB of a million bytes. */
export function peakMegabytes(pid) {
  if (!existsSync('/proc/self/status'))
    throw new Unavailable('Peak memory is read from /proc, which Linux has.');
  return (1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1])) / 1e6;
}
