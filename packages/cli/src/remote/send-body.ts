import { once } from 'node:events';
import type { ClientRequest } from 'node:http';

/** Small enough for a slow link to finish one well within the limit on silence. */
const PIECE_BYTES = 1 << 16;
/**
 * This machine's buffers take bytes even for a frozen master. So a write shows that the other side reads only
 * if it had to wait for room, or if more has gone than buffers hold.
 */
const WAITED_MS = 50;
const BEYOND_BUFFERS_BYTES = 1 << 24;

/** Sends a request's body as it is read, until `unwanted`. `moved` is told whenever the other side has taken some. */
export async function sendBody(
  request: ClientRequest,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  unwanted: AbortSignal,
  moved: () => void,
): Promise<void> {
  let unproven = 0;
  // A refusal then need not wait for a slow source.
  request.flushHeaders();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      unwanted.throwIfAborted();
      const piece = chunk.subarray(at, at + PIECE_BYTES);
      const began = performance.now();
      if (!request.write(piece)) await once(request, 'drain', { signal: unwanted });
      unproven += piece.length;
      if (performance.now() - began < WAITED_MS && unproven < BEYOND_BUFFERS_BYTES) continue;
      unproven = 0;
      moved();
    }
  }
  unwanted.throwIfAborted();
  request.end();
}
