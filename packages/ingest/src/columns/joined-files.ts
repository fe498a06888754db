import { PfkError } from '@pfkmeans/shared/api/errors';
import { decodePartition, encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { type FolderKey, LISTED_FILES } from '@pfkmeans/shared/table/files';
import { isRecords } from '@pfkmeans/shared/table/original';
import { isSheetCells } from '@pfkmeans/shared/table/sheet-cells';
import { isZeroPadded, readCell } from '../cells/cell.js';
import { ColumnBuilder } from '../cells/column-builder.js';
import { uniqueNames } from '../cells/names.js';
import type { FileTable, Heading, Piece, ReadContext } from '../source/format.js';
import { checkColumns } from '../source/limits.js';

/** Each is filled out for every row, whatever the size of the file. */
const MOST_KEYS = 100;

type File = Pick<FileTable, 'name' | 'about' | 'more'>;

/** What the files so far have settled. Plain data. */
export interface Joined {
  heading: Heading;
  firstFile: string;
  warned: boolean;
  /** Of the names, those that came from folders. */
  keys?: string[];
  /** As in `AboutFile`, of the first file. It is `odd` until another agrees with it. */
  lake?: string;
  odd?: true;
  /** No file has had a row yet. */
  tentative?: true;
}

function without(names: string[], others: string[] = []): string[] {
  const known = new Set(others);
  return names.filter((name) => !known.has(name));
}

/** By the names of their columns. */
const keysOf = ({ about }: File) => new Map(about?.keys?.map((key) => [uniqueNames([key.name])[0], key]));

/** A column with the value of a key in every row, or with none. */
function columnOf(key: FolderKey | undefined, rows: number) {
  const builder = new ColumnBuilder(new Float64Array(rows).fill(Number.NaN));
  const text = key?.value;
  if (!text) return builder.finish(rows);
  const value = readCell(text) ?? Number.NaN;
  const isSpelt = !Number.isNaN(value) && String(value) !== text && !isZeroPadded(text);
  if (!key.isText && String(value) === text) builder.values.fill(value);
  else {
    for (let row = 0; row < rows; row++) {
      if (key.isText) builder.setString(row, text);
      else if (isSpelt) builder.setWritten(row, value, text);
      else builder.setText(row, text);
    }
  }
  return builder.finish(rows);
}

/** A file whose lists are all null cannot know their length, and has one column where `others` have one for each place. */
function withListsOf(others: string[], names: string[], isNull: (column: number) => boolean): string[] {
  const [theirs, own] = [new Set(others), new Set(names)];
  return names.map((name, column) =>
    !theirs.has(name) &&
    theirs.has(`${name}.1`) &&
    theirs.has(`${name}.2`) &&
    !own.has(`${name}.1`) &&
    isNull(column)
      ? `${name}.1`
      : name,
  );
}

/** Whether two files are parts of one table: they share most columns of the narrower. Writers of objects leave out any key. */
function areAlike(a: Heading, b: Heading): boolean {
  const shared = a.names.length - without(a.names, b.names).length;
  return 2 * shared > (a.keyed && b.keyed ? 0 : Math.min(a.names.length, b.names.length));
}

/** The columns of a table of several files: those of the first, and then those that each later one adds. */
class JoinedColumns {
  state: Joined;
  readonly #context: ReadContext;

  constructor(state: Joined, context: ReadContext) {
    this.state = state;
    this.#context = context;
  }

  static of({ names, header, keyed }: Heading, file: File, context: ReadContext): JoinedColumns {
    const { lake, odd } = file.about ?? {};
    const state = { heading: { names, header, keyed }, firstFile: file.name, warned: false };
    return new JoinedColumns({ ...state, ...(lake && { lake }), ...(odd && { odd }) }, context);
  }

  /** Without the columns of folders. */
  get own(): Heading {
    const { heading, keys } = this.state;
    return keys ? { ...heading, names: without(heading.names, keys) } : heading;
  }

  /** A file with no rows only lends its names to those that have none, and their order to those that have the same. */
  yieldsTo({ names, header }: Heading): boolean {
    const { tentative, heading } = this.state;
    return (
      !!tentative &&
      header &&
      (names.length !== heading.names.length || without(names, heading.names).length > 0)
    );
  }

  /** Takes what the first file has shown so far. */
  grow(names: string[], file: File): void {
    const { heading, keys } = this.state;
    if (keys || names.length > heading.names.length) this.#add(without(names, heading.names));
    this.#addKeys([...keysOf(file).keys()]);
  }

  /** Puts a later file's columns in the table's order: by name if both have a header. */
  fit(piece: Piece, file: File): Piece {
    const { own } = this;
    const byName = own.header && piece.header;
    if (!byName && piece.names.length !== own.names.length) throw this.#differs(piece, file);
    const names = byName ? this.#meet(piece, file) : own.names;
    const keys = without([...keysOf(file).keys()], this.state.heading.names);
    if (!this.#context.allColumns || this.state.tentative) this.#addKeys(keys);
    else if (keys.length > 0)
      this.#warn(`${file.name} lies in a folder for "${keys[0]}", which is left out.`);
    const { tentative: _, ...state } = this.state;
    this.state = state;
    const { original } = piece;
    const renamed = !byName &&
      (isRecords(original) || isSheetCells(original)) && {
        original: { ...original, about: { ...original.about, names } },
      };
    return this.arrange({ ...piece, names, ...renamed }, file);
  }

  /** A key counts only where the file does not hold a column of its name. */
  arrange(piece: Piece, file: File): Piece {
    const { heading, keys: folderColumns } = this.state;
    const { names, header } = heading;
    const placed = {
      ...piece,
      names,
      header,
      ...(folderColumns && { style: { ...piece.style, folderColumns } }),
    };
    if (names.length === piece.names.length && names.every((name, at) => name === piece.names[at]))
      return placed;

    const positions = new Map(piece.names.map((name, position) => [name, position]));
    const { rows, columns } = decodePartition(piece.bytes, `of ${file.name}`, true);
    const [keys, blank] = [keysOf(file), columnOf(undefined, rows)];
    const all = names.map((name) => {
      const at = positions.get(name);
      if (at !== undefined) return { column: columns[at], tally: piece.tallies[at] };
      return keys.has(name) ? columnOf(keys.get(name), rows) : blank;
    });
    return {
      ...placed,
      bytes: encodePartition({ rows, columns: all.map(({ column }) => column) }),
      tallies: all.map(({ tally }) => tally),
    };
  }

  /** Of a later file with rows. Only now is it known which keys a file of objects never has. */
  endFile(last: Heading, file: File): void {
    const { odd: _, ...state } = this.state;
    this.state = state;
    if (last.keyed && state.heading.header) this.#warnOfLack(last.names, file);
  }

  /** Gives the table's names for the piece's columns. */
  #meet(piece: Piece, file: File): string[] {
    const known = this.state.heading.names;
    if (known.length === piece.names.length && known.every((name, at) => name === piece.names[at]))
      return known;
    const names = withListsOf(
      known,
      piece.names,
      (at) => piece.tallies[at].numbers + piece.tallies[at].words === 0,
    );
    // Delimited text knows no lists, and its records go by the names that they came with.
    if (!this.#context.allColumns && !piece.style?.decimal)
      this.#rename(withListsOf(names, known, () => true));
    const [unlisted] = without(known, this.state.heading.names);
    if (unlisted !== undefined) {
      this.#context.warn(
        `The files before ${file.name} have no lists in ${JSON.stringify(unlisted)}. What they hold there counts as its first place.`,
      );
    }
    const isVouched = file.about?.lake !== undefined && file.about.lake === this.state.lake;
    const keyed = piece.keyed && this.own.keyed;
    const mayOverlap = piece.keyed && without(names, known).length === 0;
    if (!isVouched && !mayOverlap && !areAlike(this.own, { ...piece, names, keyed }))
      throw this.#differs(piece, file);

    const isOfList = (name: string) =>
      name.endsWith('.1') && !(known.includes(name) && piece.names.includes(name));
    const lists = new Set(without(names, without(names, this.state.heading.names)).filter(isOfList));
    const isListed = (name: string) => lists.has(name.replace(/\.\d+$/, '.1'));
    const extra = without(names, this.state.heading.names);
    const { allColumns } = this.#context;
    const late = extra.find((name) => !isListed(name));
    if (late !== undefined) {
      const fate = allColumns ? 'is left out' : 'counts as missing in them';
      this.#warn(`${file.name} has ${JSON.stringify(late)}, which the files before it lack; it ${fate}.`);
    }
    if (!allColumns) this.#add(extra);
    if (!piece.keyed) this.#warnOfLack(names.concat(known.filter(isListed)), file);
    return names;
  }

  #rename(names: string[]): void {
    this.state = { ...this.state, heading: { ...this.state.heading, names } };
  }

  #add(names: string[]): void {
    if (names.length === 0) return;
    this.#rename([...this.state.heading.names, ...names]);
    checkColumns(this.state.heading.names.length, 'The table');
  }

  #addKeys(given: string[]): void {
    const keys = without(given, this.state.heading.names);
    if (keys.length === 0) return;
    if (keys.length + (this.state.keys?.length ?? 0) > MOST_KEYS)
      throw new PfkError('too_large', `The table is partitioned by over the limit of ${MOST_KEYS} columns.`);
    this.#add(keys);
    this.state = { ...this.state, keys: [...(this.state.keys ?? []), ...keys] };
  }

  #differs(piece: Piece, file: File): PfkError {
    const sides = [
      { ...piece, file: file.name },
      { ...this.own, file: this.state.firstFile },
    ];
    const [odd, good] = this.state.odd && !file.about?.odd ? sides.reverse() : sides;
    const [lacking] = odd.header && good.header ? without(good.names, odd.names) : [];
    const { length } = odd.names;
    const cause =
      lacking === undefined
        ? `has ${length} ${length === 1 ? 'column' : 'columns'}, but ${good.file} has ${good.names.length}`
        : `lacks the column ${JSON.stringify(lacking)} of ${good.file}, and has too few in common with it`;
    return new PfkError(
      'malformed_input',
      `${odd.file} ${cause}. If it is no part of the table, move it away.`,
    );
  }

  #warnOfLack(names: string[], file: File): void {
    const [lacking] = without(this.own.names, [...names, ...keysOf(file).keys()]);
    if (lacking !== undefined)
      this.#warn(`${file.name} has no ${JSON.stringify(lacking)}, which counts as missing there.`);
  }

  #warn(message: string): void {
    if (this.state.warned) return;
    this.#context.warn(`The files differ in their columns: ${message}`);
    this.state = { ...this.state, warned: true };
  }
}

