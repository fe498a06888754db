import { PfkError } from '../api/errors.js';

/** Answers of a Redis that cannot serve just now, and ioredis's words for a cluster that it cannot reach. */
const PASSING =
  /^(LOADING|CLUSTERDOWN|TRYAGAIN|MASTERDOWN|READONLY|MISCONF|BUSY|NOREPLICAS|NOAUTH|WRONGPASS)\b|^Too many Cluster redirections|^Connection is closed|^Failed to refresh slots|^None of startup nodes/;

/** The error as a user should see it, when it comes from the state that Redis is in. Otherwise itself. */
export function refusalOf(error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof PfkError) return error;
  if (error.name === 'ReplyError' && error.message.includes('OOM command not allowed')) {
    return new PfkError(
      'storage_full',
      'Redis is full. Delete data sets or jobs that are no longer needed, or raise its maxmemory.',
    );
  }
  if (!PASSING.test(error.message)) return error;
  return new PfkError('unavailable', `Redis cannot serve just now (${error.message}). Try again soon.`);
}

export function explainRefusal(error: unknown): never {
  throw refusalOf(error);
}
