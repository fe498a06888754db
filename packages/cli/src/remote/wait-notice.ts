import type { Server } from './server.js';

/** A master that has just started has yet to meet its workers. */
const WAIT_NOTICE_MS = 1000;
/** By `waitingFor`. A reason from a newer release is given in its own word. */
const AWAITED = new Map([
  ['workers', 'a worker'],
  ['memory', 'the master to have memory for it'],
  ['storage', 'its source or the store to answer'],
]);

/** Takes each `waitingFor` of a job or an import, and tells the user of one that lasts. Undefined ends it. */
export function waitNotice(server: Server, subject: string): (waitingFor: string | undefined) => void {
  let notice: NodeJS.Timeout | undefined;
  let awaited: string | undefined;
  return (waitingFor) => {
    if (waitingFor === awaited) return;
    awaited = waitingFor;
    clearTimeout(notice);
    if (!waitingFor) return;
    const message = `${subject} is waiting for ${AWAITED.get(waitingFor) ?? waitingFor}.`;
    notice = setTimeout(() => server.onWait?.(message), WAIT_NOTICE_MS);
  };
}
