/**
 * All that we use of hyparquet beyond its public interface, and the reason why its version is pinned. The
 * public readers decode a column's whole row group at once, so their memory grows with the file; these
 * parts let us go a page at a time. test/parquet.test.js states what we rely on.
 */
import type { CompressionCodec, Compressors, DecodedArray, Encoding, SchemaElement } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage } from 'hyparquet/src/datapage.js';

type Decoder = Parameters<typeof convert>[1];
export type PageHeader = ReturnType<typeof parquetHeader>;
export type Parsers = Partial<Decoder['parsers']>;

/** The header at the start of these bytes, and how many of them it takes. */
export function readPageHeader(bytes: Uint8Array): { header: PageHeader; length: number } {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  return { header: parquetHeader(reader), length: reader.offset };
}

/** Throws unless the page comes to `length` bytes. */
export function unpackPage(
  packed: Uint8Array,
  length: number,
  codec: CompressionCodec,
  codecs: Compressors,
): Uint8Array {
  return decompressPage(packed, length, codec, codecs);
}

/** Values as they are stored, from bytes that have no levels before them. */
export function decodeValues(
  bytes: Uint8Array,
  count: number,
  encoding: Encoding,
  element: SchemaElement,
): DecodedArray {
  // The plain decoder takes what it needs from the buffer, even past the end of the page.
  const own = bytes.byteOffset + bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  // With no schema path, no levels are looked for.
  const decoder = { type: element.type, element, schemaPath: [] as unknown } as Decoder;
  const header = { num_values: count, encoding } as Parameters<typeof readDataPage>[1];
  return readDataPage(own, header, decoder).dataPage;
}

/** Stored values as their logical type has them. JSON stays text. */
export function convertValues(raw: DecodedArray, element: SchemaElement, own: Parsers): DecodedArray {
  const parsers = { ...DEFAULT_PARSERS, jsonFromBytes: DEFAULT_PARSERS.stringFromBytes, ...own };
  return convert(raw, { element, parsers } as Decoder);
}
