/**
 * A step is a task that needs no partition: a pure function of a sample or of centres, which any one worker can run.
 * The engine lists them in fit/steps.ts. Here they are only names and plain data.
 */
import type { TaskArgs, TaskKind, TaskResult } from './tasks.js';

export interface StepCall {
  name: string;
  args: unknown;
  /** The job's options, as far as steps need them. */
  options: object;
  /** Checkpoints that the step has saved before, by name. */
  states: [name: string, state: unknown][];
  /** The memory that it is expected to take. */
  bytes: number;
}

/** What a running step may ask of its job. */
export interface StepHost {
  progress(progress: object): Promise<void>;
  save(name: string, state: unknown): Promise<void>;
  /** Runs a task on the rows that the step was given. */
  run<K extends TaskKind>(kind: K, args: TaskArgs<K>): Promise<TaskResult<K>>;
  /** Starts a step on a spare thread. Its outcome is undefined if there was none after all, or it was lost. */
  offer(call: StepCall): Promise<{ outcome(): Promise<unknown> }>;
}

export interface StepOrder {
  jobId: string;
  call: StepCall;
  host: StepHost;
  /** Threads of the cluster that the step may try to keep busy with offers. */
  spare: number;
}

export type StepOperations = { step(order: StepOrder, signal: AbortSignal): Promise<unknown> };

/** Runs steps on workers. `call` is asked again for each try, so that one goes on from the checkpoints of another. */
export interface StepExecutor {
  runStep(
    jobId: string,
    call: () => StepCall,
    host: Omit<StepHost, 'offer'>,
    signal?: AbortSignal,
  ): Promise<unknown>;
}
