import { PfkError } from '../api/errors.js';

/** Redis 6.2 puts this before the error of a command in a script. Later ones keep the error's code first. */
const SCRIPT_WRAPPING = /^ERR Error running script \(call to \w+\): (@user_script: ?\d+: )+-?/;

/** Answers that come from the state that Redis is in, or from its settings, and not from the command. */
const PASSING = [
  /^(LOADING|CLUSTERDOWN|TRYAGAIN|MASTERDOWN|READONLY|MISCONF|BUSY|NOREPLICAS|UNBLOCKED)\b/,
  /^(NOAUTH|WRONGPASS|NOPERM)\b|^(ERR )?(The user executing the script|ACL failure in script)/,
  /^ERR max number of clients/,
  /^(ERR )?(Lua s|S)cript attempted to (access a non local key|.* while the cluster is down)/,
  // The rest are ioredis's words for a Redis that it cannot reach.
  /^(Connection is closed|Command aborted due to connection close|Cluster is ended)/,
  /^(Too many Cluster redirections|Failed to refresh slots|None of startup nodes)/,
];

/** The states that the links see for themselves. Not anchored, since the words may be quoted in an error of ours. */
const OUTAGE =
  /\b(LOADING|BUSY|READONLY|CLUSTERDOWN|UNBLOCKED|NOAUTH|WRONGPASS)\b|Connection is closed|Failed to refresh slots|None of startup nodes|Redis was silent/;

/** Whether an error of a Redis command or connection has a cause that the links log, so that no caller need. */
export function isOutage(error: unknown): boolean {
  return error instanceof Error && ('syscall' in error || OUTAGE.test(error.message));
}

/** What Redis said to the command that failed, be that in a script or in a transaction. */
export function answerOf(error: Error): string {
  const { previousErrors: [first] = [] } = error as { previousErrors?: Error[] };
  return (first ?? error).message.replace(SCRIPT_WRAPPING, '').trim();
}

/** The error as a user should see it, when it comes from the state that Redis is in. Otherwise itself. */
export function refusalOf(error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof PfkError) return error;
  const answer = answerOf(error);
  if (error.name === 'ReplyError' && answer.includes('OOM command not allowed')) {
    return new PfkError(
      'storage_full',
      'Redis is full. Delete what is no longer needed ("pfk datasets list", "pfk datasets delete ID", "pfk jobs delete ID"), or raise its maxmemory. With --store, tables and labels go to a folder or bucket instead.',
    );
  }
  if (!PASSING.some((pattern) => pattern.test(answer))) return error;
  return new PfkError('unavailable', `Redis cannot serve just now (${answer}). Try again soon.`);
}

export function explainRefusal(error: unknown): never {
  throw refusalOf(error);
}
