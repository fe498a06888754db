import type { TaskArgs, TaskKind, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Workset } from '../rows/workset.js';

/**
 * Computes one kind of task, as proto/tasks.proto describes it, on the rows of a workset. `earlier` is the result for
 * some lower rows, with which this one will be reduced. What that would push out may be left out.
 */
export type Handler<K extends TaskKind> = (
  workset: Workset,
  args: TaskArgs<K>,
  earlier?: TaskResult<K>,
) => Promise<TaskResult<K>>;
