/** Some row groups that are being read. */
import { GROUP, metasOf } from '@pfkmeans/shared/parquet/footer';
import type { AboutChunks, Chunks, GroupShare } from '@pfkmeans/shared/parquet/original';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import { ReadAhead } from '../../source/seekable.js';
import type { GroupBatch } from './layout.js';
import { type Chunk, chunkOf, HEADER_BYTES, LeafReader, type ParquetFile } from './leaf-reader.js';
import type { Leaf } from './schema.js';

/** From a bucket, this much is read ahead for all columns together. */
const AHEAD_BYTES = 64 << 20;
/** From a file of this machine, this much for each column, since a read takes longer than a small page does. */
const LOCAL_AHEAD_BYTES = 256 << 10;

interface Group {
  rows: number;
  description: Uint8Array;
  chunks: Chunk[];
  /** Of all its chunks. */
  bytes: number;
}

export class OpenBatch {
  readonly rows: number;
  /** In its file. */
  readonly first: boolean;
  readonly last: boolean;
  readonly #groups: Group[];
  #shared: ReadAhead | undefined;
  #inFile: boolean | undefined;
  /** How far the rows have been copied. */
  #copied = { group: 0, rows: 0 };

  constructor(
    private readonly file: ParquetFile,
    { groups, first, last }: GroupBatch,
    private readonly leaves: number,
  ) {
    [this.first, this.last] = [first, last];
    this.#groups = groups.map((description) => {
      const group = new Struct(description);
      const rows = group.number(GROUP.rows) ?? 0;
      const chunks = metasOf(group).map((meta) => chunkOf(meta, rows));
      return {
        rows,
        description,
        chunks,
        bytes: chunks.reduce((sum, { start, end }) => sum + end - start, 0),
      };
    });
    this.rows = this.#groups.reduce((sum, { rows }) => sum + rows, 0);
  }

  /** From a bucket, the chunks come in one request if they can all be held. */
  async fetch(): Promise<this> {
    const { bytes } = this.file;
    const all = this.#groups.flatMap(({ chunks }) => chunks);
    const start = all.reduce((least, chunk) => Math.min(least, chunk.start), Infinity);
    const end = all.reduce((greatest, chunk) => Math.max(greatest, chunk.end), 0) + HEADER_BYTES[0];
    if (start >= 0 && start < bytes.size && end - start <= AHEAD_BYTES)
      this.#shared = bytes.readAhead(AHEAD_BYTES);
    if (this.#shared) await bytes.read(start, 1, this.#shared, end);
    return this;
  }

  reader(leaf: Leaf): LeafReader {
    const { bytes } = this.file;
    const share = Math.ceil(AHEAD_BYTES / this.leaves);
    const ahead =
      this.#shared ?? bytes.readAhead(share) ?? new ReadAhead(bytes, Math.min(share, LOCAL_AHEAD_BYTES));
    return new LeafReader(
      this.file,
      leaf,
      this.#groups.map(({ chunks }) => chunks[leaf.position]),
      ahead,
    );
  }

  /** Whether the footer is right about where the chunks lie, as far as their pages have been read. */
  get canBeCopied(): boolean {
    const { bytes, overrun } = this.file;
    this.#inFile ??= this.#groups.every(
      (group) =>
        group.chunks.length === this.leaves &&
        group.bytes <= bytes.size &&
        group.chunks.every(({ start, end }) => start >= 0 && start <= end && end <= bytes.size),
    );
    return this.#inFile && !overrun;
  }

  /** The next rows' original. A row group's bytes are shared out as its rows are, so that no partition is huge. */
  async original(rows: number, head?: { file: AboutChunks['file']; bytes: Uint8Array }): Promise<Chunks> {
    const shares: GroupShare[] = [];
    const parts: (Uint8Array | Range)[] = head ? [head.bytes] : [];
    for (let left = rows; left > 0; ) {
      const { group: at, rows: before } = this.#copied;
      const group = this.#groups[at];
      const after = Math.min(group.rows, before + left);
      const [from, to] = [before, after].map((done) => Math.floor(group.bytes * (done / group.rows)));
      if (before === 0) parts.push(group.description);
      for (const range of rangesOf(group.chunks, from, to)) parts.push(range);
      shares.push({
        rows: after - before,
        bytes: to - from,
        ...(before === 0 && { description: group.description.length }),
      });
      left -= after - before;
      this.#copied = after < group.rows ? { group: at, rows: after } : { group: at + 1, rows: 0 };
    }
    const bytes = Buffer.allocUnsafeSlow(parts.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const part of parts) {
      const out = bytes.subarray(at, at + part.length);
      if (part instanceof Uint8Array) out.set(part);
      else if (this.#shared) await this.#shared.fill(out, part.start, part.start + part.length);
      else await this.file.bytes.fill(out, part.start);
      at += part.length;
    }
    return { format: 'parquet', about: { ...(head && { file: head.file }), shares }, bytes };
  }
}

interface Range {
  start: number;
  length: number;
}

/** Where in the file lie the bytes `from` to `to` of these chunks, taken one after the other. */
function rangesOf(chunks: Chunk[], from: number, to: number): Range[] {
  const ranges: Range[] = [];
  let passed = 0;
  for (const { start, end } of chunks) {
    const first = start + Math.max(0, from - passed);
    const length = Math.min(end, start + to - passed) - first;
    passed += end - start;
    if (length <= 0) continue;
    const last = ranges.at(-1);
    if (last && last.start + last.length === first) last.length += length;
    else ranges.push({ start: first, length });
  }
  return ranges;
}
