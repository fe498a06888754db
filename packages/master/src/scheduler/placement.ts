import { crc32 } from 'node:zlib';
import type { Span, TaskRequest } from '@pfkmeans/shared/tasks/tasks';

export interface Holder {
  id: string;
  threads: number;
}

/** Who holds each span, for one way of cutting one data set. */
interface Layout {
  spans: Span[];
  /** Of each span, by its first row. */
  indexOf: Map<number, number>;
  owners: string[];
  /** The workers for whom `owners` was made. */
  workers?: readonly Holder[];
}

/** The owners of the spans, for each way in which one data set has been cut. */
export type Owners = [layout: string, owners: string[]][];

/**
 * The owners after sharing the spans in proportion to threads, moving as few as can be. A worker's
 * new spans are neighbours where possible, since neighbours may come from one stored partition. Among
 * equals, worker `first` and those after it are served first.
 */
export function rebalance(owners: string[], workers: readonly Holder[], first = 0): string[] {
  const shares = workers.map((_, i) => {
    const { id, threads } = workers[(first + i) % workers.length];
    return { id, threads, held: owners.filter((owner) => owner === id).length, quota: 0 };
  });
  for (let i = 0; i < owners.length; i++) {
    const next = shares.reduce((best, share) => {
      const longer = (share.quota + 1) * best.threads - (best.quota + 1) * share.threads;
      const keeps = share.held > share.quota && best.held <= best.quota;
      return longer < 0 || (longer === 0 && keeps) ? share : best;
    });
    next.quota++;
  }
  const byId = new Map(shares.map((share) => [share.id, share]));
  const kept = owners.map((owner) => {
    const share = byId.get(owner);
    if (!share || share.quota === 0) return undefined;
    share.quota--;
    return owner;
  });
  const vacancies = shares.flatMap(({ id, quota }) => new Array<string>(quota).fill(id));
  let taken = 0;
  return kept.map((owner) => owner ?? vacancies[taken++]);
}

/** Keeps each span on one worker, from task to task and from job to job, while the workers stay. */
export class Placement {
  readonly #layouts = new Map<string, Layout>();
  readonly #byJob = new Map<string, Layout>();
  readonly #earlier: Map<string, string[]>;

  /** `earlier` is what `settled` gave after another job. */
  constructor(earlier: Owners = []) {
    this.#earlier = new Map(earlier);
  }

  settled(): Owners {
    return [...this.#layouts].map(([key, { owners }]) => [key, owners]);
  }

  /**
   * The id of the worker for each span. `workers` is not empty, and is the same array for as long as
   * they are the same. A task on some of a job's spans finds them where its other tasks did.
   */
  owners(request: Pick<TaskRequest, 'jobId' | 'view' | 'spans'>, workers: readonly Holder[]): string[] {
    const { jobId, view, spans } = request;
    const known = this.#byJob.get(jobId);
    const layout =
      known && spans.every(({ start }) => known.indexOf.has(start))
        ? known
        : this.#layoutOf(view.datasetId, spans);
    if (!known || layout.spans.length > known.spans.length) this.#byJob.set(jobId, layout);
    if (layout.workers !== workers) {
      // By the id, so that data sets of one span do not all land on one worker.
      layout.owners = rebalance(layout.owners, workers, crc32(view.datasetId));
      layout.workers = workers;
    }
    return spans.map(({ start }) => layout.owners[layout.indexOf.get(start) ?? 0]);
  }

  release(jobId: string): void {
    this.#byJob.delete(jobId);
  }

  #layoutOf(datasetId: string, spans: Span[]): Layout {
    const key = `${datasetId} ${spans.map(({ start }) => start).join()}`;
    const layout = this.#layouts.get(key) ?? {
      spans,
      indexOf: new Map(spans.map(({ start }, index) => [start, index])),
      owners: this.#earlier.get(key) ?? spans.map(() => ''),
    };
    this.#layouts.set(key, layout);
    return layout;
  }
}
