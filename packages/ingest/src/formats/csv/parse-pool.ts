import { Worker } from 'node:worker_threads';
import type { ParsedBlock } from './parse-block.js';
import type { BlockJob } from './tokenizer.js';

interface Thread {
  worker: Worker;
  /** One for each job that it holds, oldest first. */
  waiting: { resolve(parsed: ParsedBlock): void; reject(error: unknown): void }[];
}

/** Threads that parse blocks. They start as work comes, and idle ones do not keep the process alive. */
export class ParsePool {
  readonly #size: number;
  readonly #threads = new Set<Thread>();
  #closed = false;

  constructor(size: number) {
    this.#size = size;
  }

  /** The job's block is handed over, and comes back in the result. */
  parse(job: BlockJob): Promise<ParsedBlock> {
    const [least] = [...this.#threads].sort((a, b) => a.waiting.length - b.waiting.length);
    const thread = least?.waiting.length === 0 || this.#threads.size === this.#size ? least : this.#start();
    return new Promise((resolve, reject) => {
      thread.worker.postMessage(job, [job.block.buffer]);
      thread.waiting.push({ resolve, reject });
      thread.worker.ref();
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#threads].map(({ worker }) => worker.terminate()));
  }

  #start(): Thread {
    // Some flags of the host program, such as --input-type, stop a thread from starting.
    const worker = new Worker(new URL('./parse-thread.js', import.meta.url), { execArgv: [] });
    const thread: Thread = { worker, waiting: [] };
    const fail = (error: unknown) => {
      this.#threads.delete(thread);
      for (const { reject } of thread.waiting.splice(0)) reject(error);
    };
    worker.on('message', (parsed: ParsedBlock) => {
      thread.waiting.shift()?.resolve(parsed);
      if (thread.waiting.length === 0 && !this.#closed) worker.unref();
    });
    worker.on('error', fail);
    worker.on('exit', (status) => fail(new Error(`A parsing thread ended with status ${status}.`)));
    this.#threads.add(thread);
    return thread;
  }
}
