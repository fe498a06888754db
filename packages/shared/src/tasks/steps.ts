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
  /** The memory that it is expected to take. */
  bytes: number;
}

/** What a running step may ask of its job. */
export interface StepHost {
  progress(progress: object): Promise<void>;
  /** Runs a task on the rows that the step was given. */
  run<K extends TaskKind>(kind: K, args: TaskArgs<K>): Promise<TaskResult<K>>;
}

export interface StepOrder {
  jobId: string;
  call: StepCall;
  host: StepHost;
  /** The worker calls it when the step has left its queue. */
  begin?(): Promise<void>;
}

export type StepOperations = { step(order: StepOrder, signal: AbortSignal): Promise<unknown> };

/** Runs steps on workers. */
export interface StepExecutor {
  runStep(jobId: string, call: StepCall, host: StepHost, signal?: AbortSignal): Promise<unknown>;
}
