import type { Logger } from 'pino';
import type { Fault } from './topology.js';

/** Names each cause once for each outage, however many links meet it and however often they try again. */
export class OutageLog {
  readonly #log: Logger;
  readonly #named = new Set<string>();

  constructor(log: Logger) {
    this.#log = log;
  }

  waiting(fault: Fault): void {
    if (this.#isNew(fault)) this.#log.warn(`Waiting for Redis at ${fault.place}: ${fault.cause.text}.`);
  }

  lost(fault: Fault): void {
    if (this.#isNew(fault)) this.#log.warn(`Lost Redis at ${fault.place}: ${fault.cause.text}.`);
  }

  /** Ends the outage, and tells whether there was one. */
  over(line: string): boolean {
    if (this.#named.size === 0) return false;
    this.#log.info(line);
    this.#named.clear();
    return true;
  }

  #isNew({ place, cause }: Fault): boolean {
    const key = `${place} ${cause.text}`;
    if (this.#named.has(key)) return false;
    this.#named.add(key);
    return true;
  }
}
