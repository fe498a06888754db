import { type Client, type ClientDuplexStream, Metadata } from '@grpc/grpc-js';
import { errorFrom } from '@pfkmeans/shared/api/errors';
import { Peer } from '@pfkmeans/shared/calls/peer';
import type { WorkerInfo } from '@pfkmeans/shared/redis/membership';
import type { Access } from '@pfkmeans/shared/system/access';
import type { StepOperations } from '@pfkmeans/shared/tasks/steps';
import { numbersIn, rowsIn, workOf } from '@pfkmeans/shared/tasks/task-work';
import type { TaskKind, TaskRequest, TaskResult, TaskResultByKind, View } from '@pfkmeans/shared/tasks/tasks';
import type { UnitOperations } from '@pfkmeans/shared/tasks/units';
import {
  CHILD_HEADER,
  type Done,
  type Order,
  openWire,
  PROTOCOL,
  PULSE_MS,
  type Pulse,
  packStep,
  type Reply,
  unpackStep,
  WORK,
} from '@pfkmeans/shared/tasks/wire';
import type { Room } from '@pfkmeans/shared/tasks/wire-changes';
import { openChannel } from './channel.js';

/** Products in a millisecond: a fifth of what the TypeScript kernel does on one thread. */
const SLOWEST_PRODUCTS = 100_000;
/** Numbers over the network in a millisecond: 16 MB/s. */
const SLOWEST_NUMBERS = 2000;

/** The time that a task's messages may take. Pulses queue behind a reply, which may be a few times the size. */
function transferMs({ args }: TaskRequest): number {
  return numbersIn(args) / SLOWEST_NUMBERS;
}

/** The time that a slow worker with nothing cached may need for a task. */
export function slowestMs(request: TaskRequest): number {
  const rows = rowsIn(request.spans);
  const loading = (rows * request.view.features.length) / SLOWEST_NUMBERS;
  return transferMs(request) + loading + workOf(request, rows) / SLOWEST_PRODUCTS;
}

/** After this long without a word, others stand in for a worker. Its answers still count if it wakes. */
const SILENCE_MS = 2500;
/** After this long, a link that carries no task is made anew, which is sooner than TCP would mend it. */
const REDIAL_MS = 5000;

/** The worker went away. That says nothing against the task. */
export class WorkerLost extends Error {}

export type WorkerPlace = Pick<WorkerInfo, 'id' | 'address' | 'threads'>;

export interface LinkEvents {
  /** `ready` may have changed. */
  onChange(): void;
  onClose(reason: string): void;
}

interface Pending {
  resolve(result: Partial<TaskResultByKind>): void;
  reject(error: unknown): void;
  /** Takes time off its deadline. */
  spend(ms: number): void;
  transferMs: number;
}

/** The stream to one worker. It is not reopened: the pool makes a new link. */
export class WorkerLink {
  readonly id: string;
  readonly address: string;
  readonly threads: number;
  readonly calls = new Peer<StepOperations & UnitOperations>((message) =>
    this.#send({ step: packStep(message) }),
  );
  readonly #events: LinkEvents;
  readonly #client: Client;
  readonly #stream: ClientDuplexStream<Order | Buffer, Reply | Buffer>;
  readonly #wire = openWire();
  /** The last that the worker was sent, by job. With many columns it is larger than most tasks. */
  readonly #views = new Map<string, View>();
  readonly #pending = new Map<number, Pending>();
  readonly #clock = setInterval(() => this.#tick(), PULSE_MS).unref();
  #state: 'connecting' | 'open' | 'closed' = 'connecting';
  /** Counted in ticks, so that a pause of this process is not held against the worker. */
  #quietMs = 0;
  #silent = false;
  #draining = false;
  #load = 0;
  #lastId = 0;

