import type { SampleLoops } from '../numeric/sample-loops.js';
import type { MatrixLoops } from '../table/matrix-loops.js';
import type { Partition } from '../table/partition.js';
import type { Executor } from './tasks.js';

/** Runs tasks in this process, on the small samples that steps work on. */
export interface LocalEngine {
  /** An executor for the data set that consists of this one partition. */
  executorFor(partition: Partition): Executor;
  /** One for data sets in the store. Only the process in which a worker runs a step has this. */
  stored?(): Executor;
  readonly sampleLoops: SampleLoops;
  /** For the reader. Absent without the native kernel. */
  readonly matrixLoops?: MatrixLoops;
}
