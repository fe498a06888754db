import type { Access } from '@pfkmeans/shared/system/access';
import { isLoopback } from '@pfkmeans/shared/system/listen-address';
import { type Logger, pino } from 'pino';
import { accessOf } from '../flags/server-access.js';
import type { ServerFlags } from '../flags/server-flags.js';

/** Closing can hang on a Redis that has stopped answering. Nothing is lost by leaving it unfinished. */
const CLOSE_MS = 5000;

/** The Redis client hangs the failed command on its errors, and that may be a login or a user's rows. */
const SECRETS = ['err.command.args', 'err.lastNodeError.command.args', 'err.previousErrors'];

/** What every server's start function takes. */
export interface Serving {
  access: Access;
  /** How long `close` lets work under way finish. */
  drainMs: number;
}

/** Runs a server until SIGINT or SIGTERM, with JSON logs on standard output. */
export async function serve(
  name: 'master' | 'worker',
  flags: Omit<ServerFlags, 'redis'>,
  start: (log: Logger, serving: Serving) => Promise<{ close(): Promise<void> }>,
): Promise<void> {
  const access = accessOf(flags);
  const drainMs = flags.drainSeconds * 1000;
  const log = pino({ name, level: flags.logLevel, redact: SECRETS });
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const server = await Promise.race([start(log, { access, drainMs }), stopped.then(() => undefined)]);
  // It was still waiting for Redis, and so has nothing to finish.
  if (!server) process.exit(0);
  if (!access.token && !isLoopback(flags.host))
    log.warn(`Anyone who can reach ${flags.host} can use this ${name} and its data.`);
  log.info(`Stopping on ${await stopped}.`);
  setTimeout(() => process.exit(), drainMs + CLOSE_MS).unref();
  await server.close();
}
