import { Client, type ClientDuplexStream, credentials } from '@grpc/grpc-js';
import { errorFrom } from '@pfkmeans/shared/errors';
import type { WorkerInfo } from '@pfkmeans/shared/membership';
import type { TaskKind, TaskRequest, TaskResult, TaskResultByKind } from '@pfkmeans/shared/tasks';
import { CHANNEL_OPTIONS, type Order, PROTOCOL, type Reply, WORK } from '@pfkmeans/shared/wire';

/** The worker went away. That says nothing against the task. */
export class WorkerLost extends Error {}

export interface LinkEvents {
  onReady(): void;
  onClose(reason: string): void;
}

interface Pending {
  resolve(result: Partial<TaskResultByKind>): void;
  reject(error: unknown): void;
}

/** The stream to one worker. It is not reopened: the pool makes a new link. */
export class WorkerLink {
  readonly id: string;
  readonly address: string;
  readonly threads: number;
  readonly #events: LinkEvents;
  readonly #client: Client;
  readonly #stream: ClientDuplexStream<Order, Reply>;
  readonly #pending = new Map<number, Pending>();
  #state: 'connecting' | 'ready' | 'closed' = 'connecting';
  #lastId = 0;

  constructor({ id, address, threads }: Pick<WorkerInfo, 'id' | 'address' | 'threads'>, events: LinkEvents) {
    this.id = id;
    this.address = address;
    this.threads = threads;
    this.#events = events;
    this.#client = new Client(`dns:${address}`, credentials.createInsecure(), {
      ...CHANNEL_OPTIONS,
      // A shared connection would carry the back-off of a dead worker over to a new one at its address.
      'grpc.use_local_subchannel_pool': 1,
      'grpc.enable_retries': 0,
      'grpc.enable_http_proxy': 0,
      'grpc.service_config_disable_resolution': 1,
    });
    this.#stream = this.#client.makeBidiStreamRequest(
      WORK.path,
      WORK.requestSerialize,
      WORK.responseDeserialize,
    );
    this.#stream.on('data', (reply: Reply) => this.#receive(reply));
    this.#stream.on('error', (error) => this.close(error.message));
    this.#stream.on('status', ({ details }) => this.close(details));
  }

  get ready(): boolean {
    return this.#state === 'ready';
  }

  /** Rejects with the worker's own PfkError, with WorkerLost, or with the signal's reason. */
  async run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>> {
    signal?.throwIfAborted();
    if (!this.ready) throw new WorkerLost('the stream is closed');
    const { jobId, view, spans, kind, args } = request;
    const id = ++this.#lastId;
    const cancel = () => {
      this.#pending.get(id)?.reject(signal?.reason);
      if (this.ready) this.#stream.write({ cancel: id });
    };
    signal?.addEventListener('abort', cancel);
    try {
      const results = await new Promise<Partial<TaskResultByKind>>((resolve, reject) => {
        this.#pending.set(id, { resolve, reject });
        this.#stream.write({ run: { id, jobId, view, spans, task: { [kind]: args } } });
      });
      const result = results[kind];
      if (!result) throw errorFrom('internal', 'The reply holds no result for this task.');
      return result;
    } finally {
      this.#pending.delete(id);
      signal?.removeEventListener('abort', cancel);
    }
  }

  release(jobId: string): void {
    if (this.ready) this.#stream.write({ release: jobId });
  }

  close(reason: string): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#stream.cancel();
    this.#client.close();
    this.#events.onClose(reason);
    for (const { reject } of this.#pending.values()) reject(new WorkerLost(reason));
  }

  #receive({ hello, done, failed }: Reply): void {
    if (done) this.#pending.get(done.id)?.resolve(done.result);
    else if (failed) this.#pending.get(failed.id)?.reject(errorFrom(failed.code, failed.message));
    else if (hello && this.#state === 'connecting') this.#greet(hello);
  }

  #greet({ workerId, protocol }: NonNullable<Reply['hello']>): void {
    if (workerId !== this.id) this.close('another worker answers at its address');
    else if (protocol !== PROTOCOL) this.close(`it speaks protocol ${protocol}, and this master ${PROTOCOL}`);
    else {
      this.#state = 'ready';
      this.#events.onReady();
    }
  }
}
