/**
 * The stored form of a partition. All is little-endian, and every section starts at a multiple of
 * 8 bytes, so that decoding lays typed arrays over the bytes and copies nothing.
 *
 *   header, 24 bytes (the first three fields stay the same in every version)
 *      0  u32  magic, "PFKP"
 *      4  u32  CRC-32 of all that follows this field
 *      8  u32  format version
 *     12  u32  rows
 *     16  u32  columns
 *     20  u32  0
 *   an entry for each column, 12 bytes
 *      0  u8   kind of the numbers: 0 none, 1 u8, 2 i16, 3 i32, 4 f32, 5 f64
 *      1  u8   their divisor, as a power of ten
 *      2  u8   kind of the text codes: 0 none, 1 u8, 2 u16, 3 u32
 *      3  u8   kind of the codes of cells as written, likewise; 0 in version 1
 *      4  u32  gaps among the numbers
 *      8  u32  bytes of the words
 *   the sections of each column, those that it has
 *      numbers, one for each row
 *      text codes, one for each row
 *      words, as a JSON array in UTF-8
 *      codes of cells as written, one for each row; the bytes of their words (u32); those words
 *
 * A partition with no cells as written is stored as version 1.
 *
 * Version 3 is a partition with its `Original`. Its header has 0 columns, and at 20 the bytes of what follows:
 *      the partition in version 1 or 2, whole
 *      the bytes of a JSON object (u32); that object, with `format`, `about` and `deflated`
 *      the original's bytes, to the end, as a raw DEFLATE stream if `deflated`
 */
import { promisify } from 'node:util';
import { constants, crc32, deflateRaw, inflateRaw } from 'node:zlib';
import { PfkError } from '../api/errors.js';
import type { Original } from '../table/original.js';
import type { NumberArray, Partition, PartitionColumn, Texts } from '../table/partition.js';

export const PARTITION_VERSION = 3;

const MAGIC = 0x504b4650;
const HEADER_BYTES = 24;
const ENTRY_BYTES = 12;
const CHECKED_FROM = 8;

interface ArrayKind<T> {
  new (buffer: ArrayBufferLike, offset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

export const NUMBER_KINDS: ArrayKind<NumberArray>[] = [
  Uint8Array,
  Int16Array,
  Int32Array,
  Float32Array,
  Float64Array,
];
const CODE_KINDS: ArrayKind<Texts['codes']>[] = [Uint8Array, Uint16Array, Uint32Array];

const aligned = (offset: number) => Math.ceil(offset / 8) * 8;
const kindOf = (kinds: ArrayKind<unknown>[], array: unknown) =>
  kinds.findIndex((Kind) => array instanceof Kind) + 1;

function headOf(version: number, rows: number, columns: number): DataView<ArrayBuffer> {
  const head = new DataView(new ArrayBuffer(HEADER_BYTES + columns * ENTRY_BYTES));
  for (const [word, value] of [MAGIC, 0, version, rows, columns].entries())
    head.setUint32(4 * word, value, true);
  return head;
}

function sealed(bytes: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  new DataView(bytes.buffer, bytes.byteOffset).setUint32(4, crc32(bytes.subarray(CHECKED_FROM)), true);
  return bytes;
}

/**
 * A partition of numbers with no gap and no divisor, without a copy of them. `kinds` are places in `NUMBER_KINDS`.
 * `write` gets zeroed memory from `allocate`, and puts each column at its offset. What stays `inProcess` gets no
 * checksum, and must be decoded as sound.
 */
export function encodeNumbers(
  rows: number,
  kinds: Int32Array,
  allocate: (bytes: number) => Uint8Array<ArrayBuffer>,
  write: (offsets: Int32Array, bytes: Uint8Array) => void,
  inProcess = false,
): Uint8Array<ArrayBuffer> {
  const head = headOf(1, rows, kinds.length);
  const offsets = new Int32Array(kinds.length);
  let end = aligned(head.byteLength);
  for (let column = 0; column < kinds.length; column++) {
    head.setUint8(HEADER_BYTES + column * ENTRY_BYTES, kinds[column] + 1);
    offsets[column] = end;
    end += aligned(rows * NUMBER_KINDS[kinds[column]].BYTES_PER_ELEMENT);
  }
  const bytes = allocate(end);
  write(offsets, bytes);
  bytes.set(new Uint8Array(head.buffer));
  return inProcess ? bytes : sealed(bytes);
}

/** The result owns its buffer, so it can be handed to another thread without a copy. */
export function encodePartition({ rows, columns }: Partition): Uint8Array<ArrayBuffer> {
  const head = headOf(columns.some(({ written }) => written) ? 2 : 1, rows, columns.length);
  const sections: ArrayBufferView[] = [head];
  columns.forEach(({ numbers, texts, written }, index) => {
    if ([numbers?.values, texts?.codes, written?.codes].some((side) => side && side.length !== rows)) {
      throw new PfkError('internal', `Column ${index + 1} of a partition does not have ${rows} rows.`);
    }
    const entry = HEADER_BYTES + index * ENTRY_BYTES;
    if (numbers) {
      head.setUint8(entry, kindOf(NUMBER_KINDS, numbers.values));
      head.setUint8(entry + 1, Math.round(Math.log10(numbers.divisor)));
      head.setUint32(entry + 4, numbers.gaps, true);
      sections.push(numbers.values);
    }
    if (texts) {
      const words = Buffer.from(JSON.stringify(texts.words));
      head.setUint8(entry + 2, kindOf(CODE_KINDS, texts.codes));
      head.setUint32(entry + 8, words.length, true);
      sections.push(texts.codes, words);
    }
    if (written) {
      const words = Buffer.from(JSON.stringify(written.words));
      head.setUint8(entry + 3, kindOf(CODE_KINDS, written.codes));
      sections.push(written.codes, Uint32Array.of(words.length), words);
    }
  });

  const bytes = new Uint8Array(sections.reduce((sum, section) => sum + aligned(section.byteLength), 0));
  let offset = 0;
  for (const { buffer, byteOffset, byteLength } of sections) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), offset);
    offset += aligned(byteLength);
  }
  return sealed(bytes);
}

