import { PfkError } from '@pfkmeans/shared/api/errors';
import { decodePartition, encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { isRecords } from '@pfkmeans/shared/table/original';
import { isSheetCells } from '@pfkmeans/shared/table/sheet-cells';
import { ColumnBuilder } from '../cells/column-builder.js';
import type { FileTable, Heading, Piece, ReadContext } from '../source/format.js';
import { checkColumns } from '../source/limits.js';

/** What the files so far have settled. Plain data. */
export interface Joined {
  heading: Heading;
  firstFile: string;
  warned: boolean;
}

/** The columns of a table of several files: those of the first, to which each later one is fitted. */
class JoinedColumns {
  heading: Heading;
  readonly #firstFile: string;
  readonly #context: ReadContext;
  #warned: boolean;

  constructor({ heading: { names, header, keyed }, firstFile, warned }: Joined, context: ReadContext) {
    this.heading = { names, header, keyed };
    this.#firstFile = firstFile;
    this.#warned = warned;
    this.#context = context;
  }

  get state(): Joined {
    return { heading: this.heading, firstFile: this.#firstFile, warned: this.#warned };
  }

  /** Puts a later file's columns in the table's order: by name if both have a header. */
  fit(piece: Piece, file: string): Piece {
    const byName = this.heading.header && piece.header;
    if (byName) this.#meet(piece, file);
    else if (piece.names.length !== this.heading.names.length) throw this.#differs(piece, file);
    const { names, header } = this.heading;
    const same = names.length === piece.names.length && names.every((name, at) => name === piece.names[at]);
    if (same) return { ...piece, names, header };
    const { original } = piece;
    if (!byName)
      return {
        ...piece,
        names,
        header,
        original:
          isRecords(original) || isSheetCells(original)
            ? { ...original, about: { ...original.about, names } }
            : original,
      };

    const positions = new Map(piece.names.map((name, position) => [name, position]));
    const reorder = <T>(list: T[], absent: T) =>
      names.map((name) => list[positions.get(name) ?? -1] ?? absent);
    const { rows, columns } = decodePartition(piece.bytes, `of ${file}`);
    const blank = new ColumnBuilder(new Float64Array(rows).fill(Number.NaN)).finish(rows);
    return {
      ...piece,
      names,
      bytes: encodePartition({ rows, columns: reorder(columns, blank.column) }),
      tallies: reorder(piece.tallies, blank.tally),
    };
  }

  /** Only now is it known which keys a file of objects never has. */
  endFile(last: Heading, file: string): void {
    if (!last.keyed || !this.heading.header) return;
    const [lacking] = without(this.heading.names, last.names);
    if (lacking !== undefined)
      this.#warn(`${file} has no ${JSON.stringify(lacking)}, which counts as missing there.`);
  }

  /** Writers of objects leave out a key with no value, so files of them need only overlap. */
  #meet(piece: Piece, file: string): void {
    const { names, keyed } = this.heading;
    const lacking = without(names, piece.names);
    const extra = without(piece.names, names);
    if (
      (lacking.length > 0 && !piece.keyed) ||
      (extra.length > 0 && !keyed) ||
      lacking.length === names.length
    ) {
      throw this.#differs(piece, file);
    }
    if (extra.length === 0) return;
    const { allColumns } = this.#context;
    const fate = allColumns ? 'is left out' : 'counts as missing in them';
    this.#warn(`${file} has ${JSON.stringify(extra[0])}, which the files before it lack; it ${fate}.`);
    if (!allColumns) this.heading = { ...this.heading, names: [...names, ...extra] };
    checkColumns(this.heading.names.length, 'The table');
  }

  #differs(piece: Piece, file: string): PfkError {
    const { names, header } = this.heading;
    const [lacking] = header && piece.header ? without(names, piece.names) : [];
    const [extra] = header && piece.header ? without(piece.names, names) : [];
    const lacks = `lacks the column ${JSON.stringify(lacking)} of ${this.#firstFile}`;
    const counts = `has ${piece.names.length} columns, but ${this.#firstFile} has ${names.length}`;
    const cause =
      lacking !== undefined
        ? lacks
        : extra === undefined
          ? counts
          : `${counts} and no ${JSON.stringify(extra)}`;
    return new PfkError('malformed_input', `${file} ${cause}. The files of a table need the same columns.`);
  }

  #warn(message: string): void {
    if (!this.#warned) this.#context.warn(`The files differ in their keys: ${message}`);
    this.#warned = true;
  }
}

function without(names: string[], others: string[]): string[] {
  const known = new Set(others);
  return names.filter((name) => !known.has(name));
}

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
  async *read({ name, isPart, read }: FileTable): AsyncGenerator<Piece, { heading?: Heading; rows: number }> {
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