/** The files that have ended, the names of the first of them, and a sentence on each that had no rows. */
export interface Ended {
  count: number;
  names?: string[];
  empty: string[];
}

interface Read {
  heading?: Heading;
  rows: number;
  /** Set if the file was the first with rows. */
  first?: JoinedColumns;
}

/** Makes one table of the files that it is given in turn. */
export class JoinedFiles {
  readonly ended: Required<Ended> = { count: 0, names: [], empty: [] };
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

  /** The rows of a file or of a part of it. Returns what `end` needs. The state is no guide to a file that `isFirst`. */
  async *read(table: FileTable, isFirst = false): AsyncGenerator<Piece, Read> {
    const columns = this.#columns;
    const read: Read = { rows: 0 };
    async function* pieces() {
      read.heading = (yield* table.read(isFirst ? undefined : columns?.own)) ?? read.heading;
    }
    for await (const piece of pieces()) {
      if (read.rows === 0 && (columns?.yieldsTo(piece) ?? true))
        read.first = JoinedColumns.of(piece, table, this.#context);
      read.heading = piece;
      read.rows += piece.rows;
      read.first?.grow(piece.names, table);
      const fitted = read.first?.arrange(piece, table) ?? (columns as JoinedColumns).fit(piece, table);
      yield this.#named || table.isPart ? { fileOf: () => table.name, ...fitted } : fitted;
    }
    return read;
  }

  end(file: File, { heading, rows, first }: Read): void {
    const { name } = file;
    const columns = this.#columns;
    for (const each of [name, ...(file.more ?? [])])
      if (this.ended.count++ < LISTED_FILES) this.ended.names.push(each);
    if (rows === 0)
      this.ended.empty.push(heading ? `${name} has a header but no rows.` : `${name} is empty.`);
    if (!heading) return;
    if (rows === 0) {
      const { state } = JoinedColumns.of(heading, file, this.#context);
      this.#columns ??= new JoinedColumns({ ...state, tentative: true }, this.#context);
    } else if (first || !columns || columns.yieldsTo(heading)) {
      this.#columns = first ?? JoinedColumns.of(heading, file, this.#context);
      this.#columns.grow(heading.names, file);
    } else columns.endFile(heading, file);
  }
}

export function firstPieceOf(table: FileTable): FileTable {
  return {
    ...table,
    async *read(earlier) {
      const pieces = table.read(earlier);
      const first = await pieces.next();
      if (first.done) return first.value;
      await pieces.return(undefined);
      yield first.value;
      return undefined;
    },
  };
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
