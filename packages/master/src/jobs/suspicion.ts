// A job that was running when its master was lost may be what ended it. Nothing can say so afterwards, so a job that
// loses a second one is tried with no other starting beside it, and only a loss while it has a master to itself counts
// against it.
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Claim } from '@pfkmeans/shared/processes/memory-budget';
import { inMb } from '@pfkmeans/shared/system/memory';
import type { JobRecord } from './catalog.js';

const MOST_DEATHS = 3;
/** A run that stores a checkpoint after so long has got further without harm, and is suspect no more. */
export const TRIAL_MS = 10_000;

export const CLEARED = { runs: 1, alone: false, deaths: 0 };

/** Throws for a job that has had its chances. */
export function suspicionOf({ runs = 0, alone, deaths: before = 0, needBytes }: JobRecord): {
  trial: Claim['trial'];
  deaths: number;
} {
  const deaths = before + Number(alone === true);
  if (deaths >= MOST_DEATHS) {
    const need = needBytes ? `, of which this job was expected to take ${inMb(needBytes)}` : '';
    throw new PfkError(
      'task_failed',
      `A master was lost ${deaths} times while it ran this job and no other, so the job may be the cause. The usual one is a container or machine with too little memory for the master's --memory-mb${need}.`,
    );
  }
  // One loss seldom has to do with a job, so all go on at once. The first trial does not wait for running jobs to end.
  return { trial: runs < 2 ? undefined : runs === 2 ? 'plain' : 'strict', deaths };
}
