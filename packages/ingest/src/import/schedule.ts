/** Keeps units under way, earliest first, and starts again those whose guess has turned out wrong. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { SPLITTERS } from '../formats/splitters.js';
import type { Rest } from '../source/format.js';
import type { Agreement, Settled, Span } from './agreement.js';
import type { Plan } from './plan.js';
import type { Unit, UnitResult, Work } from './unit.js';
import { hasSameEffect, isSameShape, type Shape } from './unit.js';

/** For each unit that may run, this many may wait for their turn. It bounds the master's memory and the work at risk. */
const MOST_AHEAD = 8;

/** One run of a unit. */
interface Attempt {
  shape: Shape;
  /** What it has guessed about its file. */
  guess?: string;
  /** All before it was settled when it started. */
  exact: boolean;
  stop: AbortController;
  result?: UnitResult;
}

interface Job {
  span: Span;
  /** Absent for a stretch. */
  work?: Work;
  attempt?: Attempt;
}

/** A unit of files that is not settled, or a file's start and then its stretches. */
interface Lane {
  span: Span;
  jobs: Job[];
  /** The first step that no job has. */
  next?: number;
}

const guessOf = (rest: Rest) => SPLITTERS[rest.format].guessOf?.(rest);

export class Schedule {
  /** The first rejection of a unit that was still wanted. */
  failure: { error: unknown } | undefined;
  readonly #plan: Plan;
  readonly #agreement: Agreement;
  readonly #run: (unit: Unit, signal: AbortSignal) => Promise<UnitResult>;
  readonly #onChange: () => void;
  readonly #lanes: Lane[] = [];
  readonly #running = new Map<Attempt, Promise<void>>();
  #probe: (Attempt & { file: number }) | undefined;

  constructor(
    plan: Plan,
    agreement: Agreement,
    run: (unit: Unit, signal: AbortSignal) => Promise<UnitResult>,
    onChange: () => void,
  ) {
    this.#plan = plan;
    this.#agreement = agreement;
    this.#run = run;
    this.#onChange = onChange;
    const { file, rest } = agreement;
    if (rest) this.#lanes.push({ span: { file, files: 1 }, jobs: [], next: rest.next });
  }

