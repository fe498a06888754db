import type { TaskArgs, TaskKind, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Workset } from '../rows/workset.js';

/** Computes one kind of task, as proto/tasks.proto describes it, on the rows of a workset. */
export type Handler<K extends TaskKind> = (workset: Workset, args: TaskArgs<K>) => Promise<TaskResult<K>>;
