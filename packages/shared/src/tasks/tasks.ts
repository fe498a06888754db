import type { Cells__Output } from '../generated/pfkmeans/v1/Cells.js';
import type { Rows__Output } from '../generated/pfkmeans/v1/Rows.js';
import type { Rule__Output } from '../generated/pfkmeans/v1/Rule.js';
import type { Span__Output } from '../generated/pfkmeans/v1/Span.js';
import type { Task__Output } from '../generated/pfkmeans/v1/Task.js';
import type { TaskResult__Output } from '../generated/pfkmeans/v1/TaskResult.js';
import type { View__Output } from '../generated/pfkmeans/v1/View.js';

/** A message of proto/tasks.proto as the code holds it: `bytes` as numbers, and every field present. */
type Decoded<T> = T extends Buffer
  ? Float64Array
  : T extends (infer Item)[]
    ? Decoded<Item>[]
    : T extends object
      ? { [Field in keyof T]-?: Decoded<NonNullable<T[Field]>> }
      : T;

export type View = Decoded<View__Output>;
export type Span = Decoded<Span__Output>;
export type Rule = Decoded<Rule__Output>;
export type Cells = Decoded<Cells__Output>;
export type Rows = Decoded<Rows__Output>;

export type TaskKind = NonNullable<Task__Output['kind']>;
export type TaskArgsByKind = { [K in TaskKind]: Decoded<NonNullable<Task__Output[K]>> };
export type TaskResultByKind = { [K in TaskKind]: Decoded<NonNullable<TaskResult__Output[K]>> };
export type TaskArgs<K extends TaskKind> = TaskArgsByKind[K];
export type TaskResult<K extends TaskKind> = TaskResultByKind[K];

export interface TaskRequest<K extends TaskKind = TaskKind> {
  /** Names what a worker may remember between tasks. It never changes a result. */
  jobId: string;
  view: View;
  /** Disjoint, not empty, and in row order. */
  spans: Span[];
  kind: K;
  args: TaskArgs<K>;
}

/** Runs a task on every span and reduces the results: in this process, or on gRPC workers. */
export interface Executor {
  run<K extends TaskKind>(request: TaskRequest<K>, signal?: AbortSignal): Promise<TaskResult<K>>;
  /** Frees what is remembered for a job. */
  release(jobId: string): void;
}
