// What a server and its child processes take together, as Linux counts it.
import { existsSync, readFileSync } from 'node:fs';
import { Unavailable } from './unavailable.js';

const LOOK_MS = 20;
const TICKS_PER_SECOND = 100;

/** Empty for a process that has just ended. */
function read(pid, file) {
  if (!existsSync('/proc/self/status'))
    throw new Unavailable('Processes are measured in /proc, which Linux has.');
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

const childrenOf = (pid) => read(pid, `task/${pid}/children`).split(' ').filter(Boolean);
const kilobytes = (pid, field) => Number(read(pid, 'status').match(`${field}:\\s*(\\d+)`)?.[1] ?? 0);

/** In MB of a million bytes. The children share their code with the parent, so it is counted once. */
function megabytes(pid) {
  const own = kilobytes(pid, 'VmRSS');
  return (1024 * childrenOf(pid).reduce((sum, child) => sum + kilobytes(child, 'RssAnon'), own)) / 1e6;
}

/** Watches the memory until the function returned is called, which gives the most that it saw. */
export function watchMemory(pid) {
  let peak = megabytes(pid);
  const timer = setInterval(() => {
    peak = Math.max(peak, megabytes(pid));
  }, LOOK_MS).unref();
  return () => {
    clearInterval(timer);
    return peak;
  };
}

/** Processor time so far, that of children which have ended included. */
export function processorSeconds(pid) {
  const ticksOf = (id) => read(id, 'stat').split(') ').at(-1).split(' ').slice(11, 15).map(Number);
  return [pid, ...childrenOf(pid)].flatMap(ticksOf).reduce((sum, ticks) => sum + ticks, 0) / TICKS_PER_SECOND;
}
