import type { IncomingMessage } from 'node:http';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { announcesBody } from './body-type.js';
import { addHook } from './hooks.js';

/** The limit is overrun by at most two looks. */
const LOOKS_PER_LIMIT = 10;

/**
 * Calls `onQuiet` when the client has owed bytes for `idleMs` and sent none. It watches and does not read, so it
 * works with any reader. Time is counted in looks, so that a pause of this process is not held against the client.
 */
function watch(body: IncomingMessage, idleMs: number, onQuiet: () => void): void {
  const { socket } = body;
  let received = socket.bytesRead;
  let quietLooks = 0;
  const clock = setInterval(() => {
    if (body.complete || socket.destroyed) return stop();
    const heldBack = body.readableLength > 0 || socket.isPaused();
    quietLooks = heldBack || socket.bytesRead > received ? 0 : quietLooks + 1;
    received = socket.bytesRead;
    if (quietLooks <= LOOKS_PER_LIMIT) return;
    stop();
    onQuiet();
  }, idleMs / LOOKS_PER_LIMIT).unref();
  function stop(): void {
    clearInterval(clock);
  }
  body.once('end', stop);
}

/** Answers, then fails the body, whose reader clears up as it does after any upload that is cut off. */
function giveUp(body: IncomingMessage, reply: FastifyReply, error: PfkError): void {
  if (reply.raw.headersSent) {
    body.destroy(error);
    return;
  }
  // Not at once, since destroying a request takes its connection with it.
  reply.raw.once('close', () => body.destroy(error));
  // Fastify would log the reader's failure as a second answer.
  reply.log = reply.log.child({}, { level: 'silent' });
  reply.header('connection', 'close').send(error);
}

/** Ends every request whose body stops coming for `idleMs`, unless that is 0. */
export function timeOutQuietBodies(app: FastifyInstance, idleMs: number): void {
  if (idleMs === 0) return;
  const message = `No more of the request's body came for ${idleMs / 1000} s. Send it again, or raise the master's --body-idle-seconds.`;
  addHook(app, 'onRequest', ({ raw }, reply) => {
    if (!announcesBody(raw.headers)) return;
    // A short body has come with its headers.
    setImmediate(() => {
      if (!raw.complete)
        watch(raw, idleMs, () => giveUp(raw, reply, new PfkError('request_timeout', message)));
    });
  });
}
