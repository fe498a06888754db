import { isLoopback } from '@pfkmeans/shared/listen-address';
import { type Logger, pino } from 'pino';
import type { ServerFlags } from './server-flags.js';

/** Closing can hang on a Redis that has stopped answering. Nothing is lost by leaving it unfinished. */
const CLOSE_MS = 5000;

/** Runs a server until SIGINT or SIGTERM, with JSON logs on standard output. */
export async function serve(
  name: 'master' | 'worker',
  flags: ServerFlags,
  start: (log: Logger) => Promise<{ close(): Promise<void> }>,
): Promise<void> {
  const log = pino({ name, level: flags.logLevel });
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  const server = await start(log);
  if (!isLoopback(flags.host))
    log.warn(`Anyone who can reach ${flags.host} can use this ${name} and its data.`);
  log.info(`Stopping on ${await stopped}.`);
  setTimeout(() => process.exit(), CLOSE_MS).unref();
  await server.close();
}
