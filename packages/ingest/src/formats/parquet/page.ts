/**
 * One page of one column. hyparquet holds a whole row group of whatever it is given, so it is given each page as a
 * file of its own.
 */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { Cursor, I32, STRUCT, Struct, TRUE } from '@pfkmeans/shared/parquet/thrift';
import { tableLoops } from '@pfkmeans/shared/table/table-loops';
import { type ColumnMetaData, type FileMetaData, parquetRead, type SchemaElement } from 'hyparquet';
import type { List } from '../../rows/fields.js';
import { unpack } from './codecs.js';
import { isOneRun, skipDeltas, soundRuns, startingRow, widthOf } from './counts.js';
import type { Leaf } from './schema.js';
import { cellsOf, lookUp, type Meaning, mapValues } from './values.js';

/** As the format's parquet.thrift numbers them. */
export const KIND = { data: 0, index: 1, dictionary: 2 };
const ENCODING = {
  plain: 0,
  plainIndices: 2,
  runs: 3,
  deltas: 5,
  lengths: 6,
  prefixes: 7,
  indices: 8,
  alp: 10,
};
const HEADER = {
  kind: [1, I32],
  unpackedBytes: [2, I32],
  bytes: [3, I32],
  checksum: [4, I32],
  data: [5, STRUCT],
  dictionary: [7, STRUCT],
  dataV2: [8, STRUCT],
} as const;
const DATA = { count: [1, I32], encoding: [2, I32] } as const;
const V2 = {
  encoding: [4, I32],
  definitionBytes: [5, I32],
  repetitionBytes: [6, I32],
  isPacked: [7, TRUE],
} as const;

export function readHeader(bytes: Uint8Array) {
  const cursor = new Cursor(bytes);
  const header = new Struct(cursor);
  const v2 = header.struct(HEADER.dataV2);
  const described = v2 ?? header.struct(HEADER.data) ?? header.struct(HEADER.dictionary);
  const encoding = described?.number(v2 ? V2.encoding : DATA.encoding) ?? -1;
  return {
    length: cursor.at,
    kind: header.number(HEADER.kind),
    bytes: header.number(HEADER.bytes) ?? -1,
    unpackedBytes: header.number(HEADER.unpackedBytes) ?? -1,
    checksum: header.number(HEADER.checksum),
    /** Entries, nulls included. */
    count: described?.number(DATA.count) ?? 0,
    encoding,
    hasIndices: encoding === ENCODING.indices || encoding === ENCODING.plainIndices,
    v2,
  };
}

export type Header = ReturnType<typeof readHeader>;

const u32 = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);

interface Page {
  header: Uint8Array;
  body: Uint8Array;
}

/** A page of the first version. It states one byte of compressed data, which `decode` answers with the body. */
function pageOf(kind: number, count: number, encoding: number, parts: Uint8Array[]): Page {
  // The library reads what it needs from a body's buffer, even past the body's end.
  const [first] = parts;
  const isWhole = parts.length === 1 && first.byteOffset + first.length === first.buffer.byteLength;
  const body = isWhole ? first : joined(parts);
  const header = new Struct()
    .set(HEADER.kind, kind)
    .set(HEADER.unpackedBytes, body.length)
    .set(HEADER.bytes, 1)
    .set(
      kind === KIND.data ? HEADER.data : HEADER.dictionary,
      new Struct().set(DATA.count, count).set(DATA.encoding, encoding),
    );
  return { header: header.bytes(), body };
}

