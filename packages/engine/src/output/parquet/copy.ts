/** Parquet that was read from Parquet: the same row groups, whose column chunks are copied and not decoded. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { ELEMENT, GROUP, META, metasOf, rangeOf } from '@pfkmeans/shared/parquet/footer';
import { isChunks, type SourceColumn, type SourceLeaf } from '@pfkmeans/shared/parquet/original';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import type { SchemaElement } from 'hyparquet-writer';
import { namedBeside } from '../added-columns.js';
import { labelledParts, yieldTurn } from '../table/stored-table.js';
import type { TableToWrite, WriteTable } from '../table/writer.js';
import { addedCells, type Slice } from './cell-columns.js';
import { type Chunk, encodeChunk, FileLayout, joinChunks } from './file.js';
import { widerFooter } from './metadata.js';
import {
  type CopiedColumn,
  isCopied,
  isNullColumn,
  keysOf,
  type OutputColumn,
  sourceColumns,
} from './sources.js';

/** Of a column that is encoded, so many rows at a time take some tens of milliseconds. */
const MOST_ROWS = 1 << 16;

/** A leaf of the output, and where its chunks come from. */
interface Target {
  /** The column's key and the leaf's place in it, if it is copied. */
  key?: string;
  /** Gives it the type and the path that the output has, in which a file may differ. */
  describe(meta: Struct): Struct;
  /** Where it is not copied. */
  encode(slice: Slice): Chunk;
}

/** Pages of nulls are the same for any type. */
function nullChunk({ levels }: SourceLeaf, rows: number): Chunk {
  const path = levels.map(
    (repetition_type, at): SchemaElement => ({
      name: 'level',
      repetition_type,
      ...(at < levels.length - 1 ? { num_children: 1 } : { type: 'INT32' }),
    }),
  );
  return encodeChunk(path, { data: new Array(rows).fill(null), encoding: 'PLAIN', statistics: false });
}

function copiedTargets({ key, leaves, schema }: CopiedColumn): Target[] {
  const elements = schema
    .map((element) => new Struct(element))
    .filter((element) => !element.number(ELEMENT.children));
  return leaves.map((leaf, at) => ({
    key: `${at} ${key}`,
    describe: (meta) => meta.set(META.type, elements[at].number(ELEMENT.type)).set(META.path, leaf.path),
    encode: ({ from, to }) => nullChunk(leaf, to - from),
  }));
}

function targetsOf(column: OutputColumn): Target[] {
  if (isCopied(column)) return copiedTargets(column);
  // Measured values do not shrink.
  const codec = column.type === 'float64' ? 'UNCOMPRESSED' : 'SNAPPY';
  const encode = (slice: Slice) =>
    encodeChunk([column.element], {
      data: column.add(slice, []),
      encoding: 'PLAIN',
      codec,
      statistics: false,
    });
  return [{ describe: (meta) => meta, encode }];
}

/** For each chunk of a file's row groups, the place of its target, or -1. */
function placesOf(columns: SourceColumn[], places: Map<string | undefined, number>): number[] {
  const keys = keysOf(columns);
  return columns.flatMap((column, at) =>
    column.leaves.map((_, leaf) => (isNullColumn(column) ? -1 : (places.get(`${leaf} ${keys[at]}`) ?? -1))),
  );
}

/** One row group on its way through. Its copied chunks go out as they come, and the others wait for its end. */
class Group {
  left: number;
  readonly #rows: number;
  readonly #placed: Struct[] = [];
  /** The runs of bytes that are still to come, the next one last. */
  readonly #runs: { bytes: number; isKept: boolean }[] = [];
  readonly #encoded = new Map<number, Chunk[]>();

  constructor(
    description: Struct,
    places: number[],
    private readonly targets: Target[],
    private readonly layout: FileLayout,
  ) {
    this.left = this.#rows = description.number(GROUP.rows) ?? 0;
    for (const [at, meta] of metasOf(description).entries()) {
      const [{ start, end }, place, last] = [rangeOf(meta), places[at], this.#runs.at(-1)];
      if (place >= 0) this.#placed[place] = targets[place].describe(layout.place(meta));
      if (last?.isKept === place >= 0) last.bytes += end - start;
      else this.#runs.push({ bytes: end - start, isKept: place >= 0 });
    }
    this.#runs.reverse();
    for (const place of targets.keys()) if (!this.#placed[place]) this.#encoded.set(place, []);
  }

  *copy(bytes: Uint8Array): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length; ) {
      const run = this.#runs[this.#runs.length - 1];
      const taken = bytes.subarray(at, at + run.bytes);
      if (run.isKept) yield taken;
      at += taken.length;
      run.bytes -= taken.length;
      if (run.bytes === 0) this.#runs.pop();
    }
  }

  encode(slice: Slice): void {
    for (const [place, chunks] of this.#encoded) chunks.push(this.targets[place].encode(slice));
    this.left -= slice.to - slice.from;
  }

  *end(): Generator<Uint8Array> {
    for (const [place, chunks] of this.#encoded) {
      const { meta, pages } = joinChunks(chunks);
      this.#placed[place] = this.targets[place].describe(this.layout.place(meta));
      yield* pages;
    }
    this.layout.endGroup(this.#rows, this.#placed);
  }
}

/** Undefined if the table's chunks were not all kept. */
export async function copyingWriter(table: TableToWrite): Promise<WriteTable | undefined> {
  const sources = await sourceColumns(table);
  if (!sources) return undefined;
  // A list or a struct has a name that is not among the table's.
  const own = sources.columns.filter(isCopied).map(({ name }) => name);
  const added = namedBeside([...own, ...table.names], table.added, table.warnings);
  const columns = [...sources.columns, ...added.map(addedCells)];
  const footer = widerFooter(sources.footer, columns, table.warnings);
  const targets = columns.flatMap(targetsOf);
  const placeOfKey = new Map(targets.map(({ key }, place) => [key, place]));

  return async function* (_result, labels) {
    const layout = new FileLayout();
    yield layout.start;
    let places: number[] = [];
    let group: Group | undefined;
    for await (const part of labelledParts(table, labels, 'original')) {
      if (!isChunks(part.original)) throw new PfkError('internal', `Row ${part.start + 1} has no original.`);
      const { about, bytes } = part.original;
      if (about.file) places = placesOf(about.file.columns, placeOfKey);
      let [at, row] = [about.file?.footer ?? 0, 0];
      for (const share of about.shares) {
        if (share.description || !group)
          group = new Group(new Struct(bytes.subarray(at)), places, targets, layout);
        at += share.description ?? 0;
        yield* group.copy(bytes.subarray(at, at + share.bytes));
        at += share.bytes;
        for (const end = row + share.rows; row < end; row = Math.min(end, row + MOST_ROWS)) {
          group.encode({ part, from: row, to: Math.min(end, row + MOST_ROWS) });
          await yieldTurn(table);
        }
        if (group.left === 0) yield* group.end();
      }
    }
    yield layout.finish(footer);
  };
}
