import type { OpenSource, SourceFile } from '@pfkmeans/shared/objects/sources';
import { HEAD_BYTES } from '../source/format.js';
import { CHUNK_BYTES, type Origin } from '../source/source.js';

/** Opens a unit's files, one at a time. It notes a failure to read them, which a format may take for damage. */
export class UnitFiles {
  failure: { error: unknown } | undefined;
  readonly #open: (file: SourceFile) => Promise<OpenSource>;
  readonly #onBytes: ((read: number) => void) | undefined;
  #current: OpenSource | undefined;
  #read = 0;

  constructor(open: (file: SourceFile) => Promise<OpenSource>, onBytes?: (read: number) => void) {
    this.#open = open;
    this.#onBytes = onBytes;
  }

  /** Closes the one before. */
  async open(file: SourceFile): Promise<{ remote: OpenSource; size: number }> {
    await this.close();
    const source = await this.#open(file).catch((error) => this.#fail(error));
    this.#current = source;
    const remote: OpenSource = {
      fill: (bytes, start) =>
        source.fill(bytes, start).then(
          () => this.#count(bytes),
          (error) => this.#fail(error, source),
        ),
      chunks: (start, end) => this.#chunks(source, start, end),
      // Several readers may borrow it in turn.
      async close() {},
    };
    return { remote, size: file.size };
  }

  async *origins(files: SourceFile[]): AsyncGenerator<Origin> {
    for (const listed of files) {
      const file = await this.open(listed);
      yield { name: listed.name, about: listed.about, file, open: () => headFirst(file.remote, file.size) };
    }
  }

  async close(): Promise<void> {
    const source = this.#current;
    this.#current = undefined;
    await source?.close();
  }

  async *#chunks(source: OpenSource, start: number, end: number): AsyncGenerator<Uint8Array> {
    const chunks = source.chunks(start, end)[Symbol.asyncIterator]();
    try {
      for (;;) {
        const step = await chunks.next().catch((error) => this.#fail(error, source));
        if (step.done) return;
        this.#count(step.value);
        yield step.value;
      }
    } finally {
      await chunks.return?.();
    }
  }

  #count({ length }: Uint8Array): void {
    this.#read += length;
    this.#onBytes?.(this.#read);
  }

  /** A read that was given up may fail once its file is closed, which means nothing. */
  #fail(error: unknown, source?: OpenSource): never {
    if (source === this.#current) this.failure ??= { error };
    throw error;
  }
}

/** A format that reads in its own order takes only the head, so the rest is asked for when it is wanted. */
async function* headFirst(source: OpenSource, size: number): AsyncGenerator<Uint8Array> {
  const head = new Uint8Array(size <= CHUNK_BYTES ? size : HEAD_BYTES);
  if (size > 0) await source.fill(head, 0);
  yield head;
  if (head.length < size) yield* source.chunks(head.length, size);
}