function joined(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** INT96 is the one type that the library always converts. */
const PARSERS = { timestampFromNanoseconds: (nanos: bigint) => nanos };

/** The rows of a column whose one chunk is `pages`. Each is a value, null, or a list of those. */
async function decode(
  pages: Page[],
  count: number,
  levels: Leaf['levels'],
  element: Meaning['element'],
): Promise<List> {
  const file = joined(pages.flatMap(({ header }) => [header, Uint8Array.of(0)])).buffer;
  const bodies = pages.map(({ body }) => body);
  const path = (levels.length > 0 ? levels : (['REQUIRED'] as const)).map(
    (repetition_type, at, all): SchemaElement =>
      at < all.length - 1
        ? { name: '', repetition_type, num_children: 1 }
        : { ...element, name: '', repetition_type },
  );
  const [num_rows, size] = [BigInt(count), BigInt(file.byteLength)];
  const meta_data: ColumnMetaData = {
    type: element.type ?? 'BYTE_ARRAY',
    encodings: [],
    path_in_schema: path.map(({ name }) => name),
    codec: 'SNAPPY',
    num_values: num_rows,
    total_uncompressed_size: size,
    total_compressed_size: size,
    data_page_offset: 0n,
  };
  const metadata: FileMetaData = {
    version: 1,
    schema: [{ name: '', num_children: 1 }, ...path],
    num_rows,
    row_groups: [{ columns: [{ file_offset: 0n, meta_data }], total_byte_size: size, num_rows }],
    metadata_length: 0,
  };
  const decoded: List[] = [];
  await parquetRead({
    file,
    metadata,
    utf8: false,
    parsers: PARSERS,
    compressors: { SNAPPY: () => bodies.shift() as Uint8Array },
    onPage: ({ columnData }) => decoded.push(columnData),
  });
  return decoded.pop() ?? [];
}

export interface Dictionary {
  /** A Float64Array if they are all numbers. */
  cells: List;
  /** The library gets this page of 0, 1, 2, ... in its place, so that a value is made into a cell only once. */
  standIn: Page;
}

export async function readDictionary(
  header: Header,
  packed: Uint8Array,
  codec: number,
  meaning: Meaning,
): Promise<Dictionary> {
  const { count } = header;
  const page = pageOf(KIND.data, count, ENCODING.plain, [await unpack(packed, header.unpackedBytes, codec)]);
  const cells = count > 0 ? cellsOf(await decode([page], count, [], meaning.element), 0, meaning) : [];
  const places = new Int32Array(count);
  for (let at = 0; at < count; at++) places[at] = at;
  return {
    cells: ArrayBuffer.isView(cells) ? new Float64Array(cells as Float64Array) : cells,
    standIn: pageOf(KIND.dictionary, count, ENCODING.plain, [new Uint8Array(places.buffer)]),
  };
}

/** The levels, each with its length before it, the `path` that they are of, and the values. `level` is as `startingRow` gives it. */
async function partsOf({ count, v2, unpackedBytes }: Header, packed: Uint8Array, codec: number, leaf: Leaf) {
  let rest = v2 ? packed : await unpack(packed, unpackedBytes, codec);
  function take(highest: number, stated: number | undefined): Uint8Array | undefined {
    if (highest === 0 && stated === undefined) return undefined;
    const start = stated === undefined ? 4 : 0;
    const end = start + (stated ?? Buffer.from(rest.subarray(0, 4)).readUInt32LE());
    const sound = soundRuns(rest.subarray(start, end), widthOf(highest), count);
    rest = rest.subarray(end);
    if (highest > 0 && sound.count < count) throw new Error('a page has fewer values than it states');
    return highest > 0 ? sound.runs : undefined;
  }
  const repetitions = take(leaf.repeats, v2?.number(V2.repetitionBytes));
  const definitions = take(leaf.levels.length, v2?.number(V2.definitionBytes));
  if (v2 && !v2.isFalse(V2.isPacked) && rest.length > 0)
    rest = await unpack(rest, unpackedBytes - packed.length + rest.length, codec);
  // Most writers allow nulls in every column, and most pages have none.
  if (!repetitions && definitions && isOneRun(definitions, leaf.levels.length, count))
    return { path: [], levels: [], values: rest, level: 0 };
  const started = repetitions && startingRow(repetitions, widthOf(leaf.repeats));
  const levels = [started?.runs, definitions].flatMap((runs) => (runs ? [u32(runs.length), runs] : []));
  return { path: leaf.levels, levels, values: rest, level: started?.level ?? 0 };
}

/**
 * The commonest page holds indices into a dictionary of numbers, outside any list. The native kernel reads that twenty
 * times as fast as the library, which is left all else and every fault.
 */
function numbersOf(
  count: number,
  { path, levels, values }: Parts,
  cells: List | undefined,
): Float64Array | undefined {
  const loops = tableLoops();
  if (!loops || !(cells instanceof Float64Array) || values.length === 0) return undefined;
  const { runs } = soundRuns(values.subarray(1), values[0], count);
  const numbers = new Float64Array(count);
  if (path.length === 0) return loops.lookUpRuns(runs, values[0], cells, numbers) ? numbers : undefined;
  const isPresent = Float64Array.from({ length: path.length + 1 }, (_, level) =>
    Number(level === path.length),
  );
  if (!loops.lookUpRuns(levels[1], widthOf(path.length), isPresent, numbers)) return undefined;
  const present = new Float64Array(sumOf(numbers));
  if (!loops.lookUpRuns(runs, values[0], cells, present)) return undefined;
  for (let row = 0, next = 0; row < count; row++) numbers[row] = numbers[row] ? present[next++] : Number.NaN;
  return numbers;
}

type Parts = Awaited<ReturnType<typeof partsOf>>;

/** A page's rows as cells. If `level` is above 0, the first is the rest of a list at that depth in the row before. */
export async function readPage(
  header: Header,
  packed: Uint8Array,
  codec: number,
  leaf: Leaf,
  meaning: Meaning,
  dictionary?: Dictionary,
): Promise<{ rows: List; level: number }> {
  const { count, encoding } = header;
  const parts = await partsOf(header, packed, codec, leaf);
  const { path, levels, values, level } = parts;
  const numbers = header.hasIndices && leaf.repeats === 0 && numbersOf(count, parts, dictionary?.cells);
  if (numbers) return { rows: numbers, level };
  const read = (as: number, body: Uint8Array[], element = meaning.element, before: Page[] = []) =>
    decode([...before, pageOf(KIND.data, count, as, [...levels, ...body])], count, path, element);
  const readIndices = (width: number, before?: Page[]) =>
    read(
      ENCODING.indices,
      [Uint8Array.of(width), soundRuns(values.subarray(1), width, count).runs],
      { type: 'INT32' },
      before,
    );

  // A page of nulls may end with its levels, whatever its encoding.
  if (header.hasIndices || values.length === 0) {
    const indices = await readIndices(values[0] ?? 0, dictionary && [dictionary.standIn]);
    return { rows: lookUp(indices, leaf.repeats, (values.length > 0 && dictionary?.cells) || []), level };
  }
  let body = [values];
  if (encoding === ENCODING.runs) {
    if (leaf.element.type !== 'BOOLEAN') throw new Error('a page has no valid encoding');
    const { runs } = soundRuns(values.subarray(4), 1, count);
    body = [u32(runs.length), runs];
  } else if (encoding >= ENCODING.deltas && encoding <= ENCODING.prefixes) {
    // Indices of no width need no bytes, and so tell how many entries are not null.
    let present = 0;
    mapValues(await readIndices(0), leaf.repeats, () => present++);
    const cursor = new Cursor(values);
    skipDeltas(cursor, present);
    if (encoding === ENCODING.prefixes) skipDeltas(cursor, present);
  } else if (encoding === ENCODING.alp && Buffer.from(values.subarray(3, 7)).readUInt32LE() > count)
    throw new Error('a page has more values than it states');
  return { rows: cellsOf(await read(encoding, body), leaf.repeats, meaning), level };
}
