import { makeGrid } from '@pfkmeans/shared/numeric/grid';
import type { Executor, Span, TaskArgs, TaskKind, TaskResult, View } from '@pfkmeans/shared/tasks/tasks';
import { viewThrough } from './view.js';

export type RunTask = <K extends TaskKind>(kind: K, args: TaskArgs<K>) => Promise<TaskResult<K>>;

/** What a worker must know to read some rows from the store. */
export interface StoredRows {
  view: View;
  spans: Span[];
}

/** Rows as an algorithm sees them: points that it can run tasks on, wherever they are. */
export interface Space {
  /** Runs a task on every partition and reduces the results. */
  run: RunTask;
  dims: number;
  /** Rows that the view keeps. */
  rows: number;
  /** Row numbers are below this; the skipped rows have theirs too. */
  tableRows: number;
  cosine: boolean;
  extent: TaskResult<'range'>;
  /** For sums of weighted rows. */
  grid: Float64Array;
  /** Absent for rows that only this process holds. */
  stored?: StoredRows;
  /** Runs `work` on a random share of the rows, which stay where they are. */
  onSample<T>(share: number, stream: number, work: (sample: Space) => Promise<T>): Promise<T>;
}

/** What a step must know of a space to make one of its own from some rows. */
export type Kind = Pick<Space, 'dims' | 'cosine'>;

export const kindOf = ({ dims, cosine }: Kind): Kind => ({ dims, cosine });

export interface Placement {
  executor: Executor;
  jobId: string;
  spans: Span[];
  signal?: AbortSignal;
}

export function tasksOn(view: View, { executor, jobId, spans, signal }: Placement): RunTask {
  return (kind, args) => {
    signal?.throwIfAborted();
    return executor.run({ jobId, view, spans, kind, args }, signal);
  };
}

export async function openSpace(view: View, placement: Placement): Promise<Space> {
  const { spans } = placement;
  const run = tasksOn(view, placement);
  const dims = view.features.length;
  const extent = await run('range', {});
  const { rows, min, max } = extent;
  const largest = max.map((high, j) => Math.max(high, -min[j]) * (j < dims ? max[dims] : 1));
  const finest = extent.finest.map((value, j) => value * (j < dims ? extent.finest[dims] : 1));
  const tableRows = spans[spans.length - 1].end;
  return {
    run,
    dims,
    rows,
    tableRows,
    cosine: view.cosine,
    extent,
    grid: makeGrid(rows, { largest, finest }),
    stored: { view, spans },
    async onSample(share, sampleStream, work) {
      // Workers keep one view for each job, so under a name of its own the sample does not push out all rows.
      const jobId = `${placement.jobId}/sample`;
      try {
        return await work(
          await openSpace(viewThrough(view, { share, sampleStream }), { ...placement, jobId }),
        );
      } finally {
        placement.executor.release(jobId);
      }
    },
  };
}

/** The space's grid for weights alone. */
export function weightGrid({ grid, dims }: Pick<Space, 'grid' | 'dims'>): Float64Array {
  return grid.filter((_, at) => at % (dims + 1) === dims);
}
