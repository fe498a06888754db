import { answerOf } from './refusal.js';

/** Why a node cannot serve. */
export interface Cause {
  /** A clause about the node. It has no address, since `/readyz` shows it to anyone. */
  text: string;
  /** Whether it ends by itself, lasts until someone changes a setting, or may do either. */
  outlook: 'passes' | 'stays' | 'unknown';
}

export const CAUSES = {
  loading: { text: 'it is loading its data (LOADING)', outlook: 'passes' },
  busy: { text: 'it is busy with a script (BUSY)', outlook: 'passes' },
  silent: { text: 'it does not answer', outlook: 'unknown' },
  closed: { text: 'the connection was closed', outlook: 'unknown' },
  replica: { text: 'it is a replica, and takes no writes (READONLY)', outlook: 'unknown' },
  clusterDown: { text: 'its cluster is down (CLUSTERDOWN)', outlook: 'unknown' },
  crowded: { text: 'it has too many clients (maxclients)', outlook: 'unknown' },
  noSentinel: { text: 'no Sentinel answers with a primary of that name', outlook: 'unknown' },
  sentinelPassword: {
    text: 'Sentinel refuses the login. Check PFK_REDIS_SENTINEL_PASSWORD',
    outlook: 'stays',
  },
  noPassword: { text: 'it needs a password (NOAUTH). Set PFK_REDIS_PASSWORD', outlook: 'stays' },
  wrongPassword: { text: 'it refuses the user or the password (WRONGPASS)', outlook: 'stays' },
} as const satisfies Record<string, Cause>;

const BY_ANSWER: [RegExp, Cause][] = [
  [/^LOADING\b/, CAUSES.loading],
  [/^BUSY\b/, CAUSES.busy],
  [/^READONLY\b/, CAUSES.replica],
  [/^CLUSTERDOWN\b/, CAUSES.clusterDown],
  [/^ERR max number of clients/, CAUSES.crowded],
  [/^NOAUTH\b/, CAUSES.noPassword],
  [/^WRONGPASS\b/, CAUSES.wrongPassword],
  [/^All sentinels .*(NOAUTH|WRONGPASS)/, CAUSES.sentinelPassword],
  [/^All sentinels /, CAUSES.noSentinel],
  [/^Connection is closed/, CAUSES.closed],
];

export class SilenceError extends Error {}

export function causeOf(error: Error): Cause {
  if (error instanceof SilenceError) return CAUSES.silent;
  const { lastNodeError, code, syscall } = error as NodeJS.ErrnoException & { lastNodeError?: Error };
  if (lastNodeError) return causeOf(lastNodeError);
  const answer = answerOf(error);
  const known = BY_ANSWER.find(([pattern]) => pattern.test(answer));
  if (known) return known[1];
  // Redis quotes the arguments of a command that it does not know, and those of a login hold the password.
  if (error.name === 'ReplyError')
    return { text: `it answers "${answer.replace(/, with args.*/s, '')}"`, outlook: 'stays' };
  if (code === 'ECONNRESET' || code === 'EPIPE') return CAUSES.closed;
  // The error for a name with several addresses has a code and no message.
  return { text: `it cannot be reached (${syscall || !answer ? code : answer})`, outlook: 'unknown' };
}