/** Text of numbers has few long repeats, so coding its characters alone does as well, several times as fast. */
const zlibOptionsFor = ({ length }: Uint8Array) => ({
  strategy: constants.Z_HUFFMAN_ONLY,
  chunkSize: Math.max(constants.Z_DEFAULT_CHUNK, length),
});

/**
 * An encoded partition together with its original, which `deflated` makes about half as large if it is text. What
 * stays `inProcess` gets no checksum, and must be decoded as sound.
 */
export async function withOriginal(
  partition: Uint8Array,
  { format, about, bytes: plain }: Original,
  deflated: boolean,
  inProcess = false,
): Promise<Uint8Array<ArrayBuffer>> {
  const head = headOf(3, rowsOfEncoded(partition) ?? 0, 0);
  head.setUint32(20, partition.length, true);
  const json = Buffer.from(JSON.stringify({ format, about, deflated }));
  const last = deflated ? await promisify(deflateRaw)(plain, zlibOptionsFor(plain)) : plain;
  const sections = [
    new Uint8Array(head.buffer),
    partition,
    new Uint8Array(Uint32Array.of(json.length).buffer),
    json,
    last,
  ];
  const size = sections.reduce((sum, { length }) => sum + length, 0);
  const bytes = new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
  let offset = 0;
  for (const section of sections) {
    bytes.set(section, offset);
    offset += section.length;
  }
  return inProcess ? bytes : sealed(bytes);
}

/** Where the partition ends in bytes of version 3. */
function endOfPartition(bytes: Uint8Array): number | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isWrapped = rowsOfEncoded(bytes) !== undefined && view.getUint32(8, true) === 3;
  return isWrapped ? HEADER_BYTES + view.getUint32(20, true) : undefined;
}

/** The partition alone, which has a checksum of its own. It shares memory with `bytes`, or is them. */
export function withoutOriginal(bytes: Uint8Array): Uint8Array {
  const end = endOfPartition(bytes);
  return end === undefined ? bytes : bytes.subarray(HEADER_BYTES, end);
}