  /** Starts units until `width` are under way, or nothing more can be guessed. */
  fill(width: number): void {
    let ahead = 0;
    const hasRoom = () => this.#running.size < width && ahead < MOST_AHEAD * width;
    for (let at = 0; hasRoom(); at++) {
      const lane = this.#lanes[at] ?? this.#addLane(width);
      if (!lane) return;
      for (let index = 0; hasRoom(); index++, ahead++) {
        const job = lane.jobs[index] ?? this.#addStretch(lane, width);
        if (!job) break;
        if (!job.attempt && !this.#start(job, lane)) return;
        if (job.attempt?.result?.needsLaterFiles) return;
      }
    }
  }

  /** Hands the next result to the agreement, if it has come, and returns it if it was taken. */
  settleNext(): Settled | undefined {
    const [lane] = this.#lanes;
    const job = lane?.jobs[0];
    const attempt = job?.attempt;
    if (!attempt?.result) return undefined;
    const agreement = this.#agreement;
    const { span } = job;
    if (attempt.result.needsLaterFiles) {
      const all = this.#plan.allFrom(span.file);
      for (const dropped of this.#lanes.splice(0)) this.#reopen(dropped);
      this.#lanes.push({ span: all.span, jobs: [all] });
      return undefined;
    }
    const settled = { span, result: attempt.result };
    const sure = attempt.exact || (!span.steps && isSameShape(attempt.shape, agreement.shape));
    if (!agreement.take(settled, sure ? undefined : attempt.shape)) {
      if (attempt.exact)
        throw new PfkError(
          'internal',
          'A worker read a file otherwise than its master expected. Are both of one release?',
        );
      if (span.steps) job.attempt = undefined;
      else this.#reopen(lane);
      return undefined;
    }
    lane.jobs.shift();
    if (!agreement.rest) this.#lanes.shift();
    if (agreement.summary.rows > 0 || this.#probe?.file !== agreement.file) this.#dropProbe();
    this.#dropWrongGuesses();
    return settled;
  }

  /** Gives up all that is under way, and waits for it to end. */
  async close(): Promise<void> {
    for (const { stop } of this.#running.keys()) stop.abort();
    await Promise.all(this.#running.values());
  }

  #addLane(width: number): Lane | undefined {
    const last = this.#lanes.at(-1)?.span;
    const job = this.#plan.filesFrom(last ? last.file + last.files : this.#agreement.file, width);
    if (!job) return undefined;
    const lane = { span: job.span, jobs: [job] };
    this.#lanes.push(lane);
    return lane;
  }

  #addStretch(lane: Lane, width: number): Job | undefined {
    const rest = this.#known(lane)?.rest;
    if (!rest) return undefined;
    lane.next ??= rest.next;
    if (lane.next === rest.steps) return undefined;
    const job = { span: this.#plan.stepsFrom(lane.span.file, rest, lane.next, width) };
    lane.next = job.span.steps?.to;
    lane.jobs.push(job);
    return job;
  }

  /** What the stretches of a file have to go by: the agreement, or else the result of the file's start. */
  #known({ span, jobs }: Lane): { rest: Rest; shape: Shape } | undefined {
    const { file, rest, shape } = this.#agreement;
    if (rest && span.file === file) return { rest, shape };
    const start = jobs[0]?.attempt;
    const result = start?.result;
    return start && result?.rest && !result.fault
      ? { rest: result.rest, shape: result.shape ?? start.shape }
      : undefined;
  }

  /** The shape that a file after the first unsettled one is likely to meet. */
  #laterShape(): Shape | undefined {
    const agreement = this.#agreement;
    return agreement.summary.rows > 0 ? agreement.shapeAfterFile() : this.#probe?.result?.shape;
  }

  /** False if it must wait for the table's first rows. */
  #start(job: Job, lane: Lane): boolean {
    const { span } = job;
    const exact = this.#agreement.isNext(span);
    const known = span.steps && this.#known(lane);
    if (span.steps && known) {
      const { rest, shape } = known;
      const task = SPLITTERS[rest.format].taskOf(rest, span.steps.from, span.steps.to);
      job.attempt = { shape, guess: guessOf(rest), exact, stop: new AbortController() };
      this.#launch(job.attempt, span, { kind: 'stretch', format: rest.format, task });
      return true;
    }
    const shape = exact ? this.#agreement.shape : this.#laterShape();
    if (shape) {
      job.attempt = { shape, exact, stop: new AbortController() };
      this.#launch(job.attempt, span, job.work as Work);
    } else if (!this.#probe) {
      const first = this.#lanes[0].span;
      this.#probe = { file: first.file, shape: this.#agreement.shape, exact, stop: new AbortController() };
      this.#launch(this.#probe, first, { kind: 'probe' });
    }
    return shape !== undefined;
  }

  #launch(attempt: Attempt, span: Span, work: Work): void {
    const { signal } = attempt.stop;
    const run = async () => {
      try {
        attempt.result = await this.#run(this.#plan.unit(span, work, attempt.shape), signal);
      } catch (error) {
        if (!signal.aborted) this.failure ??= { error };
      }
    };
    const ended = run().then(() => {
      this.#running.delete(attempt);
      this.#onChange();
    });
    this.#running.set(attempt, ended);
  }

  /** Found one by one in their turn, they would run again one by one. */
  #dropWrongGuesses(): void {
    const { rest, shape } = this.#agreement;
    if (rest) {
      const guess = guessOf(rest);
      for (const job of this.#lanes[0].jobs) {
        if (!job.attempt || (job.attempt.guess === guess && hasSameEffect(job.attempt.shape, shape)))
          continue;
        this.#giveUp(job.attempt);
        job.attempt = undefined;
      }
    }
    const later = this.#laterShape();
    if (!later) return;
    for (const lane of this.#lanes.slice(rest ? 1 : 0)) {
      const { attempt } = lane.jobs[0];
      if (attempt && !hasSameEffect(attempt.shape, later)) this.#reopen(lane);
    }
  }

  /** A file's stretches fall with its start. */
  #reopen(lane: Lane): void {
    for (const { attempt } of lane.jobs) this.#giveUp(attempt);
    lane.jobs = [{ ...lane.jobs[0], attempt: undefined }];
    lane.next = undefined;
  }

  #dropProbe(): void {
    this.#giveUp(this.#probe);
    this.#probe = undefined;
  }

  #giveUp(attempt: Attempt | undefined): void {
    if (attempt && this.#running.has(attempt)) attempt.stop.abort();
  }
}
