import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Operations, Peer } from '@pfkmeans/shared/calls/peer';
import { ChildDied, type Command } from '@pfkmeans/shared/processes/child';
import { ChildPool, SharedChild } from '@pfkmeans/shared/processes/child-pool';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { CHILDREN_SHARE, inMb, MB, usableMemory } from '@pfkmeans/shared/system/memory';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import { LIGHT_BYTES } from '../jobs/job-size.js';
import type { Service } from '../jobs/service.js';
import { heldBytes } from '../models/model-cache.js';
import type { ModelSource } from '../models/sources.js';
import type { JobOperations, ModelOperations, RequestOperations } from './operations.js';

export interface ChildSettings {
  /** Serves `childOperations`. */
  childScript: string;
  /** For all jobs together. The request process may take as much again. */
  memoryBytes?: number;
  threads?: number;
  /** For the smallest predictions, which this process makes itself. */
  localEngine(): Promise<LocalEngine>;
}

/** What the request process may take however little the jobs may, since reading a file needs it. */
const LEAST_REQUEST_BYTES = 512 * MB;
/** JSON of less is parsed without a claim on memory. Parsing and checking take `JSON_SWELL` times the text. */
const SMALL_JSON_BYTES = 4 * MB;
const JSON_SWELL = 5;
/** A client that sends or reads slowly must not keep others waiting. The process's limit still holds. */
const LONGEST_CLAIM_MS = 30_000;

/** The cache of models has this share of the memory for jobs. Its process may take `swell` times that, to load one more. */
const MODEL_CACHE = { share: 1 / 8, leastBytes: 64 * MB, swell: 4, processBytes: 128 * MB };

/** Up to these sizes, a model and its rows take the master less time than a message to another process would. */
const OWN_WORK = { modelBytes: MB / 4, bodyChars: 2 ** 15, cacheBytes: 16 * MB };
const NEVER = new AbortController().signal;

/**
 * A master's child processes: one for each running job or import, one for short predictions, which keeps their models,
 * and one for the heavy part of all other requests.
 */
export class Children {
  readonly jobs: ChildPool<JobOperations>;
  readonly jobBudget: MemoryBudget;
  readonly #requests: SharedChild<RequestOperations>;
  readonly #requestBudget: MemoryBudget;
  readonly #models: SharedChild<ModelOperations>;
  readonly #cacheBytes: number;
  readonly #localEngine: ChildSettings['localEngine'];
  #own?: Promise<ModelOperations>;

  constructor({
    childScript,
    memoryBytes = CHILDREN_SHARE * usableMemory(),
    threads = usableCores(),
    localEngine,
  }: ChildSettings) {
    this.#localEngine = localEngine;
    this.jobs = new ChildPool([childScript, 'job', String(threads)], memoryBytes);
    this.jobBudget = new MemoryBudget(memoryBytes, LIGHT_BYTES);
    this.#requestBudget = new MemoryBudget(Math.max(memoryBytes, LEAST_REQUEST_BYTES));
    this.#requests = new SharedChild([childScript, 'requests', String(threads)], this.#requestBudget.bytes);
    const { share, leastBytes, swell, processBytes } = MODEL_CACHE;
    this.#cacheBytes = Math.max(leastBytes, share * memoryBytes);
    // Waking a second thread would take longer than a few rows do.
    const command: Command = [childScript, 'models', '1', String(this.#cacheBytes)];
    this.#models = new SharedChild(command, processBytes + swell * this.#cacheBytes, true);
  }

  /** Has the request process do something. Its streams can be read until `signal` aborts, which it must in the end. */
  readonly ask: Peer<RequestOperations>['call'] = (...call) => this.#caller(this.#requests)(...call);

  /** The way to do something with a model. Short work, with one that the cache can hold, waits behind no other request. */
  async askAbout(
    { bytes }: ModelSource,
    isShort: boolean,
    signal: AbortSignal,
  ): Promise<Peer<ModelOperations>['call']> {
    if (isShort && bytes && heldBytes(bytes) <= this.#cacheBytes) return this.#caller(this.#models);
    await this.roomFor(bytes ?? 0, signal);
    return this.ask as Peer<ModelOperations>['call'];
  }

  async predictShort(order: Parameters<ModelOperations['predictShort']>[0]) {
    const { model, bodies } = order;
    const chars = bodies.reduce((sum, { length }) => sum + length, 0);
    if ((model.bytes ?? Infinity) <= OWN_WORK.modelBytes && chars <= OWN_WORK.bodyChars) {
      this.#own ??= Promise.all([import('./model-requests.js'), this.#localEngine()]).then(
        ([{ modelOperations }, local]) => modelOperations(local, OWN_WORK.cacheBytes),
      );
      return (await this.#own).predictShort(order, NEVER);
    }
    const over = new AbortController();
    const ask = await this.askAbout(model, true, over.signal);
    return ask('predictShort', order).finally(() => over.abort());
  }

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
    this.#models.close();
  }

  #caller<Theirs extends Operations>(child: SharedChild<Theirs>): Peer<Theirs>['call'] {
    return (name, args, signal) =>
      child.peer.call(name, args, signal).catch((error) => {
        throw error instanceof ChildDied ? this.#explain(error) : error;
      });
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
