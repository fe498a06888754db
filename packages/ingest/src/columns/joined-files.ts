import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Heading, Piece, ReadContext, Table } from '../source/format.js';
import { type Joined, JoinedColumns } from './joined-columns.js';

/** The files that have ended, and a sentence on each that had no rows. */
export interface Ended {
  count: number;
  empty: string[];
}

/** Makes one table of the files that it is given in turn, with the columns of the first. */
export class JoinedFiles {
  readonly ended: Ended = { count: 0, empty: [] };
  readonly #context: ReadContext;
  readonly #named: boolean;
  #columns: JoinedColumns | undefined;

  /** `named` says whether places name their file. */
  constructor(context: ReadContext, named: boolean, state?: Joined) {
    this.#context = context;
    this.#named = named;
    this.#columns = state && new JoinedColumns(state, context);
  }

  get state(): Joined | undefined {
    return this.#columns?.state;
  }

  /** The rows of a file or of a part of it. Returns what `end` needs. */
  async *read({ name, isPart, read }: Table): AsyncGenerator<Piece, { heading?: Heading; rows: number }> {
    const columns = this.#columns;
    let heading: Heading | undefined;
    let rows = 0;
    async function* pieces() {
      heading = (yield* read(columns?.heading)) ?? heading;
    }
    for await (const piece of pieces()) {
      heading = piece;
      rows += piece.rows;
      const fitted = columns?.fit(piece, name) ?? piece;
      yield this.#named || isPart ? { ...fitted, file: name } : fitted;
    }
    return { heading, rows };
  }

  end(name: string, { heading, rows }: { heading?: Heading; rows: number }): void {
    this.ended.count++;
    if (heading && this.#columns) this.#columns.endFile(heading, name);
    else if (heading)
      this.#columns = new JoinedColumns({ heading, firstFile: name, warned: false }, this.#context);
    if (rows === 0)
      this.ended.empty.push(heading ? `${name} has a header but no rows.` : `${name} is empty.`);
  }
}

/** After the last file: warns of those with no rows, and fails if that is all of them. */
export function tellEmpty({ count, empty }: Ended, warn: ReadContext['warn']): void {
  if (empty.length === count) {
    const message = empty.length > 1 ? `None of the ${empty.length} files has rows: ${empty[0]}` : empty[0];
    throw new PfkError('empty_input', message ?? 'No file was given.');
  }
  if (empty.length > 3) warn(`${empty.length} files have no rows: ${empty[0]}`);
  else for (const message of empty) warn(message);
}
