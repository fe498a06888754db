/** The entry point of the thread that unpacks xz and zstd: see `onThread`. */
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { type MessagePort, parentPort } from 'node:worker_threads';
import { type Step, type ThreadDecoder, throughWebStream } from './decoders.js';

/** The signature of a stream, and the first byte of its flags. */
const XZ_START = Buffer.from('\xfd7zXZ\0\0', 'latin1');
/** By the decoder's error codes. */
const XZ_LACKS: Record<string, string> = {
  4: 'a dictionary of over 64 MB',
  6: 'a SHA-256 check or an extra filter',
};
/** A sound file gives nothing only at the end of a frame, and has never so many empty ones in a row. */
const MOST_EMPTY_STEPS = 1000;

/** The library stops after the first of several streams, as `cat a.xz b.xz` makes, so it gets each in turn. */
async function* unxz(chunks: AsyncIterator<Uint8Array>): AsyncGenerator<Step> {
  const { XzReadableStream }: typeof import('xz-decompress') = createRequire(import.meta.url)(
    'xz-decompress',
  );
  let held: Buffer = Buffer.alloc(0);

  async function* oneStream(): AsyncGenerator<Uint8Array> {
    for (let ended = false; held.length > 0 || !ended; ) {
      // A stream's own start is the first byte held, or has been passed on.
      const next = held.indexOf(XZ_START, 1);
      const safe = next > 0 ? next : ended ? held.length : Math.max(0, held.length - XZ_START.length);
      const bytes = held.subarray(0, safe);
      held = held.subarray(safe);
      if (safe > 0) yield bytes;
      if (next > 0 || ended) return;
      const { done, value } = await chunks.next();
      if (done) ended = true;
      else held = Buffer.concat([held, value]);
    }
  }

  do {
    const stream = oneStream();
    try {
      yield* throughWebStream(stream, (input) => new XzReadableStream(input));
    } catch (error) {
      const lacks = XZ_LACKS[/error code (\d+)/.exec(String((error as Error).cause))?.[1] ?? ''];
      if (!lacks) throw error;
      return yield { lacks };
    }
    for await (const _padding of stream);
  } while (held.length > 0);
}

/** The library cannot wait for input, so the next chunk is fetched as soon as it takes one. */
async function* unzstd(chunks: AsyncIterator<Uint8Array>): AsyncGenerator<Step> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  let next: IteratorResult<Uint8Array> | undefined = await chunks.next();
  let emptySteps = 0;
  function* input(): Generator<Uint8Array> {
    while (next && !next.done) {
      const { value } = next;
      [next, emptySteps] = [undefined, 0];
      yield value;
    }
  }
  try {
    for (const bytes of decoder.decodeStreaming(input())) {
      emptySteps = bytes.length > 0 ? 0 : emptySteps + 1;
      // It does not throw at a fault, but gives nothing from then on.
      if (emptySteps > MOST_EMPTY_STEPS) break;
      if (bytes.length > 0) yield bytes;
      next ??= await chunks.next();
    }
  } catch (cause) {
    throw new Error('it ends too early', { cause });
  }
  if (emptySteps > MOST_EMPTY_STEPS) {
    throw new Error('its bytes have been changed, or it needs a dictionary or a window of over 128 MB');
  }
}

const DECODERS = { unxz, unzstd };

const port = parentPort as MessagePort;
let turn: Promise<unknown> = once(port, 'message').then(([name]) => name);

/** One thing at a time, though the xz library asks for input while its output waits to be taken. */
function say<Reply>(step: Step): Promise<Reply> {
  turn = turn.then(async () => {
    port.postMessage(step);
    return (await once(port, 'message'))[0];
  });
  return turn as Promise<Reply>;
}

async function* input(): AsyncGenerator<Uint8Array> {
  for (let chunk: Uint8Array | undefined = await say('more'); chunk; chunk = await say('more')) yield chunk;
}

for (let name = (await turn) as ThreadDecoder; ; name = await say('ready')) {
  for await (const step of DECODERS[name](input())) await say(step);
}
