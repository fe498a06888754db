/** The fields of a Parquet footer that we read or change, as the format's parquet.thrift numbers them. */
import { BINARY, I32, I64, LIST, STRUCT, Struct } from './thrift.js';

export const MAGIC = 'PAR1';

export const FILE = {
  version: [1, I32],
  schema: [2, LIST],
  rows: [3, I64],
  groups: [4, LIST],
  pairs: [5, LIST],
  writer: [6, BINARY],
  orders: [7, LIST],
} as const;

export const PAIR = { key: [1, BINARY], value: [2, BINARY] } as const;

export const ELEMENT = { type: [1, I32], name: [4, BINARY], children: [5, I32] } as const;

export const GROUP = { chunks: [1, LIST], unpackedBytes: [2, I64], rows: [3, I64], bytes: [6, I64] } as const;

export const CHUNK = { offset: [2, I64], meta: [3, STRUCT] } as const;

export const META = {
  type: [1, I32],
  encodings: [2, LIST, I32],
  path: [3, LIST, BINARY],
  codec: [4, I32],
  values: [5, I64],
  unpackedBytes: [6, I64],
  bytes: [7, I64],
  dataStart: [9, I64],
  dictionaryStart: [11, I64],
  statistics: [12, STRUCT],
  pageEncodings: [13, LIST],
} as const;

/** What describes each column chunk of a row group. */
export const metasOf = (group: Struct): Struct[] =>
  group.structs(GROUP.chunks).map((chunk) => chunk.struct(CHUNK.meta) ?? new Struct());

/** Where a column chunk lies in its file. */
export function rangeOf(meta: Struct): { start: number; end: number } {
  const start = meta.number(META.dictionaryStart) || (meta.number(META.dataStart) ?? -1);
  return { start, end: start + (meta.number(META.bytes) ?? 0) };
}

/** The file's key-value metadata. Some writers have stored values that are not text, which are left out. */
export function pairsOf(footer: Struct): Map<string, string> {
  const pairs = new Map<string, string>();
  for (const pair of footer.structs(FILE.pairs)) {
    const [key, value] = [pair.text(PAIR.key), pair.text(PAIR.value)];
    if (key !== undefined && value !== undefined) pairs.set(key, value);
  }
  return pairs;
}

/** The end of a file: the footer, its length and the signature. */
export function endOfFile(footer: Struct): Uint8Array {
  const bytes = footer.bytes();
  return Buffer.concat([bytes, new Uint8Array(Uint32Array.of(bytes.length).buffer), Buffer.from(MAGIC)]);
}
