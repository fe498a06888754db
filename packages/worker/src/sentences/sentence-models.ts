import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { onHub, requireAllowed, type SentenceModel } from '@pfkmeans/shared/api/sentence-models';
import { Child } from '@pfkmeans/shared/processes/child';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { HEAP_BYTES, SENTENCE_CHILD } from './lanes.js';
import type { Advance, Embedded, SentenceOperations } from './operations.js';

/** How long a model that nobody uses keeps its memory. */
const IDLE_MS = 10_000;

/** For a name that was typed on this machine. A folder wins over a model of that name on the hub. */
export function settledName(name: string): string {
  return onHub(name) && !statSync(name, { throwIfNoEntry: false })?.isDirectory() ? name : resolve(name);
}

/** Runs sentence models in a child process, since ONNX Runtime holds up the thread that calls it. */
export class SentenceModels {
  #child: Child<SentenceOperations> | undefined;
  #calls = 0;
  #idle: NodeJS.Timeout | undefined;

  constructor(
    private readonly threads = usableCores(),
    /** A worker's `--allow-model`. Without it, any model is run. */
    private readonly allowed?: string[],
  ) {}

  async embed(
    model: SentenceModel,
    texts: string[],
    onAdvance?: (advance: Advance) => void,
    signal?: AbortSignal,
  ): Promise<Embedded> {
    if (this.allowed) requireAllowed(model.name, this.allowed, 'worker');
    // Only a worker has heartbeats that must come first.
    const priority = this.allowed ? 'lower' : 'as its parent';
    if (!this.#child?.alive)
      this.#child = new Child([SENTENCE_CHILD, String(this.threads)], HEAP_BYTES, priority);
    const child = this.#child;
    clearTimeout(this.#idle);
    this.#calls++;
    child.keepParentAlive(true);
    try {
      const report = async (advance: Advance) => onAdvance?.(advance);
      return await child.peer.call('embed', { model, texts, report }, signal);
    } catch (error) {
      if (error instanceof PfkError || signal?.aborted) throw error;
      throw new PfkError(
        'internal',
        `A process of the sentence model ${model.name} failed: ${(error as Error).message}.`,
      );
    } finally {
      if (--this.#calls === 0) {
        child.keepParentAlive(false);
        this.#idle = setTimeout(() => this.close(), IDLE_MS).unref();
      }
    }
  }

  /** Frees the model's memory, until the next call. */
  close(): void {
    clearTimeout(this.#idle);
    this.#child?.kill();
  }
}
