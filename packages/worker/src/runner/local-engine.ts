import { usableCores } from '@pfkmeans/shared/system/cores';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { Executor, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { chooseKernel } from '../kernel/choose-kernel.js';
import { Workset } from '../rows/workset.js';
import type { Handler } from '../tasks/handler.js';
import { HANDLERS } from '../tasks/handlers.js';

/** Its executors take one view and one task at a time, over all their rows. */
export function localEngine(options: { threads?: number; kernel?: string } = {}): LocalEngine {
  const kernel = chooseKernel(options.threads ?? usableCores(), options.kernel);
  return {
    sampleLoops: kernel.sampleLoops,
    matrixLoops: kernel.matrixLoops,
    executorFor(partition): Executor {
      const slice = { partition, index: 0, base: 0, start: 0, end: partition.rows };
      let workset: Workset | undefined;
      return {
        async run<K extends TaskKind>({ view, kind, args }: TaskRequest<K>): Promise<TaskResult<K>> {
          workset ??= await Workset.open(view, [slice], kernel);
          const handler: Handler<K> = HANDLERS[kind];
          return handler(workset, args);
        },
        release() {
          workset?.release();
          workset = undefined;
        },
      };
    },
  };
}
