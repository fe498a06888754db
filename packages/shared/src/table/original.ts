/** What a partition's rows were in their source, so that they can be given back as they came. */

/** It plays no part in a fit. Only a format's reader and its writer know what it holds. */
export interface Original<About = unknown> {
  format: string;
  /** Plain JSON. It is stored, so a field may be added and none changed. */
  about: About;
  bytes: Uint8Array;
}

export interface AboutRecords {
  /** A byte, as the scanner takes it. */
  delimiter: number;
  /** Of the fields, as the table calls them. */
  names: string[];
  /** Some record has more or fewer fields. */
  ragged: boolean;
}

/**
 * Rows of delimited text. The bytes are two u32 for each row, and then UTF-8: the length of what lies before its
 * record, such as the line end of the one before, and that of the record without its line end.
 */
export interface Records extends Original<AboutRecords> {
  format: 'csv';
}

export const isRecords = (original: Original | undefined): original is Records => original?.format === 'csv';

/** `bounds` are the start and the end in `text` of each record, which a line end follows. */
export function packRecords(text: Uint8Array, bounds: Int32Array): Uint8Array<ArrayBuffer> {
  const span = text.subarray(bounds[0], bounds[bounds.length - 1] + 1);
  const bytes = new Uint8Array(Buffer.allocUnsafeSlow(bounds.byteLength + span.length).buffer);
  const steps = new Uint32Array(bytes.buffer, 0, bounds.length).fill(0, 0, 1);
  for (let at = 1; at < bounds.length; at++) steps[at] = bounds[at] - bounds[at - 1];
  bytes.set(span, bounds.byteLength);
  return bytes;
}

export function unpackRecords({ bytes }: Records, rows: number): { text: Buffer; bounds: Int32Array } {
  const bounds = new Int32Array(2 * rows);
  new Uint8Array(bounds.buffer).set(bytes.subarray(0, bounds.byteLength));
  for (let at = 1; at < bounds.length; at++) bounds[at] += bounds[at - 1];
  const text = Buffer.from(
    bytes.buffer,
    bytes.byteOffset + bounds.byteLength,
    bytes.length - bounds.byteLength,
  );
  return { text, bounds };
}

/** Rows of JSON, each an object or a list. The bytes are UTF-8, with a NUL between two rows. */
export interface JsonRows extends Original<null> {
  format: 'json';
}

export const isJsonRows = (original: Original | undefined): original is JsonRows =>
  original?.format === 'json';

export const packJsonRows = (rows: string[]): JsonRows => ({
  format: 'json',
  about: null,
  bytes: Buffer.from(rows.join('\0')),
});

export const unpackJsonRows = ({ bytes }: JsonRows): string[] =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString().split('\0');
