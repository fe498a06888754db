/** The libraries that unpack a stream, each as a function from chunks to chunks. */
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pipeline, Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { createGunzip } from 'node:zlib';

/** A file that may well be sound, but uses something that its decoder lacks. */
export class Unsupported extends Error {}

const CHUNK_BYTES = 1 << 20;

export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    const packed = Readable.from(chunks, { objectMode: false });
    // Every error also ends the loop over the last stream.
    yield* pipeline(packed, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).code === 'Z_BUF_ERROR'
      ? new Error('it ends too early', { cause })
      : cause;
  }
}

type WebDecoder = (input: ReadableStream<Uint8Array>) => ReadableStream<Uint8Array>;

/**
 * Runs a library that works on web streams, as fast as its output is taken. Its faults are bare codes, so
 * they get words here. It holds nothing but memory, and so is dropped rather than cancelled.
 */
export async function* throughWebStream(
  chunks: AsyncIterator<Uint8Array>,
  decode: WebDecoder,
): AsyncGenerator<Uint8Array> {
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const { done, value } = await chunks.next();
    if (done) controller.close();
    else controller.enqueue(value);
  }
  const reader = decode(new ReadableStream({ pull }, { highWaterMark: 0 })).getReader();
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
  } catch (cause) {
    throw new Error('it ends too early, or its bytes have been changed', { cause });
  }
}

/** The library has no types. It unpacks one block at a time, which comes to 46 MB at most. */
export const bunzip2 = (chunks: AsyncIterator<Uint8Array>) =>
  throughWebStream(chunks, createRequire(import.meta.url)('@openpgp/unbzip2-stream'));

/** What the thread says. It then waits: for a chunk after `more`, and for the name of a decoder after `ready`. */
export type Step = 'ready' | 'more' | Uint8Array | { lacks: string };
export type ThreadDecoder = 'unxz' | 'unzstd';

/** A thread that has finished a file waits so long for another, as the parts of a table follow each other. */
const IDLE_MS = 1000;
let idle: { thread: Worker; timer: NodeJS.Timeout } | undefined;

function takeThread(): Worker {
  clearTimeout(idle?.timer);
  // Some flags of the host program, such as --input-type, stop a thread from starting.
  const thread =
    idle?.thread ?? new Worker(new URL('./decoder-thread.js', import.meta.url), { execArgv: [] });
  idle = undefined;
  return thread;
}

/**
 * A loaded copy of the xz library unpacks one file at a time, and one of the zstd library never frees the window
 * of a file that is given up. So each file has a thread, and with it a copy.
 */
export async function* onThread(
  name: ThreadDecoder,
  chunks: AsyncIterator<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const thread = takeThread();
  thread.ref();
  function send(reply: ThreadDecoder | Uint8Array | undefined): Promise<Step> {
    thread.postMessage(reply);
    const step = once(thread, 'message').then(([said]) => said);
    // A failure is met when the step's turn comes, or never if reading has stopped by then.
    step.catch(() => {});
    return step;
  }
  let step: Step | undefined;
  try {
    let coming = send(name);
    for (step = await coming; step !== 'ready'; step = await coming) {
      if (step !== 'more' && 'lacks' in step) throw new Unsupported(step.lacks);
      coming = send(step === 'more' ? (await chunks.next()).value : undefined);
      if (step !== 'more') yield step;
    }
  } finally {
    if (step === 'ready' && !idle) {
      thread.unref();
      idle = { thread, timer: setTimeout(() => takeThread().terminate(), IDLE_MS).unref() };
    } else await thread.on('error', () => {}).terminate();
  }
}
