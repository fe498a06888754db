/**
 * Where a job notes how far it has come, so that another run of it goes on from there. Every step is a
 * function of the rows and the options, so a run that resumes gives the same bits as one that does not.
 */

/**
 * What the states mean. Where a change would make an older state mislead, give the new state another name, so
 * that the jobs which the change does not touch still resume.
 */
export const CHECKPOINT_VERSION = 1;

export interface Checkpoints {
  /** The latest state under a name, as earlier runs of the job left it. */
  saved(name: string): unknown;
  /**
   * Offers a state: plain objects, lists, finite numbers, strings and Float64Arrays. It returns at once,
   * and may drop a state for a later one of that name. The state must not be changed afterwards.
   */
  save(name: string, state: unknown): void;
}

/** For a job that nobody will resume. */
export const NO_CHECKPOINTS: Checkpoints = { saved: () => undefined, save: () => {} };

/** One named state. */
export interface Checkpoint<State> {
  saved: State | undefined;
  save(state: State): void;
}
