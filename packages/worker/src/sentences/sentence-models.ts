import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { onHub, requireAllowed, type SentenceModel } from '@pfkmeans/shared/api/sentence-models';
import { Child, ChildDied } from '@pfkmeans/shared/processes/child';
import { usableCores } from '@pfkmeans/shared/system/cores';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import type { Advance, Embedded, SentenceOperations } from './operations.js';

const SCRIPT = packageFile('packages/cli/bundle/sentence-child.js');
/** A tokenizer of 250,000 words takes a fifth of this. */
const HEAP_BYTES = 2 ** 31;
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
    if (!this.#child?.alive) this.#child = new Child([SCRIPT, String(this.threads)], HEAP_BYTES);
    const child = this.#child;
    clearTimeout(this.#idle);
    this.#calls++;
    child.keepParentAlive(true);
    try {
      const report = async (advance: Advance) => onAdvance?.(advance);
      return await child.peer.call('embed', { model, texts, report }, signal);
    } catch (error) {
      if (!(error instanceof ChildDied)) throw error;
      throw new PfkError('internal', `The process of the sentence model ${model.name} ${error.message}.`);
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
