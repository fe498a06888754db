import { ingest } from '@pfkmeans/ingest/ingest';
import type { ReadControl, TableInput } from '@pfkmeans/ingest/source/input';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import { ScratchFolder } from '@pfkmeans/worker/disk/scratch-folder';
import { BudgetedRunner } from '@pfkmeans/worker/runner/budgeted-runner';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { type Budget, readingLimits, rowBytes } from './budget.js';
import type { RunControl } from './run-control.js';

/** Of the job and of the data set. Each run has a store and an executor of its own, so one name does for all. */
export const ID = 'embedded';

/** The search for k holds its sample four times as float64, and once as a rough copy. */
const SAMPLE_BYTES_PER_CELL = 36;

/** A table and the executor of tasks on it, in this process and within a budget. */
export class EmbeddedTable {
  readonly executor: BudgetedRunner;
  readonly folder: ScratchFolder;

  constructor(
    private readonly budget: Budget,
    private readonly threads: number | undefined,
  ) {
    this.folder = new ScratchFolder(budget.scratchDir, budget.scratchOption);
    this.executor = new BudgetedRunner({ bytes: rowBytes(budget), folder: this.folder, threads });
  }

  async read(
    input: TableInput,
    options: ReadOptions,
    {
      onProgress,
      ...control
    }: RunControl &
      Pick<ReadControl, 'inProcess' | 'matrixLoops' | 'keepOriginals' | 'knownNames' | 'knownStyle'>,
  ): Promise<Dataset> {
    const table = await ingest(input, options, (index, bytes) => this.executor.store.put(ID, index, bytes), {
      ...control,
      ...readingLimits(this.budget, this.threads),
      onRows: (done) => onProgress?.({ phase: 'read', done }),
    });
    this.executor.gaps = table.columns.some(({ missing }) => missing > 0);
    return { ...table, id: ID };
  }

  /** The engine for samples, for which streamed rows make room. */
  localEngine(): LocalEngine {
    const local = localEngine({ threads: this.threads });
    return {
      ...local,
      executorFor: (sample) => {
        this.executor.makeRoom(ID, SAMPLE_BYTES_PER_CELL * sample.rows * sample.columns.length);
        return local.executorFor(sample);
      },
    };
  }

  /** Frees the memory and the scratch files. */
  close(): void {
    this.executor.release(ID);
    this.executor.close();
  }
}
