/**
 * The contract of a format whose files can be read in stretches, each a run of steps. A worker reads a stretch on a
 * guess at what the steps before it will show, and the master checks the guess once they have shown it.
 */
import type { Piece, ReadContext, Rest, Source } from './format.js';

/** A regular file, whose head has been looked at before. */
export type KnownFile = Pick<Source, 'name' | 'unpacksTo'> & Required<Pick<Source, 'file'>>;

/** The master's half. `Task` and `Proof` are plain data. */
export interface Splitter<State extends Rest = Rest, Task = unknown, Proof = unknown> {
  /** In one stretch: enough to dwarf the cost of asking for it, and little to lose. */
  mostSteps: number;
  /** It is no guess if `from` is the next step. */
  taskOf(rest: State, from: number, to: number): Task;
  /** Stretches under way are given up when this changes, since they are then likely to be wrong. */
  guessOf?(rest: State): string;
  /** Checks the proofs of the next stretch, and leaves `rest` as it is. */
  follow(
    rest: State,
    file: Pick<KnownFile, 'name' | 'unpacksTo'>,
    context: ReadContext,
  ): Follower<State, Proof>;
}

export interface Follower<State, Proof> {
  /** False if the stretch must be read again. It gives the file's warnings and throws its faults. */
  check(proof: Proof): boolean;
  /** After the last proof, but for `next`. */
  rest(): State;
}

/** The worker's half. Lines count from 0 at the start of the stretch. */
export type ReadStretch<Task, Proof> = (
  task: Task,
  file: KnownFile,
  context: ReadContext,
  prove: (proof: Proof) => void,
) => AsyncGenerator<Piece, undefined>;