  constructor(worker: WorkerPlace, access: Access, events: LinkEvents, inChild = false) {
    const { id, address, threads } = worker;
    this.id = id;
    this.address = address;
    this.threads = threads;
    this.#events = events;
    this.#client = openChannel(address, access);
    const metadata = new Metadata();
    if (access.token) metadata.set('authorization', `Bearer ${access.token}`);
    if (inChild) metadata.set(CHILD_HEADER, '1');
    this.#stream = this.#client.makeBidiStreamRequest(
      WORK.path,
      WORK.requestSerialize,
      WORK.responseDeserialize,
      metadata,
    );
    this.#stream.on('data', (reply: Reply) => this.#receive(this.#wire.replies.join(reply) ?? {}));
    this.#stream.on('error', (error) => this.close(error.message));
    this.#stream.on('status', ({ details }) => this.close(details));
  }

  /** Whether it can take a task. */
  get ready(): boolean {
    return this.#state === 'open' && !this.#silent && !this.#draining;
  }

  /** It takes no more tasks, but can be trusted with those that it has. */
  get finishing(): boolean {
    return this.#draining && !this.#silent;
  }

  get idle(): boolean {
    return this.#pending.size === 0;
  }

  /** The tasks, steps and units that the worker has, from all masters, as of its last pulse. */
  get load(): number {
    return this.#load;
  }

  /**
   * Rejects with the worker's own PfkError, with WorkerLost, or with the signal's reason. `deadlineMs` is
   * the worker's own time: what it gives to other tasks, or spends frozen or without Redis, is not counted.
   */
  async run<K extends TaskKind>(
    request: TaskRequest<K>,
    deadlineMs: number,
    signal: AbortSignal,
    room: Room = { tasks: 0, results: 0 },
  ): Promise<TaskResult<K>> {
    signal.throwIfAborted();
    if (this.#state !== 'open') throw new WorkerLost('the stream is closed');
    const { jobId, view, spans, kind, args } = request;
    const id = ++this.#lastId;
    const giveUp = (reason: unknown) => {
      this.#pending.get(id)?.reject(reason);
      this.#send({ cancel: id });
    };
    const cancel = () => giveUp(signal.reason);
    // The first pulse may come at once.
    let leftMs = deadlineMs + PULSE_MS;
    const spend = (ms: number) => {
      leftMs -= ms;
      if (leftMs > 0) return;
      giveUp(
        errorFrom('internal', `It gave no answer within its deadline of ${Math.ceil(deadlineMs / 1000)} s.`),
      );
    };
    signal.addEventListener('abort', cancel);
    try {
      const results = await new Promise<Partial<TaskResultByKind>>((resolve, reject) => {
        this.#pending.set(id, { resolve, reject, spend, transferMs: transferMs(request) });
        const sameView = this.#views.get(jobId) === view;
        this.#views.set(jobId, view);
        const { rest: task, changes } = this.#wire.tasks.take({ [kind]: args }, room.tasks);
        this.#send({
          run: {
            id,
            jobId,
            view: sameView ? undefined : view,
            sameView,
            spans,
            task,
            changes,
            room: room.results,
          },
        });
      });
      const result = results[kind];
      if (!result) throw errorFrom('internal', 'The reply holds no result for this task.');
      return result;
    } finally {
      this.#pending.delete(id);
      signal.removeEventListener('abort', cancel);
    }
  }

  release(jobId: string): void {
    this.#views.delete(jobId);
    this.#wire.tasks.forget();
    this.#send({ release: jobId });
  }

  close(reason: string): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    clearInterval(this.#clock);
    this.#stream.cancel();
    this.#client.close();
    this.#events.onClose(reason);
    for (const { reject } of this.#pending.values()) reject(new WorkerLost(reason));
    this.calls.close(new WorkerLost(reason));
  }

  #send(order: Order): void {
    if (this.#state !== 'open') return;
    for (const piece of this.#wire.orders.split(order)) this.#stream.write(piece);
  }

  #tick(): void {
    this.#quietMs += PULSE_MS;
    if (this.#quietMs >= REDIAL_MS && this.idle && !this.calls.busy) this.close('it does not answer');
    let allowedMs = SILENCE_MS;
    for (const pending of this.#pending.values()) allowedMs += pending.transferMs;
    if (this.#quietMs > allowedMs) this.#setSilent(true);
  }

  #setSilent(silent: boolean): void {
    if (silent === this.#silent) return;
    this.#silent = silent;
    if (this.#state === 'open') this.#events.onChange();
  }

  #feel({ running, stalled, draining }: Pulse): void {
    this.#load = running;
    if (!stalled) for (const { spend } of this.#pending.values()) spend(PULSE_MS / Math.max(1, running));
    if (!draining || this.#draining) return;
    this.#draining = true;
    this.#events.onChange();
  }

  #receive({ hello, done, failed, pulse, step, released }: Reply): void {
    this.#quietMs = 0;
    this.#setSilent(false);
    if (done) this.#finish(done);
    else if (released) this.#wire.results.forget();
    else if (failed) this.#pending.get(failed.id)?.reject(errorFrom(failed.code, failed.message));
    else if (step) this.calls.receive(unpackStep(step));
    else if (pulse) this.#feel(pulse);
    else if (hello && this.#state === 'connecting') this.#greet(hello);
  }

  /** The changes of a result that is no longer wanted count too. */
  #finish({ id, result, changes }: Done): void {
    try {
      this.#wire.results.restore(result, changes);
    } catch (error) {
      this.close((error as Error).message);
    }
    this.#pending.get(id)?.resolve(result);
  }

  #greet({ workerId, protocol }: NonNullable<Reply['hello']>): void {
    if (workerId !== this.id) this.close('another worker answers at its address');
    else if (protocol !== PROTOCOL) this.close(`it speaks protocol ${protocol}, and this master ${PROTOCOL}`);
    else {
      this.#state = 'open';
      this.#events.onChange();
    }
  }
}
