import { PfkError } from '@pfkmeans/shared/api/errors';
import { type UnitOrder, unitPlaces } from '@pfkmeans/shared/tasks/units';
import type { Logger } from 'pino';
import { type CallLink, CallScheduler, type Try } from '../scheduler/call-scheduler.js';
import { isAway, patience, TICK_MS } from '../scheduler/retry.js';

export interface UnitEvents {
  log: Logger;
  /** Every worker has found the source or the store away. */
  onAway(error: PfkError): void;
  /** Rejects if the files are not those that were listed, as the master sees them. */
  checkSources(): Promise<void>;
}

/** A unit that has waited this long in a worker's queue moves to a worker with a free thread. */
const MOVE_MS = 500;
/** A running unit that reads and writes nothing for this long is taken for hung. It doubles with each failure. */
const HUNG_MS = 120_000;
/** When only workers that cannot read the source are there, one that can has this long to come back. */
const UNABLE_MS = 5000;
/** A unit that has read and stored for this long shows that an earlier outage was over. */
const RECOVERED_MS = 60_000;
/** A worker that could not read the source is left out for this long, and `growth` times as long after each further try. */
const BAR = { firstMs: 500, growth: 4 };
const MOVED = new Error('Another worker is free.');

/** Why one worker cannot read what its master can, if that is what the error says. */
function inability({ address }: CallLink, { code, message }: PfkError): PfkError | undefined {
  const advice = {
    source_not_allowed: "does not allow this source. Give the workers the master's --allow-source.",
    file_not_found: `cannot open a file that the master can. ${message}`,
    source_changed: `sees other files than the master does. Give both the same volume or bucket. It says: ${message}`,
  }[code as string];
  return advice
    ? new PfkError(code, `No worker can read the source. The one at ${address} ${advice}`)
    : undefined;
}

/** Makes calls of one import's units. Unlike a step, a unit needs files and a store, which a worker may lack. */
export function unitSender(ready: () => readonly CallLink[], { log, onAway, checkSources }: UnitEvents) {
  /** Both by worker id. */
  const unable = new Map<string, { reason: PfkError; barMs: number; until: number }>();
  const warned = new Set<string>();
  const isBarred = ({ id }: CallLink) => (unable.get(id)?.until ?? 0) > performance.now();
  const able = () => ready().filter((link) => !isBarred(link));
  const scheduler = new CallScheduler(able, log);

  async function showsUnable(link: CallLink, error: PfkError): Promise<boolean> {
    const reason = inability(link, error);
    if (!reason) return false;
    if (!unable.has(link.id)) await checkSources();
    if (!unable.has(link.id)) log.warn(`Importing without the worker at ${link.address}: ${error.message}`);
    if (isBarred(link)) return true;
    const barMs = BAR.growth * (unable.get(link.id)?.barMs ?? 0) || BAR.firstMs;
    unable.set(link.id, { reason, barMs, until: performance.now() + barMs });
    return true;
  }

  function run(order: UnitOrder, signal: AbortSignal): Promise<unknown> {
    let wait = patience(onAway, signal);
    let refusedMs = 0;
    /** When the present try first and last read or stored. Undefined while it is in the worker's queue. */
    let active: { from: number; to: number } | undefined;

    async function send(attempt: Try, scope: AbortSignal): Promise<unknown> {
      active = undefined;
      refusedMs = 0;
      function noted<T>(answer: T): T {
        active = { from: active?.from ?? performance.now(), to: performance.now() };
        attempt.quietMs = 0;
        return answer;
      }
      const host: UnitOrder['host'] = {
        slots: () => noted(order.host.slots()),
        progress: (bytes) => noted(order.host.progress(bytes)),
      };
      const answer = await attempt.link.calls.call('unit', { ...order, host }, scope);
      if (!isBarred(attempt.link)) unable.delete(attempt.link.id);
      return answer;
    }

    function whileNoWorker(): void {
      const [refuser] = ready();
      refusedMs = refuser ? refusedMs + TICK_MS : 0;
      if (refusedMs > UNABLE_MS) throw unable.get(refuser.id)?.reason;
    }

    function check({ link, past, quietMs }: Try): Error | undefined {
      const hungMs = HUNG_MS * 2 ** past.faults;
      if (active && quietMs > hungMs)
        return new PfkError('internal', `It read and stored nothing for ${hungMs / 1000} s.`);
      if (active || quietMs <= MOVE_MS) return undefined;
      const free = scheduler.untried(past).some((other) => other !== link && scheduler.hasFreeThread(other));
      return free ? MOVED : undefined;
    }

    async function excuse({ link, past }: Try, error: unknown): Promise<CallLink[] | undefined> {
      if (active && active.to - active.from > RECOVERED_MS) wait = patience(onAway, signal);
      if (error === MOVED || (error instanceof PfkError && (await showsUnable(link, error))))
        return past.shunned;
      if (!isAway(error)) return undefined;
      const shunned = [...past.shunned, link];
      if (scheduler.untried({ shunned }).length === 0) return wait(error).then(() => []);
      if (!warned.has(link.id)) log.warn(`Passing over the worker at ${link.address}: ${error.message}`);
      warned.add(link.id);
      return shunned;
    }

    return scheduler.run({ name: 'import', send, whileNoWorker, check, excuse }, signal);
  }

  /** How many units keep all workers busy. */
  const width = () => able().reduce((sum, { threads }) => sum + unitPlaces(threads), 0);
  return { run, width };
}
