import { inPageWords } from './controls.js';
import type { Import, Job } from './records.js';

/** What holds up a job or an import, and what to do about it. */
export function Waiting({
  what,
  record: { waitingFor, workerTrouble },
}: {
  what: 'job' | 'import';
  record: Job | Import;
}) {
  if (!waitingFor) return null;
  const remedies = {
    workers: workerTrouble ? (
      `${inPageWords(workerTrouble)} Once that is mended, the ${what} goes on by itself.`
    ) : (
      <>
        The master has no worker. Start one with <code>pfk worker</code>
        {what === 'import' && (
          <>
            {' '}
            and the master's <code>--allow-source</code>
          </>
        )}
        , and the {what} goes on by itself.
      </>
    ),
    memory: `The master's memory is taken by jobs. The ${what} goes on when there is room.`,
    turn: `Earlier ${what}s take all places on the masters. This one starts when one of them ends.`,
    storage: `The source or the store does not answer. The ${what} keeps trying.`,
  };
  return (
    <p class="notice">
      <span>{remedies[waitingFor]}</span>
    </p>
  );
}
