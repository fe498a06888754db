import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ChildDied } from '@pfkmeans/shared/processes/child';

/** What a client is told when the request process has died under its request. */
export const requestsLost = ({ message }: ChildDied): PfkError =>
  new PfkError('unavailable', `The master's process for requests ${message}. Try again soon.`);