/** Of bytes that `decodePartition` has found sound. */
export async function originalOf(bytes: Uint8Array): Promise<Original | undefined> {
  const end = endOfPartition(bytes);
  if (end === undefined) return undefined;
  const rest = Buffer.from(bytes.buffer, bytes.byteOffset + end, bytes.length - end);
  const start = 4 + rest.readUInt32LE();
  const { format, about, deflated } = JSON.parse(rest.toString('utf8', 4, start));
  const own = rest.subarray(start);
  return { format, about, bytes: deflated ? await promisify(inflateRaw)(own, zlibOptionsFor(own)) : own };
}

/** What the header says, unchecked. Undefined for bytes that have no header, which decoding refuses. */
export function rowsOfEncoded(bytes: Uint8Array): number | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const known =
    bytes.length >= HEADER_BYTES &&
    view.getUint32(0, true) === MAGIC &&
    view.getUint32(8, true) <= PARTITION_VERSION;
  return known ? view.getUint32(12, true) : undefined;
}

/** Written out, since `**` need not be exact. */
const DIVISORS = Array.from({ length: 256 }, (_, power) => Number(`1e${power}`));

/**
 * The result shares memory with `input` unless that is misaligned. `name` is for messages. Bytes that have never
 * left this process are `sound`, and need no checksum.
 */
export function decodePartition(input: Uint8Array, name: string, sound = false): Partition {
  const damaged = (why: string) => new PfkError('damaged_partition', `Partition ${name} is damaged: ${why}.`);
  const bytes = input.byteOffset % 8 === 0 ? input : new Uint8Array(input);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < HEADER_BYTES || view.getUint32(0, true) !== MAGIC) {
    throw damaged('it does not start as a partition does');
  }
  if (!sound && view.getUint32(4, true) !== crc32(bytes.subarray(CHECKED_FROM))) {
    throw damaged('its checksum does not match');
  }
  const version = view.getUint32(8, true);
  if (version > PARTITION_VERSION) {
    throw new PfkError(
      'unsupported_version',
      `Partition ${name} has format version ${version}, and this release reads up to ${PARTITION_VERSION}. Upgrade pfkmeans.`,
    );
  }
  if (version === 3) return decodePartition(withoutOriginal(bytes), name, true);
  const rows = view.getUint32(12, true);
  const count = view.getUint32(16, true);

  const { buffer, byteOffset } = bytes;
  let offset = 0;
  function section<T>(Kind: ArrayKind<T> | undefined, length: number): T {
    if (!Kind) throw damaged('a column is of an unknown kind');
    const start = offset;
    offset += aligned(length * Kind.BYTES_PER_ELEMENT);
    if (offset > bytes.length) throw damaged('it is shorter than its header says');
    return new Kind(buffer, byteOffset + start, length);
  }
  /** Most readers need no words, so they are parsed when first asked for. */
  function textSide(kind: number, wordBytes: () => number): () => Texts | undefined {
    if (!kind) return () => undefined;
    const codes = section(CODE_KINDS[kind - 1], rows);
    const words = section<Uint8Array>(Uint8Array, wordBytes());
    let texts: Texts | undefined;
    return () => {
      texts ??= { codes, words: JSON.parse(new TextDecoder().decode(words)) };
      return texts;
    };
  }
  section(Uint8Array, HEADER_BYTES + count * ENTRY_BYTES);

  const columns = Array.from({ length: count }, (_, index): PartitionColumn => {
    const entry = HEADER_BYTES + index * ENTRY_BYTES;
    const numberKind = bytes[entry];
    const codeKind = bytes[entry + 2];
    const numbers = numberKind
      ? {
          values: section(NUMBER_KINDS[numberKind - 1], rows),
          divisor: DIVISORS[bytes[entry + 1]],
          gaps: view.getUint32(entry + 4, true),
        }
      : undefined;
    const writtenKind = bytes[entry + 3];
    if (!codeKind && !writtenKind) return { numbers, texts: undefined };
    const texts = textSide(codeKind, () => view.getUint32(entry + 8, true));
    const written = textSide(writtenKind, () => section<Uint32Array>(Uint32Array, 1)[0]);
    const column = {
      numbers,
      get texts() {
        return texts();
      },
    };
    return writtenKind
      ? Object.defineProperty(column, 'written', { get: written, enumerable: true })
      : column;
  });
  return { rows, columns };
}
