import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkerView } from '@pfkmeans/shared/api/views';
import type { WorkerInfo } from '@pfkmeans/shared/redis/membership';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import type { Access } from '@pfkmeans/shared/system/access';
import type { Logger } from 'pino';
import { WorkerLink, type WorkerPlace } from './worker-link.js';

type Connection = Pick<WorkerView, 'connected' | 'trouble'>;
export interface WorkerStatus extends WorkerInfo, Connection {}

/** Without the status code that gRPC puts first, and with one full stop. */
function asSentence(reason: string): string {
  const text = reason.replace(/^\d+ [A-Z_]+: /, '').replace(/[.\s]*(Resolution note:.*)?$/s, '');
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

const POLL_MS = 500;
/** A child process only asks its master. */
const CHILD_POLL_MS = 250;
/** How long `refresh` waits for a new link to open. */
const CONNECT_WAIT_MS = 1000;

/** Keeps a link to every announced worker, so that a task need not ask Redis who is there. */
export class WorkerPool<Worker extends WorkerPlace = WorkerInfo> {
  readonly #announced: () => Promise<Worker[]>;
  readonly #log: Logger;
  readonly #access: Access;
  readonly #inChild: boolean;
  readonly #links = new Map<string, { link: WorkerLink; opened: Promise<void> }>();
  /** Workers whose failure has been logged; they are tried again at each poll without more words. */
  readonly #unreachable = new Set<string>();
  /** Why each announced worker is not ready, where that is known. */
  readonly #troubles = new Map<string, { address: string; reason: string }>();
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #closing = new AbortController();
  #ready: readonly WorkerLink[] = [];
  #ids = new Set<string>();

  constructor(announced: () => Promise<Worker[]>, log: Logger, access: Access = {}, inChild = false) {
    this.#inChild = inChild;
    this.#access = access;
    this.#announced = announced;
    this.#log = log;
    void this.#poll();
  }

  /** The workers that can take a task now, by id. It stays the same array until they change. */
  get ready(): readonly WorkerLink[] {
    return this.#ready;
  }

  /** `ready`, as soon as it is not empty. */
  async whenReady(signal?: AbortSignal): Promise<readonly WorkerLink[]> {
    while (this.#ready.length === 0) {
      await once(this.#events, 'change', { signal }).catch(() => signal?.throwIfAborted());
    }
    return this.#ready;
  }

  /** Brings the links up to date with the announcements. */
  async refresh(): Promise<(Worker & Connection)[]> {
    const workers = await this.#announced();
    if (this.#closing.signal.aborted) return [];
    const ids = new Set(workers.map(({ id }) => id));
    this.#ids = ids;
    for (const worker of workers) if (!this.#links.has(worker.id)) this.#connect(worker);
    this.#update();
    for (const [id, { link }] of this.#links) {
      if (!ids.has(id) && link.idle && !link.calls.busy && !this.#ready.includes(link))
        link.close('its announcement has ended');
    }
    for (const id of this.#unreachable) if (!ids.has(id)) this.#unreachable.delete(id);
    for (const id of this.#troubles.keys()) if (!ids.has(id)) this.#troubles.delete(id);
    await Promise.all([...this.#links.values()].map(({ opened }) => opened));
    return workers.map((worker) => ({
      ...worker,
      connected: this.#links.get(worker.id)?.link.ready ?? false,
      trouble: this.#troubles.get(worker.id)?.reason,
    }));
  }

  /** Why an announced worker cannot be used, as a sentence. */
  trouble(): string | undefined {
    const [first] = this.#troubles.values();
    return first && `The worker at ${first.address} cannot be used. ${first.reason}`;
  }

  /** Where the workers in `ready` are. */
  places(): WorkerPlace[] {
    return this.#ready.map(({ id, address, threads }) => ({ id, address, threads }));
  }

  release(jobId: string): void {
    for (const { link } of this.#links.values()) link.release(jobId);
  }

  close(): void {
    this.#closing.abort();
    for (const { link } of this.#links.values()) link.close('the master is stopping');
  }

  async #poll(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      await this.refresh().catch((error: Error) => {
        if (!signal.aborted && !isOutage(error)) this.#log.warn(`Cannot list the workers: ${error.message}`);
      });
      await sleep(this.#inChild ? CHILD_POLL_MS : POLL_MS, undefined, { ref: false });
    }
  }

  #connect(worker: Worker): void {
    const { id, address } = worker;
    let settle = () => {};
    const opened = new Promise<void>((resolve) => {
      settle = resolve;
      // A worker that has failed before holds up no job.
      setTimeout(resolve, this.#unreachable.has(id) ? 0 : CONNECT_WAIT_MS).unref();
    });
    const note = (reason: string) => this.#troubles.set(id, { address, reason: asSentence(reason) });
    const link = new WorkerLink(
      worker,
      this.#access,
      {
        onChange: () => {
          if (link.ready) this.#troubles.delete(id);
          else note(link.finishing ? 'it is stopping' : 'it has fallen silent');
          if (link.ready) {
            this.#unreachable.delete(id);
            this.#log.info({ workerId: id }, `Connected to the worker at ${address}.`);
          } else if (link.finishing) {
            this.#unreachable.add(id);
            this.#log.info({ workerId: id }, `The worker at ${address} is stopping.`);
          } else this.#log.warn({ workerId: id }, `The worker at ${address} has fallen silent.`);
          this.#update();
          settle();
        },
        onClose: (reason) => {
          if (!this.#unreachable.has(id) && !this.#closing.signal.aborted) {
            this.#log.warn({ workerId: id }, `No link to the worker at ${address}: ${reason}`);
          }
          this.#unreachable.add(id);
          note(reason);
          this.#links.delete(id);
          this.#update();
          settle();
        },
      },
      this.#inChild,
    );
    this.#links.set(id, { link, opened });
  }

  #update(): void {
    const answering = [...this.#links.values()].map(({ link }) => link).filter((link) => link.ready);
    const announced = answering.filter(({ id }) => this.#ids.has(id));
    // When all announcements lapse at once, Redis has been away, and what is cached can still be used.
    const links = (announced.length > 0 ? announced : answering).sort((a, b) => (a.id < b.id ? -1 : 1));
    if (links.length === this.#ready.length && links.every((link, i) => link === this.#ready[i])) return;
    this.#ready = links;
    this.#events.emit('change');
  }
}
