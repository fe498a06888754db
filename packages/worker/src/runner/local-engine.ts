import { heldDerived } from '@pfkmeans/shared/stores/derived-store';
import { usableCores } from '@pfkmeans/shared/system/cores';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { Executor, TaskKind, TaskRequest, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { chooseKernel } from '../kernel/choose-kernel.js';
import { Workset } from '../rows/workset.js';
import { SentenceModels } from '../sentences/sentence-models.js';
import { Vectors } from '../sentences/vectors.js';
import type { Handler } from '../tasks/handler.js';
import { HANDLERS } from '../tasks/handlers.js';

/** Its executors take one view and one task at a time, over all their rows. */
export function localEngine(options: { threads?: number; kernel?: string } = {}): LocalEngine {
  const kernel = chooseKernel(options.threads ?? usableCores(), options.kernel);
  const models = new SentenceModels(options.threads);
  const itself = (bytes: Uint8Array) => bytes;
  return {
    sampleLoops: kernel.sampleLoops,
    matrixLoops: kernel.matrixLoops,
    executorFor(partition): Executor {
      const slice = { partition, index: 0, base: 0, start: 0, end: partition.rows };
      const vectors = new Vectors({
        models,
        store: heldDerived(itself, itself),
        partition: async () => partition,
      });
      let workset: Workset | undefined;
      return {
        async run<K extends TaskKind>(request: TaskRequest<K>): Promise<TaskResult<K>> {
          const embedding = vectors.answer(request);
          if (embedding) return embedding;
          const { view, kind, args } = request;
          workset ??= await Workset.open(view, [slice], kernel, undefined, (chunk, first) =>
            vectors.derive(view.datasetId, chunk, first),
          );
          const handler: Handler<K> = HANDLERS[kind];
          return handler(workset, args);
        },
        release(jobId) {
          vectors.release(jobId);
          workset?.release();
          workset = undefined;
        },
      };
    },
  };
}
