import type { Span } from '@pfkmeans/shared/tasks/tasks';

/** Times what a sound worker needs, before another is taken to be straggling. */
const STRAGGLING = 4;
/** More patience with spans that are new to a worker, which must load them. */
const COLD = 3;
/** A worker is left out for this many times the wait that it caused, so it costs a job a tenth at most. */
const REST = 10;

/** What a job has seen of its workers' speed. It decides when a second copy is worth its cost. */
export class JobPace {
  readonly #leastMs: number;
  /** The longest that a task took on its fastest worker: about what starting cold costs. */
  #coldMs = 0;
  /** Doubles with each copy that proved needless. */
  #caution = 1;
  readonly #lastShares = new Map<string, string>();
  readonly #resting = new Map<string, { until: number; times: number }>();

  constructor(leastMs: number) {
    this.#leastMs = leastMs;
  }

  /** Notes the spans that a worker is given, and tells whether they differ from its last. */
  give(workerId: string, spans: Span[]): boolean {
    const share = `${spans.length} ${spans[0].start} ${spans[spans.length - 1].end}`;
    const cold = this.#lastShares.get(workerId) !== share;
    this.#lastShares.set(workerId, share);
    return cold;
  }

  firstAnswer(ms: number): void {
    this.#coldMs = Math.max(this.#coldMs, ms);
  }

  /** How long a worker may take over a task on which the slowest of the others took `peerMs`. */
  patienceMs(peerMs: number, cold: boolean): number {
    return (this.#leastMs + STRAGGLING * Math.max(peerMs, this.#coldMs)) * (cold ? COLD : 1) * this.#caution;
  }

  copyLost(): void {
    this.#caution *= 2;
  }

  /** Keeps the job off a worker that held it up, for twice as long each time. */
  rest(workerId: string, lostMs: number): void {
    const times = this.#resting.get(workerId)?.times ?? 0;
    const until = performance.now() + REST * Math.max(lostMs, this.#leastMs) * 2 ** times;
    this.#resting.set(workerId, { until, times: times + 1 });
  }

  isResting(workerId: string): boolean {
    return (this.#resting.get(workerId)?.until ?? 0) > performance.now();
  }
}
