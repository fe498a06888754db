/** A Parquet file, put together from column chunks. Those that are not copied are encoded by hyparquet-writer. */
import {
  CHUNK,
  endOfFile,
  FILE,
  GROUP,
  MAGIC,
  META,
  metasOf,
  rangeOf,
} from '@pfkmeans/shared/parquet/footer';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import { type ColumnSource, parquetWriteBuffer, type SchemaElement } from 'hyparquet-writer';

export interface Chunk {
  meta: Struct;
  pages: Uint8Array[];
}

function written(schema: SchemaElement[], columnData: ColumnSource[], roots: number) {
  const file = Buffer.from(
    parquetWriteBuffer({
      schema: [{ name: 'root', num_children: roots }, ...schema],
      columnData,
      rowGroupSize: Infinity,
    }),
  );
  return { file, footer: new Struct(file.subarray(file.length - 8 - file.readUInt32LE(file.length - 8))) };
}

/** That of a file with these plain columns and no rows. */
export const footerFor = (columns: SchemaElement[]): Struct => written(columns, [], columns.length).footer;

/** One column at a time, since a whole row group would hold up the event loop. `path` leads from the top to its leaf. */
export function encodeChunk(path: SchemaElement[], column: Omit<ColumnSource, 'name'>): Chunk {
  const { file, footer } = written(path, [{ ...column, name: path[0].name, offsetIndex: false }], 1);
  const [meta] = metasOf(footer.structs(FILE.groups)[0]);
  const { start, end } = rangeOf(meta);
  return { meta, pages: [file.subarray(start, end)] };
}

const SUMS = [META.values, META.unpackedBytes, META.bytes];

/** Of chunks that have no dictionary. */
export function joinChunks(chunks: Chunk[]): Chunk {
  if (chunks.length === 1) return chunks[0];
  const meta = chunks[0].meta.only(META.type, META.encodings, META.path, META.codec, META.dataStart);
  for (const field of SUMS)
    meta.set(
      field,
      chunks.reduce((sum, chunk) => sum + (chunk.meta.number(field) ?? 0), 0),
    );
  return { meta, pages: chunks.flatMap(({ pages }) => pages) };
}

/** What holds wherever a chunk lies. Page indices and Bloom filters lie outside it, and stay behind. */
const KEPT = [...SUMS, META.type, META.encodings, META.path, META.codec, META.statistics, META.pageEncodings];

/** Keeps account of the file. Its user writes `start`, the bytes of each chunk that it places, and `finish`. */
export class FileLayout {
  readonly start = Buffer.from(MAGIC);
  readonly #groups: Uint8Array[] = [];
  #at = this.start.length;
  #rows = 0;

  /** Describes a chunk as the next in the file. */
  place(meta: Struct): Struct {
    const { start, end } = rangeOf(meta);
    const placed = meta.only(...KEPT);
    placed.set(META.dataStart, this.#at + Math.max(0, (meta.number(META.dataStart) ?? 0) - start));
    if (meta.number(META.dictionaryStart)) placed.set(META.dictionaryStart, this.#at);
    this.#at += end - start;
    return placed;
  }

  /** `placed` are in the order of the schema. */
  endGroup(rows: number, placed: Struct[]): void {
    const group = new Struct()
      .set(
        GROUP.chunks,
        placed.map((meta) => new Struct().set(CHUNK.offset, 0).set(CHUNK.meta, meta)),
      )
      .set(
        GROUP.unpackedBytes,
        placed.reduce((sum, meta) => sum + (meta.number(META.unpackedBytes) ?? 0), 0),
      )
      .set(GROUP.rows, rows)
      // Spark finds a group by its middle, counted from its first column, which need not lie first.
      .set(GROUP.bytes, this.#at - rangeOf(placed[0]).start);
    this.#groups.push(group.bytes());
    this.#rows += rows;
  }

  finish(footer: Struct): Uint8Array {
    return endOfFile(footer.set(FILE.rows, this.#rows).set(FILE.groups, this.#groups));
  }
}
