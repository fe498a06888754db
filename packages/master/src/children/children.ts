import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Peer } from '@pfkmeans/shared/calls/peer';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import { ChildPool, SharedChild } from '@pfkmeans/shared/processes/child-pool';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { CHILDREN_SHARE, inMb, MB, usableMemory } from '@pfkmeans/shared/system/memory';
import { LIGHT_BYTES } from '../jobs/job-size.js';
import type { Service } from '../jobs/service.js';
import type { JobOperations, RequestOperations } from './operations.js';

export interface ChildSettings {
  /** Serves `childOperations`. */
  childScript: string;
  /** For all jobs together. The request process may take as much again. */
  memoryBytes?: number;
  threads?: number;
}

/** What the request process may take however little the jobs may, since reading a file needs it. */
const LEAST_REQUEST_BYTES = 512 * MB;
/** JSON of less is parsed without a claim on memory. Parsing and checking take `JSON_SWELL` times the text. */
const SMALL_JSON_BYTES = 4 * MB;
const JSON_SWELL = 5;
/** A client that sends or reads slowly must not keep others waiting. The process's limit still holds. */
const LONGEST_CLAIM_MS = 30_000;

/** A master's child processes: one for each running job or import, and one for the heavy part of all requests. */
export class Children {
  readonly jobs: ChildPool<JobOperations>;
  readonly jobBudget: MemoryBudget;
  readonly #requests: SharedChild<RequestOperations>;
  readonly #requestBudget: MemoryBudget;

  constructor({
    childScript,
    memoryBytes = CHILDREN_SHARE * usableMemory(),
    threads = usableCores(),
  }: ChildSettings) {
    this.jobs = new ChildPool([childScript, 'job', String(threads)], memoryBytes);
    this.jobBudget = new MemoryBudget(memoryBytes, LIGHT_BYTES);
    this.#requestBudget = new MemoryBudget(Math.max(memoryBytes, LEAST_REQUEST_BYTES));
    this.#requests = new SharedChild([childScript, 'requests', String(threads)], this.#requestBudget.bytes);
  }

  /** Has the request process do something. Its streams can be read until `signal` aborts, which it must in the end. */
  readonly ask: Peer<RequestOperations>['call'] = (name, args, signal) =>
    this.#requests.peer.call(name, args, signal).catch((error) => {
      throw error instanceof ChildDied ? this.#explain(error) : error;
    });

  /** Waits until there is room to parse so much JSON, and keeps it until `signal` aborts. */
  async roomFor(jsonBytes: number, signal: AbortSignal): Promise<void> {
    if (jsonBytes < SMALL_JSON_BYTES) return;
    const { release } = await this.#requestBudget.claim({ bytes: JSON_SWELL * jsonBytes }, signal);
    setTimeout(release, LONGEST_CLAIM_MS).unref();
    if (signal.aborted) release();
    else signal.addEventListener('abort', release);
  }

  close(): void {
    this.jobs.close();
    this.#requests.close();
  }

  #explain(death: ChildDied): PfkError {
    if (death.bytes === undefined || death.calls > 1) return requestsLost(death);
    return new PfkError(
      'out_of_memory',
      `This request needs more than the ${inMb(this.#requestBudget.bytes)} of memory that the master has for requests. Raise its --memory-mb.`,
    );
  }
}

/** What the routes stand on. */
export interface Master extends Service {
  children: Children;
}

/** What a client is told when the request process has died under its request. */
export const requestsLost = ({ message }: ChildDied): PfkError =>
  new PfkError('unavailable', `The master's process for requests ${message}. Try again soon.`);
