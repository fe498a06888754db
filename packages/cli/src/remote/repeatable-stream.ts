import { tmpdir } from 'node:os';
import { Readable } from 'node:stream';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { inTmpdir, ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';

/** A longer stream is sent all the same, but only once. */
const MAX_KEPT_BYTES = 2 ** 30;
const CHUNK_BYTES = 1 << 18;

/** A stream that can be read from its start again, since what it gives is copied to a temporary file. */
export class RepeatableStream {
  private readonly source: AsyncIterator<Uint8Array>;
  private readonly file = new ScratchFile(inTmpdir());
  private bytes = 0;
  private latest: Uint8Array = new Uint8Array();
  private ended = false;
  private closed = false;
  private pulling?: { since: number; done: Promise<void> };
  /** Why the file does not hold everything. */
  private gap?: string;

  constructor(
    private readonly name: string,
    private readonly stream: AsyncIterable<Uint8Array>,
  ) {
    this.source = stream[Symbol.asyncIterator]();
  }

  /** For how long the stream has been asked for bytes in vain. */
  get stalledMs(): number {
    return this.pulling ? performance.now() - this.pulling.since : 0;
  }

  /** The reason, if a further reading could not start at the first byte. */
  get unrepeatable(): string | undefined {
    if (!this.gap || this.bytes === this.latest.length) return undefined;
    return `The upload of ${this.name} cannot be repeated: ${this.gap}. Give the table as a file.`;
  }

  async *read(): AsyncIterable<Uint8Array> {
    for (let at = 0; at < this.bytes || !this.ended; ) {
      if (at === this.bytes) await this.pull();
      else {
        const chunk = at === this.bytes - this.latest.length ? this.latest : this.keptAt(at);
        at += chunk.length;
        yield chunk;
      }
    }
  }

  /** Waits for the stream's end, or for as much as still leaves room to repeat the upload once more. */
  async readAhead(): Promise<void> {
    do await this.pull();
    while (!this.ended && !this.gap && this.bytes < MAX_KEPT_BYTES / 2);
  }

  close(): void {
    this.closed = true;
    // An iterator closes only after the chunk that it waits for, which may never come.
    if (this.stream instanceof Readable) this.stream.destroy();
    this.source.return?.().catch(() => {});
    this.file.close();
  }

  /** A reading that was given up may still wait for a chunk, so all share the one wait. */
  private pull(): Promise<void> {
    this.pulling ??= {
      since: performance.now(),
      done: this.source.next().then(({ done, value }) => {
        if (done) this.ended = true;
        else {
          this.keep(value);
          this.latest = value;
          this.bytes += value.length;
        }
        // A failure stays, or the next reading would take the stream for ended.
        this.pulling = undefined;
      }),
    };
    return this.pulling.done;
  }

  private keep(chunk: Uint8Array): void {
    if (this.gap || this.closed) return;
    try {
      if (this.bytes + chunk.length > MAX_KEPT_BYTES) this.gap = 'only its first GB is kept';
      else this.file.write([chunk]);
    } catch (error) {
      this.gap = `no copy could be kept in ${tmpdir()} (${(error as NodeJS.ErrnoException).code})`;
    }
    if (this.gap) this.file.close();
  }

  private keptAt(at: number): Uint8Array {
    if (this.gap || this.closed)
      throw new PfkError('unavailable', this.unrepeatable ?? 'The upload has ended.');
    return this.file.read({ position: at, bytes: Math.min(CHUNK_BYTES, this.bytes - at) });
  }
}
