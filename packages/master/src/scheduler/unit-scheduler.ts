import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type UnitOperations, type UnitOrder, unitPlaces } from '@pfkmeans/shared/tasks/units';
import type { Logger } from 'pino';
import { isAway, patience } from './patience.js';
import { beforeRetry, type Past, scoped, TICK_MS, worthRetrying } from './retry.js';
import { type WorkerLink, WorkerLost } from './worker-link.js';

export type UnitLink = Pick<WorkerLink, 'id' | 'address' | 'threads' | 'load' | 'ready' | 'finishing'>;

export interface UnitWorkers<Link extends UnitLink> {
  ready(): readonly Link[];
  send(link: Link, ...call: Parameters<UnitOperations['unit']>): Promise<unknown>;
}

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
/** How often a unit under way is looked at. */
const LOOK_MS = 300;
const MOVED = new Error('Another worker is free.');

/** Why one worker cannot read what its master can, if that is what the error says. */
function inability({ address }: UnitLink, { code, message }: PfkError): PfkError | undefined {
  const advice = {
    source_not_allowed: "does not allow this source. Give the workers the master's --allow-source.",
    file_not_found: `cannot open a file that the master can. ${message}`,
    source_changed: `sees other files than the master does. Give both the same volume or bucket. It says: ${message}`,
  }[code as string];
  return advice
    ? new PfkError(code, `No worker can read the source. The one at ${address} ${advice}`)
    : undefined;
}

/** Runs the units of one import, each on the worker that is least busy, and on another if that one fails. */
export class UnitScheduler<Link extends UnitLink> {
  readonly #workers: UnitWorkers<Link>;
  readonly #events: UnitEvents;
  readonly #given = new Map<Link, number>();
  /** By worker id. */
  readonly #unable = new Map<string, PfkError>();
  readonly #warned = new Set<string>();

  constructor(workers: UnitWorkers<Link>, events: UnitEvents) {
    this.#workers = workers;
    this.#events = events;
  }

  /** How many units keep all workers busy. */
  width(): number {
    return this.#able().reduce((sum, { threads }) => sum + unitPlaces(threads), 0);
  }

  async run(order: UnitOrder, signal: AbortSignal): Promise<unknown> {
    let wait = patience(this.#events.onAway, signal);
    let past: Past<Link> = { faults: 0, losses: 0, shunned: [] };
    const untried = () => this.#able().filter((link) => !past.shunned.includes(link));
    for (;;) {
      const able = await this.#whenAble(signal);
      const link = this.#leastBusy(untried().length > 0 ? untried() : able);
      const rules = { others: untried, hungMs: HUNG_MS * 2 ** past.faults };
      let [firstSign, lastSign] = [Infinity, 0];
      const onSign = () => {
        lastSign = performance.now();
        firstSign = Math.min(firstSign, lastSign);
      };
      try {
        return await scoped(signal, (scope) => this.#runOn(link, order, { ...rules, onSign }, scope));
      } catch (error) {
        if (signal.aborted) throw error;
        if (lastSign - firstSign > RECOVERED_MS) wait = patience(this.#events.onAway, signal);
        if (error === MOVED || (await this.#showsUnable(link, error))) continue;
        if (isAway(error)) {
          past = { ...past, shunned: [...new Set([...past.shunned, link])] };
          if (untried().length > 0) this.#warnAway(link, error);
          else {
            await wait(error);
            past = { ...past, shunned: [] };
          }
        } else if (error instanceof PfkError && !worthRetrying(error)) throw error;
        else {
          const log = this.#events.log.child({ workerId: link.id });
          past = await beforeRetry('import', past, { link, error: error as Error, log }, signal);
        }
      }
    }
  }

  #warnAway({ id, address }: Link, { message }: PfkError): void {
    if (!this.#warned.has(id)) this.#events.log.warn(`Passing over the worker at ${address}: ${message}`);
    this.#warned.add(id);
  }

  #able(): Link[] {
    return this.#workers.ready().filter(({ id }) => !this.#unable.has(id));
  }

  async #whenAble(signal: AbortSignal): Promise<Link[]> {
    for (let refusedMs = 0; this.#able().length === 0; ) {
      const [refuser] = this.#workers.ready();
      refusedMs = refuser ? refusedMs + TICK_MS : 0;
      if (refusedMs > UNABLE_MS) throw this.#unable.get(refuser.id);
      await sleep(TICK_MS, undefined, { signal });
    }
    return this.#able();
  }

  async #showsUnable(link: Link, error: unknown): Promise<boolean> {
    const reason = error instanceof PfkError && inability(link, error);
    if (!reason) return false;
    if (this.#unable.has(link.id)) return true;
    await this.#events.checkSources();
    if (!this.#unable.has(link.id))
      this.#events.log.warn(`Importing without the worker at ${link.address}: ${error.message}`);
    this.#unable.set(link.id, reason);
    return true;
  }

  /** By this import's own units. A worker's pulse, which counts those of others too, is too old to decide more than ties. */
  #leastBusy(links: Link[]): Link {
    const own = (link: Link) => (this.#given.get(link) ?? 0) / link.threads;
    return links.toSorted((a, b) => own(a) - own(b) || a.load / a.threads - b.load / b.threads)[0];
  }

  async #runOn(
    link: Link,
    order: UnitOrder,
    { others, hungMs, onSign }: { others(): Link[]; hungMs: number; onSign(): void },
    signal: AbortSignal,
  ): Promise<unknown> {
    const unfit = new AbortController();
    const isFree = (other: Link) => Math.max(other.load, this.#given.get(other) ?? 0) < other.threads;
    let [started, quietMs] = [false, 0];
    const watch = setInterval(() => {
      quietMs += LOOK_MS;
      if (!link.ready && !link.finishing) {
        quietMs = 0;
        if (this.#able().length > 0) unfit.abort(new WorkerLost('it has fallen silent'));
      } else if (started && quietMs > hungMs) {
        unfit.abort(new PfkError('internal', `It read and stored nothing for ${hungMs / 1000} s.`));
      } else if (!started && quietMs > MOVE_MS && others().some((other) => other !== link && isFree(other))) {
        unfit.abort(MOVED);
      }
    }, LOOK_MS);
    const signOfLife = <T>(answer: T): T => {
      [started, quietMs] = [true, 0];
      onSign();
      return answer;
    };
    const host: UnitOrder['host'] = {
      slots: () => signOfLife(order.host.slots()),
      progress: (bytes) => signOfLife(order.host.progress(bytes)),
    };
    const count = (change: number) => this.#given.set(link, (this.#given.get(link) ?? 0) + change);
    count(1);
    try {
      return await this.#workers.send(link, { ...order, host }, AbortSignal.any([signal, unfit.signal]));
    } finally {
      clearInterval(watch);
      count(-1);
    }
  }
}
